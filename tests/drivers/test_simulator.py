from pathlib import Path

import numpy as np
import pytest

from drivers.events import Beat
from drivers.files import read_beats
from drivers.simulator import SCENARIOS, simulate
from monitor.entropy import sample_entropy, sliding_sample_entropy

# Mean and SD in 57 patients who fainted (Entropy 2017, 19, 236, Tables 1 and 3): the level in the
# three phases, SampEn in the three phases, and sliding SampEn's maximum and minimum in the last.
PAPER = {
    "rri_ms": [(854, 112), (695, 114), (669, 143), (1.24, 0.46), (0.86, 0.35), (0.36, 0.26), (1.2, 0.41), (0.34, 0.3)],
    "sbp_mmhg": [(119, 25), (121, 17), (102, 11), (0.88, 0.45), (0.82, 0.36), (0.51, 0.27), (1.29, 0.37), (0.57, 0.34)],
    "dbp_mmhg": [(68, 20), (86, 15), (67, 11), (0.91, 0.41), (0.76, 0.31), (0.41, 0.27), (1.19, 0.36), (0.48, 0.34)],
    "sv_ml": [(90, 19), (67, 10), (62, 9), (1.16, 0.32), (0.8, 0.29), (0.95, 0.38), (1.62, 0.33), (0.91, 0.4)],
}


def series(recording, column):
    beats = np.array([(e.time_s, getattr(e, column)) for e in recording.events() if isinstance(e, Beat)])
    return beats[~np.isnan(beats[:, 1])].T


def figures(recording, column):
    time_s, values = series(recording, column)
    phases = values[time_s < 300][50:300], values[time_s > 300][:250], values[time_s <= 1020][-250:]
    sliding = sliding_sample_entropy(phases[2])
    return [*map(np.mean, phases), *map(sample_entropy, phases), np.nanmax(sliding), np.nanmin(sliding)]


@pytest.mark.parametrize("column", PAPER)
def test_simulated_faints_lie_within_one_sd_of_the_published_ones(column):
    ours = np.mean([figures(simulate("mixed", seed), column) for seed in range(8)], axis=0)
    mean, sd = np.transpose(PAPER[column])
    assert (abs(ours - mean) <= sd).all(), np.round([ours, (ours - mean) / sd], 2).tolist()


@pytest.mark.parametrize("name", [*(f"{scenario}.mat" for scenario in SCENARIOS), "mixed_text.BeatToBeat.csv"])
def test_the_shipped_recordings_are_the_simulators_and_say_so(name):
    shipped = read_beats(Path(__file__).parents[2] / f"replay_data/simulated_{name}")
    fresh = simulate(name.partition(".")[0].removesuffix("_text"))
    assert shipped.origin == "simulated"
    for column in PAPER:
        np.testing.assert_allclose(series(shipped, column), series(fresh, column), atol=0.11)
