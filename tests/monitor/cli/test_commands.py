import csv
import json
import os
import socket

import pytest


def test_analyze_keeps_same_named_files_apart_and_goes_on_after_a_bad_one(presyncope, tmp_path):
    (tmp_path / "a.csv").write_text("rri_ms,marker\n800,=1+1\n")
    (tmp_path / "a.txt").write_text("900\n")
    (tmp_path / "bad.csv").touch()
    result = presyncope("analyze", "bad.csv", "a.csv", "a.txt", "--out", "out", cwd=tmp_path)
    assert result.returncode == 2
    assert "bad.csv: is empty" in result.stderr
    rows = [next(csv.DictReader((tmp_path / f"out/{n}.beats.csv").read_text().splitlines())) for n in ("a", "a-2")]
    assert [(row["rri_ms"], row["sbp_mmhg"], row["marker"]) for row in rows] == [
        ("800.0", "", "'=1+1"),
        ("900.0", "", ""),
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["replay", "missing.csv"], "no such file"),
        (["serve"], "give one source"),
        (["serve", "--port=missing", "--protocol=tfm", "--publish=tcp://127.0.0.1:0"], "cannot open missing"),
        (["serve", "--demo=mixed", "--publish=tcp://127.0.0.1:{taken}"], "another program"),
        (["serve", "--port=missing", "--protocol=tfm", "--tilt=60"], "for a finished file"),
        (["watch", "nonsense"], "not an endpoint"),
    ],
)
def test_bad_input_gives_one_plain_message(presyncope, arguments, cause):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = presyncope(*(argument.format(taken=taken.getsockname()[1]) for argument in arguments))
    (message,) = result.stderr.splitlines()
    assert (result.returncode, cause in message) == (2, True)


def test_inspect_shows_markers_from_flags(presyncope, tmp_path):
    (tmp_path / "rr.txt").write_text("800\n" * 100)
    assert "tilt, 30.0 to 80.0 s" in presyncope("inspect", tmp_path / "rr.txt", "--tilt", 30).stdout


def test_watch_prints_json_lines(presyncope, serve):
    service = serve(demo="cardioinhibitory", speed=1e6, hold=True)
    lines = presyncope("watch", service.endpoint, "--json", "--until-end").stdout.splitlines()
    assert {"beat", "alarm", "marker", "status"} <= {json.loads(line)["kind"] for line in lines}


@pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="only Linux can be without a screen")
def test_with_no_screen_the_demo_reaches_its_alarm_in_the_terminal(presyncope):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    result = presyncope("demo", "--speed=1000", env={k: v for k, v in os.environ.items() if k not in hidden})
    assert "There is no screen" in result.stderr
    assert "ALARM presyncope active" in result.stdout
    assert "[simulated]" in result.stdout
