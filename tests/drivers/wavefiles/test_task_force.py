import numpy as np
import pytest
from scipy.io import savemat

from drivers.details import warnings_of
from drivers.events import Beat, Tick, Wave
from drivers.formats import read_file
from drivers.replay import Replay
from monitor.batch.run import outputs

TIMES_S = np.array([1, 2, 3, 9, 10.0])
BEATS = {"Time": TIMES_S, "RRI": 1000 * np.diff(TIMES_S, prepend=0), "sBP": np.full(5, 120.0)}
RAW = {name: np.sin(np.arange(11_000) / 50) for name in ("rawECG1", "rawECG2")}


@pytest.fixture
def read(tmp_path):
    def read(**variables):
        savemat(tmp_path / "export.mat", {"BeatToBeat": BEATS, **variables})
        return read_file(tmp_path / "export.mat")

    return read


def test_an_export_with_both_shows_its_waves_and_keeps_the_devices_beats_and_alarms(read):
    both = read(RAW_SIGNALS=RAW)
    assert {event.channel for event in both.events() if isinstance(event, Wave)} == {"ecg_mv", "ecg2_mv"}
    assert repr(list(outputs(both))) == repr(list(outputs(read())))


def test_a_pause_among_waves_is_replayed_as_it_passes(read):
    now = [0.0]
    replay = Replay(read(RAW_SIGNALS=RAW), clock=lambda: now[0])
    now[0] = 5.5  # the replay begins at 1 s
    assert max(event.time_s for event in replay.due(1000) if isinstance(event, Beat | Tick)) == 6.5


def test_waves_that_cannot_be_placed_leave_the_beats_with_a_warning(read):
    dataset = read(RAW_SIGNALS=RAW, IV={"Name": ["a", "b"], "Reltime": [5.0, 0.0]})
    assert "its waveforms are not shown" in warnings_of(dataset)[0]
    assert sum(isinstance(event, Beat) for event in dataset.events()) == 5
