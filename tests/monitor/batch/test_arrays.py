import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.batch.tables import write_tables
from monitor.inputs.loading import load

PROJECT = Path(__file__).parents[3]


def test_the_arrays_are_the_tables_that_analyze_writes(simulated, tmp_path):
    result = monitor.analyze(simulated)
    write_tables(load(simulated), None, tmp_path / "test")
    assert len(result.alarms["alarm"])
    for name, table in (("beats", result.beats), ("alarms", result.alarms)):
        written = pd.read_csv(tmp_path / f"test.{name}.csv", dtype=str)
        assert list(table) == list(written)
        for column, values in table.items():
            known = written[column].notna()
            assert np.array_equal(pd.notna(values), known)
            assert list(values[known]) == list(
                written[column][known].to_numpy().astype(object if values.dtype == object else float)
            )


def test_a_test_with_no_alarm_has_an_empty_table_with_its_columns(tmp_path):
    (tmp_path / "rr.csv").write_text("rri_ms\n800\n810\n")
    result = monitor.analyze(str(tmp_path / "rr.csv"))
    assert pd.DataFrame(result.alarms).query("start_s > 0 and alarm == 'pause'").empty
    assert repr(result) == "<Analysis of 2 beats with 0 alarms>"


def test_settings_come_as_an_object_as_changes_or_as_a_file(simulated, tmp_path):
    changes = {"entropy": {"window": 30}, "quality": {"filter": False}}
    (tmp_path / "lab.toml").write_text("[entropy]\nwindow = 30\n[quality]\nfilter = false")
    for settings in (monitor.Settings().changed(changes), changes, tmp_path / "lab.toml"):
        assert np.flatnonzero(np.isfinite(monitor.analyze(simulated, settings).beats["sampen_rri"]))[0] in (29, 30)


def test_reading_options_reach_the_reader_and_its_warnings_the_caller(tmp_path):
    path = tmp_path / "test.csv"
    path.write_text("rri_ms,Cuff [mmHg]\n800,120\n810,121\n")
    assert "Cuff" in monitor.analyze(path).warnings[0]
    result = monitor.analyze(path, options=monitor.ReadOptions(columns={"sbp": "Cuff"}))
    np.testing.assert_equal(monitor.analyze(path, options={"columns": {"sbp": "Cuff"}}).beats, result.beats)
    assert (list(result.beats["sbp_mmhg"]), result.warnings) == ([120, 121], [])


def test_numbers_may_come_from_numpy_and_a_column_by_its_number(tmp_path):
    (path := tmp_path / "test.csv").write_text("rri_ms,Cuff\n800,120\n810,121\n")
    result = monitor.analyze(path, {"entropy": {"window": np.int64(50)}}, monitor.ReadOptions(columns={"sbp": 2}))
    assert (result.settings.entropy.window, list(result.beats["sbp_mmhg"])) == (50, [120, 121])


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [("absent.csv", None, "absent.csv: no such file"), ("absent.csv", {"window": 50}, "unknown setting window")],
)
def test_bad_input_is_named(tmp_path, name, settings, message):
    with pytest.raises(monitor.InputError, match=message):
        monitor.analyze(tmp_path / name, settings)


def test_every_public_name_is_there_and_explained():
    assert all(getattr(monitor, name).__doc__ for name in monitor.__all__)
    assert set(monitor.__all__) <= set(dir(monitor))
    assert not hasattr(monitor, "analyse")


def test_importing_the_package_loads_no_numerical_library():
    code = "import monitor, sys; print(*{'numpy', 'numba', 'msgspec'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch, capsys):
    shutil.copytree(PROJECT / "replay_data", tmp_path / "replay_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (PROJECT / "docs/python.md").read_text("utf-8"), re.DOTALL):
        exec(example, names)
    assert len(names["axes"][0].lines) > 1  # the pressure, and an alarm
    assert (tmp_path / "simulated_mixed.png").stat().st_size
    assert "low_pressure active" in capsys.readouterr().out
    plt.close("all")
