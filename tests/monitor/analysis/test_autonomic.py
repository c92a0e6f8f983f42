import doctest
from math import isnan

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.manoeuvres import MANOEUVRES
from monitor.analysis.autonomic import baroreflex, baroreflex_sensitivity, measure_manoeuvre


def measured(name, start_s, beats):
    return measure_manoeuvre(MANOEUVRES[name], start_s, beats.time_s, beats.rri_ms, beats.sbp_mmhg)


def beats_of(interval_at, pressure_at=lambda _: 120.0, seconds=130):
    rows, time_s = [], 0.0
    while time_s < seconds:
        rri_ms = interval_at(time_s)
        time_s += rri_ms / 1000
        rows.append((time_s, rri_ms, pressure_at(time_s)))
    return pd.DataFrame(rows, columns=["time_s", "rri_ms", "sbp_mmhg"], dtype=float)


@pytest.fixture
def valsalva(shared):
    return lambda name: pd.read_csv(shared / f"recordings/valsalva/valsalva_{name}.csv.gz")


@pytest.fixture
def postures(shared):
    return [pd.read_csv(path) for path in sorted((shared / "recordings/posture").glob("prcp_*"))]


@pytest.mark.parametrize("late_s", [-3, 0, 2])
def test_a_valsalva_has_its_authors_values_even_if_the_key_is_early_or_late(valsalva, shared, late_s):
    authors = pd.read_csv(shared / "recordings/valsalva/valsalva_worked_reference.csv", index_col=0).value
    response = measured("valsalva", 11.991 + late_s, valsalva("worked"))
    assert response.values["ratio"] == pytest.approx(authors["VR1"], abs=0.01)
    assert response.values["pressure_recovery_s"] == pytest.approx(authors["T_PRT"], abs=0.1)
    phases = {"1": "SP1_Max", "2_early": "SP2e_min", "2_late": "SP2l_Max", "3": "SP3_end", "4": "SP4e_Max"}
    for phase, theirs in phases.items():
        assert response.values[f"phase_{phase}_mmhg"] == pytest.approx(authors[theirs], abs=2)
    assert response.summary.startswith("Valsalva: ratio 3.30, pressure recovery 1.")


def test_autonomic_failure_shows_as_a_pressure_that_does_not_recover(valsalva):
    assert "pressure not recovered" in measured("valsalva", 55, valsalva(4)).finding


def test_a_valsalva_among_false_beats_gets_no_ratio(valsalva):
    response = measured("valsalva", 35, valsalva(8))
    assert (response.verdict, isnan(response.values["ratio"])) == ("not measured", True)


def test_one_ectopic_beat_does_not_make_a_flat_valsalva_normal():
    beats = beats_of(lambda _: 800)
    beats.loc[[60, 61, 75, 76], "rri_ms"] = [500, 1100, 500, 1100]
    response = measured("valsalva", 40, beats)
    assert (response.values["ratio"], response.verdict) == (1, "abnormal")


@pytest.mark.parametrize(("swing_bpm", "verdict"), [(24, "normal"), (13, "borderline"), (6, "abnormal")])
@pytest.mark.parametrize("lag_s", [0, 3])
def test_deep_breathing_gives_the_swing_of_the_rate(swing_bpm, verdict, lag_s):
    beats = beats_of(lambda time_s: 60_000 / (70 + swing_bpm / 2 * np.sin(2 * np.pi * (time_s - lag_s) / 10)))
    response = measured("deep_breathing", 40, beats)
    assert response.values["difference_bpm"] == pytest.approx(swing_bpm, rel=0.04)
    assert (response.values["breaths"], response.verdict) == (6, verdict)


def test_the_30_15_ratio_takes_the_turning_points():
    beats = beats_of(lambda time_s: np.interp(time_s, [40, 50, 51, 61, 63, 80], [900, 600, 600, 840, 840, 750]))
    assert measured("stand", 40, beats).values["ratio"] == pytest.approx(840 / 600)


def test_healthy_people_stand_normally_and_a_lost_ecg_is_no_result(postures):
    stands = [measured("stand", t, beats) for beats in postures for t in beats.time_s[beats.marker == "Stand"]]
    assert sorted(response.verdict for response in stands) == ["normal"] * 9 + ["not measured"]


@pytest.mark.parametrize(
    ("pause_ms", "lowest_mmhg", "verdict"),
    [(1400, 105, "normal"), (4200, 105, "abnormal"), (900, 62, "abnormal"), (900, np.nan, "not measured")],
)
def test_a_massage_is_judged_by_its_pause_and_its_fall(pause_ms, lowest_mmhg, verdict):
    beats = beats_of(
        lambda time_s: pause_ms if 43 < time_s < 43.5 else 800, lambda time_s: lowest_mmhg if time_s > 39 else 120
    )
    response = measured("massage_left", 39, beats)
    assert (response.values["longest_rr_s"], response.verdict) == (pause_ms / 1000, verdict)
    assert response.values["systolic_fall_mmhg"] == pytest.approx(120 - lowest_mmhg, nan_ok=True)


def test_a_massage_after_which_no_beat_comes_is_not_called_normal():
    response = measured("massage_right", 40, beats_of(lambda _: 800, seconds=44))
    assert (response.verdict, "no beat after" in response.finding) == ("not measured", True)


@given(
    st.sampled_from(list(MANOEUVRES)),
    st.lists(st.tuples(st.floats(0, 90), st.floats() | st.floats(300, 2000), st.floats() | st.floats(40, 200))),
)
def test_any_beats_give_a_response_with_all_its_keys(name, rows):
    response = measured(name, 20, pd.DataFrame(sorted(rows), columns=["time_s", "rri_ms", "sbp_mmhg"], dtype=float))
    assert response.values.keys() == measured(name, 40, beats_of(lambda _: 800)).values.keys()
    assert "nan" not in response.summary


@pytest.mark.parametrize("gain", [4, 10, 25])
def test_a_known_baroreflex_gain_is_found_through_noise_and_gaps(gain):
    random = np.random.default_rng(gain)
    pressure = 120 + 6 * np.sin(np.arange(400) / 1.6) + random.normal(0, 1, 400)
    intervals = 900 + gain * np.roll(pressure - 120, 1) + random.normal(0, 3, 400)
    pressure[100:105] = np.nan
    assert baroreflex_sensitivity(pressure, intervals).ms_per_mmhg == pytest.approx(gain, rel=0.06)


def test_an_interval_that_opposes_the_pressure_has_no_sensitivity():
    pressure = 120 + 6 * np.sin(np.arange(400) / 1.6)
    found = baroreflex_sensitivity(pressure, 900 - 10 * np.roll(pressure - 120, 1))
    assert (isnan(found.ms_per_mmhg), found.sequences) == (True, 0)


def test_baroreflex_sensitivity_falls_on_tilt_in_each_healthy_person(postures):
    for beats in postures:
        upright = beats.marker.ffill().isin(["Tilt up"])
        lying = beats.marker.ffill().isin(["Supine", "Tilt down"])
        tilted, supine = (baroreflex_sensitivity(beats.sbp_mmhg.where(part), beats.rri_ms) for part in (upright, lying))
        assert tilted.ms_per_mmhg < supine.ms_per_mmhg


def test_the_documented_example_holds():
    assert doctest.testmod(baroreflex) == (0, 2)
