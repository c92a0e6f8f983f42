import doctest
import importlib
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from monitor import entropy
from monitor.entropy.matches import count_matches

with warnings.catch_warnings(action="ignore"):
    import EntropyHub

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
RRI = 800 + 25 * lfilter([1], [1, -0.7], np.random.default_rng(1).normal(size=300))
UNIT = (RRI - RRI.mean()) / RRI.std()
MEASURES = (
    entropy.approximate_entropy,
    entropy.fuzzy_entropy,
    entropy.multiscale_entropy,
    entropy.multiscale_fuzzy_entropy,
)


@pytest.mark.parametrize("name", [name for name in entropy.__all__ if "sliding" not in name.lower()])
def test_each_measure_has_a_worked_value_that_is_right(name):
    function = getattr(entropy, name)
    (examples,) = doctest.DocTestFinder().find(function, globs=dict(vars(importlib.import_module(function.__module__))))
    result = doctest.DocTestRunner().run(examples)
    assert (result.attempted > 0, result.failed) == (True, 0)


@given(
    st.integers(0, 1000),
    st.integers(34, 200),
    st.sampled_from([1, 2, 3, 32]),
    st.sampled_from([0.1, 0.3, 1.0, 5.0]),
    st.sampled_from([0, 1, 9]),
    st.sampled_from([0, 1e9]),
)
def test_matches_equal_a_naive_count_across_words_ties_and_outliers(seed, length, m, tolerance, decimals, outlier):
    series = np.random.default_rng(seed).normal(size=length).round(decimals)
    series[seed % length] += outlier
    for counts, size in zip(count_matches(series, m, tolerance), (m, m + 1), strict=True):
        templates = sliding_window_view(series, size)
        expected = (abs(templates[:, None] - templates).max(axis=2) < tolerance).sum(axis=1)
        np.testing.assert_array_equal(counts, expected)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_sample_and_approximate_entropy_equal_entropyhubs(m):
    assert entropy.sample_entropy(RRI, m) == pytest.approx(EntropyHub.SampEn(RRI, m=m)[0][m])
    assert entropy.approximate_entropy(RRI, m) == pytest.approx(EntropyHub.ApEn(RRI, m=m)[0][m])


def test_a_distance_equal_to_the_tolerance_is_a_match_in_approximate_entropy():
    series = np.random.default_rng(2).permutation([-1.0, 1.0] * 50)  # SD 1, so r = 2 ties with every difference
    assert entropy.approximate_entropy(series, r=2) == pytest.approx(0, abs=1e-12)
    assert entropy.approximate_entropy(series, r=1.99) > 0.6


@pytest.mark.parametrize(("length", "m", "r", "n"), [(300, 2, 0.15, 2), (299, 3, 0.01, 2), (100, 2, 0.2, 3)])
def test_fuzzy_entropy_equals_entropyhubs(length, m, r, n):
    series = RRI[:length]
    expected = EntropyHub.FuzzEn((series - series.mean()) / series.std(), m=m, r=(r, n))[0][m - 1]
    assert entropy.fuzzy_entropy(series, m, r, n) == pytest.approx(expected, rel=1e-10)


def test_permutation_entropy_equals_entropyhubs():
    assert entropy.permutation_entropy(RRI) == pytest.approx(EntropyHub.PermEn(RRI, m=3, Logx=np.e)[0][2])


def test_pattern_shares_equal_a_count_of_stable_sorts():
    tied = RRI.round(-1)
    patterns, counts = np.unique(sliding_window_view(tied, 3).argsort(kind="stable") + 1, axis=0, return_counts=True)
    expected = dict(zip(map(tuple, patterns.tolist()), counts / counts.sum(), strict=True))
    assert entropy.ordinal_patterns(tied) == pytest.approx(expected)
    assert entropy.ordinal_patterns([1.5, -2, 0, 4], 4)[2, 3, 1, 4] == 1  # the example of Graff et al.


def test_multiscale_entropies_equal_entropyhubs():
    sharp, fuzzy = EntropyHub.MSobject("SampEn", m=2, r=0.15), EntropyHub.MSobject("FuzzEn", m=2, r=(0.15, 2))
    for ours, theirs in ((entropy.multiscale_entropy, sharp), (entropy.multiscale_fuzzy_entropy, fuzzy)):
        assert ours(RRI) == pytest.approx(EntropyHub.MSEn(UNIT, theirs, Scales=5)[0])


@pytest.mark.parametrize(("grain", "coarse"), [("mean", np.mean), ("variance", np.var)])
@pytest.mark.parametrize("refined", [False, True])
def test_each_grain_pools_entropyhubs_matches_over_its_cuts(grain, coarse, refined):
    blocks = [UNIT[start : start + 297] for start in range(3)] if refined else [UNIT]
    cuts = [coarse(block.reshape(-1, 3), axis=1) for block in blocks]
    _, long, short = np.sum([[part[2] for part in EntropyHub.SampEn(cut, r=0.15)] for cut in cuts], axis=0)
    assert entropy.multiscale_entropy(RRI, refined=refined, grain=grain)[2] == pytest.approx(np.log(short / long))
    _, short, long = np.sum([[part[1] for part in EntropyHub.FuzzEn(cut, r=(0.15, 2))] for cut in cuts], axis=0)
    assert entropy.multiscale_fuzzy_entropy(RRI, refined=refined, grain=grain)[2] == pytest.approx(np.log(short / long))


def test_refined_entropy_equals_entropyhubs():
    expected = EntropyHub.cMSEn(UNIT, EntropyHub.MSobject("SampEn", m=2, r=0.15), 5, Refined=True)[0]
    assert entropy.multiscale_entropy(RRI, refined=True) == pytest.approx(expected)


@pytest.mark.parametrize("measure", MEASURES)
def test_the_unit_does_not_matter(measure):
    assert measure(RRI / 1000) == pytest.approx(measure(RRI))


@pytest.mark.parametrize("series", [[], [800], [800] * 200, [*RRI, np.nan], [*RRI, np.inf]])
def test_a_series_that_cannot_be_measured_gives_nan(series):
    assert all(np.isnan(measure(series)).all() for measure in MEASURES)


@pytest.mark.parametrize("bad", [{"scales": 0}, {"scales": 2.5}, {"m": 33}, {"r": -1}, {"n": 0}, {"grain": "median"}])
def test_impossible_parameters_are_refused(bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))} must be"):
        entropy.multiscale_fuzzy_entropy(RRI, **bad)
