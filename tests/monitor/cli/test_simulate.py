import sys

import pytest

from drivers.events import Beat, Marker
from monitor.cli.app import main
from monitor.inputs.loading import load


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    rows = "".join(f"{1 + 0.8 * n:.1f},800,{'Tilt up' * (n == 5)}\n" for n in range(12))
    (tmp_path / "beats.csv").write_text(f"time_s,rri_ms,marker\n{rows}")
    monkeypatch.setattr("monitor.cli.app.collect_garbage_rarely", lambda: None)  # this process is pytest's

    def run(*flags):
        monkeypatch.setattr(sys, "argv", ["presyncope", "simulate", str(tmp_path / "beats.csv"), *map(str, flags)])
        try:
            main()
        except SystemExit as end:
            return end.code
        return 0

    return run


def test_waves_drawn_for_real_beats_are_labelled_simulated_and_keep_the_markers(simulate, tmp_path):
    assert not simulate("--waveforms", "--out", tmp_path / "waves.csv")
    recording = load(tmp_path / "waves.csv")
    assert (recording.origin, list(recording.rates_hz)) == ("simulated", ["ecg_mv"])
    assert sum(isinstance(event, Beat) for event in recording.events()) == 12
    assert Marker(5.0, "Tilt up") in recording.events()


def test_only_the_table_protocol_carries_waveforms(simulate, capsys):
    assert simulate("--waveforms", "--protocol", "finometer") == 2
    assert "--protocol table" in capsys.readouterr().err


def test_an_export_to_a_missing_folder_names_it(simulate, tmp_path, capsys):
    assert simulate("--out", tmp_path / "absent" / "test.mat") == 2
    assert "test.mat: No such file" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--height=1.75", "--weight=70000", "--electrode-distance=0.3", "--z0=nan"])
def test_a_body_measure_in_another_unit_is_refused(simulate, tmp_path, capsys, flag):
    assert simulate(flag, "--out", tmp_path / "test.mat") == 2
    assert f"{flag.partition('=')[0]} must be from" in capsys.readouterr().err
