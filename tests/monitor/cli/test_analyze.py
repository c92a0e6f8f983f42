import csv

import pytest
import typer

from drivers.options import NO_OPTIONS
from monitor.cli.commands import analyze
from monitor.settings import Settings


def test_an_input_in_the_output_folder_is_not_overwritten(tmp_path):
    path = tmp_path / "test.beats.csv"
    path.write_text("rri_ms\n800\n")
    analyze.command(NO_OPTIONS, Settings(), [path], tmp_path)
    assert path.read_text() == "rri_ms\n800\n"
    assert next(csv.DictReader((tmp_path / "test-2.beats.csv").read_text().splitlines()))["rri_ms"] == "800.0"


def test_each_failure_names_its_file_once_and_progress_is_shown(tmp_path, capsys):
    (tmp_path / "bad.csv").write_text("RR\n800\n8x0\n")
    (tmp_path / "good.csv").write_text("RR\n800\n")
    with pytest.raises(typer.Exit):
        analyze.command(NO_OPTIONS, Settings(), [tmp_path / f"{n}.csv" for n in ("bad", "absent", "good")], tmp_path)
    out, err = capsys.readouterr()
    assert (err.count("bad.csv"), err.count("absent.csv"), "3/3" in err, "1 of 3 files" in out) == (1, 1, True, True)
    assert [path.name for path in tmp_path.glob("*.beats.csv*")] == ["good.beats.csv"]


def test_a_readers_warning_is_shown_and_is_no_failure(tmp_path, capsys):
    (tmp_path / "cuff.csv").write_text("rri_ms,Cuff [mmHg]\n800,120\n")
    analyze.command(NO_OPTIONS, Settings(), [tmp_path / "cuff.csv"], tmp_path)
    assert "cuff.csv: warning: column 2 'Cuff [mmHg]' is in mmHg" in capsys.readouterr().err
