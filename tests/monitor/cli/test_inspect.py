from drivers.options import ReadOptions
from monitor.cli.commands import inspect


def test_inspect_shows_all_that_was_understood(tmp_path, capsys):
    (tmp_path / "test.csv").write_text("Time,IBI,Sys,Temp,Event\n1,0.8,120,,\n1.8,0.8,,,\x1b[2JHi\n9,7.2,60,,\nend\n")
    inspect.command(ReadOptions(tilt_s=5), tmp_path / "test.csv")
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        "format beat table",
        "column time Time, read as s",
        "column rri IBI, read as s",
        "column sbp Sys",
        "column marker Event",
        "columns unused Temp",
        "skipped rows 1, with no beat: line 5",
        "added marker 5 s: Tilt up",
        "origin replayed",
        "beats 3, from 1.0 to 9.0 s",
        "RRI 800 to 7200 ms, 0 missing",
        "sBP 60 to 120 mmHg, 1 missing",
        "dBP absent",
        "MAP absent",
        "SV absent",
        "gaps 1 over 3 s; 1.8 to 9.0 s",
        "marker 1.8 s: [2JHi (note)",
        "marker 5.0 s: Tilt up (tilt_up)",
        "phase supine, 1.0 to 5.0 s",
        "phase tilt, 5.0 to 9.0 s",
    ]
