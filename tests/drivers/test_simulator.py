from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from drivers.errors import InputError
from drivers.events import Beat, Marker
from drivers.files import BeatDataset, read_beats
from drivers.simulator import SCENARIOS, simulate
from drivers.simulator.export import write_export
from monitor.entropy import sample_entropy, sliding_sample_entropy

# Mean and SD in 57 patients who fainted (Entropy 2017, 19, 236, Tables 1 to 3), for each of the columns.
COLUMNS = ("rri_ms", "sbp_mmhg", "dbp_mmhg", "sv_ml")
PAPER = {
    "supine mean": [(854, 112), (119, 25), (68, 20), (90, 19)],
    "tilted mean": [(695, 114), (121, 17), (86, 15), (67, 10)],
    "presyncope mean": [(669, 143), (102, 11), (67, 11), (62, 9)],
    "supine SampEn": [(1.24, 0.46), (0.88, 0.45), (0.91, 0.41), (1.16, 0.32)],
    "tilted SampEn": [(0.86, 0.35), (0.82, 0.36), (0.76, 0.31), (0.8, 0.29)],
    "presyncope SampEn": [(0.36, 0.26), (0.51, 0.27), (0.41, 0.27), (0.95, 0.38)],
    "highest": [None, (133, 3.13), (88, 21), None],
    "lowest": [None, (63, 19.72), (36, 21), None],
    "beat of the highest": [None, (69, 66), (63, 59), None],
    "beat of the lowest": [None, (237, 25), (236, 29), None],
    "highest sliding SampEn": [(1.2, 0.41), (1.29, 0.37), (1.19, 0.36), (1.62, 0.33)],
    "lowest sliding SampEn": [(0.34, 0.3), (0.57, 0.34), (0.48, 0.34), (0.91, 0.4)],
    "beats between the two": [(96, 40), (82, 41), (83, 44), (89, 45)],
}


def series(recording, column):
    beats = np.array([(e.time_s, getattr(e, column)) for e in recording.events() if isinstance(e, Beat)])
    return beats[~np.isnan(beats[:, 1])].T


def figures(recording, column):
    """In the order of `PAPER`."""
    time_s, values = series(recording, column)
    *_, last = phases = values[time_s < 300][50:300], values[time_s > 300][:250], values[time_s <= 1020][-250:]
    sliding = sliding_sample_entropy(last)
    return [
        *map(np.mean, phases),
        *map(sample_entropy, phases),
        *(last.max(), last.min(), last.argmax(), last.argmin()),
        *(np.nanmax(sliding), np.nanmin(sliding), np.nanargmin(sliding) - np.nanargmax(sliding)),
    ]


@pytest.fixture(scope="module")
def faints():
    return [simulate("mixed", seed) for seed in range(32)]  # the amplitudes were last fitted on seeds 100 to 159


@pytest.mark.parametrize("column", COLUMNS)
def test_simulated_faints_lie_within_one_sd_of_the_published_ones(faints, column):
    ours = np.mean([figures(faint, column) for faint in faints], axis=0)
    published = {name: row[COLUMNS.index(column)] for name, row in PAPER.items()}
    outside = {
        name: (figure, spread)
        for figure, (name, spread) in zip(ours, published.items(), strict=True)
        if spread and not abs(figure - spread[0]) <= spread[1]
    }
    assert not outside


@pytest.mark.parametrize("name", [*(f"{scenario}.mat" for scenario in SCENARIOS), "mixed_text.BeatToBeat.csv"])
def test_the_shipped_recordings_are_the_simulators_and_say_so(name):
    shipped = read_beats(Path(__file__).parents[2] / f"replay_data/simulated_{name}")
    fresh = simulate(name.partition(".")[0].removesuffix("_text"))
    assert shipped.origin == "simulated"
    for column in COLUMNS:
        np.testing.assert_allclose(series(shipped, column), series(fresh, column), atol=0.11)


@pytest.mark.parametrize("name", ["test.mat", "test.csv"])
def test_an_export_reads_back_as_it_was_and_is_never_overwritten(tmp_path, name):
    recording = BeatDataset("", [Beat(0.8, 800.0), Marker(1.0, "обморок"), Beat(1.6, 800.0, 120.0)])
    write_export(recording, tmp_path / name)
    assert repr(read_beats(tmp_path / name).content) == repr(recording.content)
    with pytest.raises(InputError, match="never overwritten"):
        write_export(recording, tmp_path / name)


def test_the_matlab_layout_has_one_marker_more_than_it_has_stretches(simulated):
    variables = loadmat(simulated, simplify_cells=True)
    assert len(variables["IV"]["Name"]) == len(variables["BeatToBeat"]["RRI"]) + 1
