import doctest
import warnings

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter, welch

from monitor.analysis import dfa_alpha1, spectral_powers, time_domain, variability

with warnings.catch_warnings(action="ignore"):
    import neurokit2

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
RRI = 800 + 25 * lfilter([1], [1, -0.7], np.random.default_rng(1).normal(size=500))
INTERVALS = {"RRI": RRI, "RRI_Time": np.cumsum(RRI) / 1000}


def test_the_worked_values_are_right():
    result = doctest.testmod(variability)
    assert (result.attempted > 0, result.failed) == (True, 0)


def test_the_time_domain_equals_neurokits():
    ours, theirs = time_domain(RRI), neurokit2.hrv_time(INTERVALS).iloc[0]
    for name, their_name in (("mean_rr_ms", "MeanNN"), ("sdnn_ms", "SDNN"), ("rmssd_ms", "RMSSD")):
        assert ours[name] == pytest.approx(theirs[f"HRV_{their_name}"])
    assert ours["pnn50_percent"] == pytest.approx(theirs["HRV_pNN50"] * 500 / 499)  # it divides by the intervals


def test_the_poincare_plot_equals_neurokits():
    with warnings.catch_warnings(action="ignore"):
        theirs = neurokit2.hrv_nonlinear({name: values[:120] for name, values in INTERVALS.items()}).iloc[0]
    ours = time_domain(RRI[:120])
    assert (ours["sd1_ms"], ours["sd2_ms"]) == pytest.approx((theirs["HRV_SD1"], theirs["HRV_SD2"]))


def test_dfa_equals_neurokits():
    assert dfa_alpha1(RRI) == pytest.approx(neurokit2.fractal_dfa(RRI, np.arange(4, 17), overlap=False)[0])


def test_the_spectrum_is_close_to_neurokits():
    rri = 800 + 25 * lfilter([1], [1, -0.7], np.random.default_rng(1).normal(size=5000))  # as the windows differ
    ours, intervals = spectral_powers(rri), {"RRI": rri, "RRI_Time": np.cumsum(rri) / 1000}
    theirs = neurokit2.hrv_frequency(intervals, interpolation_rate=4, normalize=False).iloc[0]
    assert (ours["lf_ms2"], ours["hf_ms2"]) == pytest.approx((theirs["HRV_LF"], theirs["HRV_HF"]), rel=0.05)


def test_the_spectrum_equals_scipys():
    time_s = INTERVALS["RRI_Time"]
    even = CubicSpline(time_s, RRI)(np.arange(time_s[0], time_s[-1], 0.25))
    hz, density = welch(even, 4, nperseg=256, nfft=2048, detrend="linear")
    assert spectral_powers(RRI)["lf_ms2"] == pytest.approx(density[(hz >= 0.04) & (hz < 0.15)].sum() * hz[1], rel=1e-9)


def test_a_sine_has_its_known_power_and_peak():
    powers = spectral_powers(800 + 20 * np.sin(2 * np.pi * 0.25 * 0.8 * np.arange(500)))
    assert (powers["hf_ms2"], powers["hf_peak_hz"]) == pytest.approx((200, 0.25), rel=0.03)
    assert powers["lf_ms2"] < 1


def test_the_flank_of_the_lf_band_is_no_hf_peak():
    time_s = np.arange(500)
    rri = 1000 + 60 * np.sin(2 * np.pi * 0.14 * time_s) + 5 * np.sin(2 * np.pi * 0.3 * time_s)
    assert spectral_powers(rri)["hf_peak_hz"] == pytest.approx(0.3, abs=0.005)


def test_a_step_of_just_50_ms_does_not_count_whatever_its_rounding():
    assert time_domain(1000 * np.diff(np.cumsum([0.8, 0.85] * 50)))["pnn50_percent"] == 0


@pytest.mark.parametrize("series", [[], [800], [*RRI, np.nan], [*RRI, np.inf]])
def test_a_series_that_cannot_be_measured_gives_nan(series):
    assert np.isnan([dfa_alpha1(series), *time_domain(series).values(), *spectral_powers(series).values()]).all()
