"""One declaration of the options, for flags, a ward's file and a child process."""

import dataclasses

import typer

from drivers.options import ReadOptions
from monitor.cli.app import build_app
from monitor.cli.options import service_options
from monitor.cli.ward_file import read_ward
from monitor.clinic.case import Case, Patient
from monitor.service.local import LocalService, analysis_flags
from monitor.service.options import ServiceOptions
from monitor.wire import commands
from monitor.wire.access import KeyFolder


def flags_of(name):
    command = typer.main.get_command(build_app()).commands[name]
    return {flag for parameter in command.params if not parameter.hidden for flag in parameter.opts}


def test_live_has_every_flag_of_serve():
    assert flags_of("live") - flags_of("serve") == {"--tilt-protocol"}
    assert flags_of("serve") <= flags_of("live")


def test_a_wards_file_gives_the_options_that_the_same_flags_give(tmp_path):
    (tmp_path / "ward.toml").write_text(
        '[[bed]]\nname="a"\npublish="localhost:1"\nfile="a.csv"\nfollow=true\ncolumn=["sbp=Sys"]\n'
        'preset="sensitive"\nwebhook=["http://127.0.0.1:1/"]\nheight=170'
    )
    flags = {"column": ["sbp=Sys"], "preset": "sensitive", "webhook": ["http://127.0.0.1:1/"], "height": 170}
    typed = service_options(bed="a", publish="localhost:1", file=tmp_path.resolve() / "a.csv", follow=True, **flags)
    assert read_ward(tmp_path / "ward.toml") == [dataclasses.replace(typed, resume=True)]
    assert typed.reading == ReadOptions(columns={"sbp": "Sys"}, height_cm=170)


def test_a_child_gets_its_options_as_data_and_its_window_may_control_it(listen, tmp_path):
    KeyFolder(tmp_path).add_client("archive", "read")
    case = Case(patient=Patient(name="Anna Quist"))
    service = LocalService(ServiceOptions(demo="mixed", publish="127.0.0.1:0", keys=tmp_path, case=case))
    try:
        client = listen(service.wait_ready(), credentials=service.credentials)
        assert client.request(commands.GetCase()).case == case
        assert service._process.args[-2:] == ["serve", "--managed"]
    finally:
        service.stop()
    assert service.exit_status == 0


def test_analyze_can_be_told_to_read_and_judge_as_a_service_does(presyncope, tmp_path):
    (path := tmp_path / "a.csv").write_text("x\n" + "".join(f"0.{800 + n * n % 23}\n" for n in range(30)))
    options = service_options(column=["rri=x"], unit=["rri=s"], window=20)
    assert presyncope("analyze", path, "--out", tmp_path, *analysis_flags(options)).returncode == 0
    header, *_, last = (line.split(",") for line in (tmp_path / "a.beats.csv").read_text().splitlines())
    assert float(last[header.index("rri_ms")]) == 813
    assert last[header.index("baseline_rri")] or last[header.index("sampen_rri")]
