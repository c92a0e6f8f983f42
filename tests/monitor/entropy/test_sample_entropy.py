import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from monitor.entropy import SlidingSampEn, sample_entropy, sliding_sample_entropy


def naive(x, m=2, r=0.2):
    x = np.array(x, dtype=float)
    if not np.isfinite(x).all() or x.min() == x.max():
        return math.nan
    templates = sliding_window_view(x, m + 1)
    first, second = np.triu_indices(len(templates), 1)
    close = np.abs(templates[first] - templates[second]) < r * x.std()
    short, long = close[:, :m].all(axis=1).sum(), close.all(axis=1).sum()
    return math.log(short / long) if long else math.nan


def naive_sliding(x, window=100, m=2, r=0.2):
    return [naive(x[i : i + window], m, r) for i in range(len(x) - window + 1)]


def wandering(seed, count):
    rng = np.random.default_rng(seed)
    return 800 + 30 * np.sin(np.arange(count) / 90) + rng.normal(0, 10, count)


@pytest.mark.parametrize(("m", "expected"), [(1, 2.224817), (2, 2.197225), (3, 2.155202), (4, 2.315008), (5, math.nan)])
def test_reproduces_physionet(shared, m, expected):
    series = np.loadtxt(shared / "recordings/sampen/sampentest.txt")
    expected = pytest.approx(expected, abs=1e-6, nan_ok=True)
    assert sample_entropy(series, m) == expected
    assert sliding_sample_entropy(series, len(series), m)[0] == expected


values = st.one_of(st.integers(0, 4), st.floats(-5, 5), st.sampled_from([0.1, 1e6, math.nan, math.inf]))
runs = st.lists(st.tuples(values, st.sampled_from([1, 1, 1, 2, 12])), min_size=20, max_size=80)


@given(runs, st.integers(6, 20), st.integers(1, 4), st.sampled_from([0.2, 0.5, 1.0, 2.0]))
def test_every_window_equals_a_naive_count(runs, window, m, r):
    series = [value for value, repeats in runs for _ in range(repeats)]
    expected = naive_sliding(series, window, m, r)
    engine = SlidingSampEn(window, m, r)
    np.testing.assert_array_equal([engine.push(v) for v in series], [math.nan] * (window - 1) + expected)
    np.testing.assert_array_equal(sliding_sample_entropy(series, window, m, r), expected)
    np.testing.assert_array_equal(sample_entropy(series[:window], m, r), expected[0])


@pytest.mark.parametrize("window", [100, 250])
@pytest.mark.parametrize("scale", [1, 0.2])
def test_whole_numbers_in_a_strided_array_equal_a_naive_count(window, scale):
    series = (wandering(1, 1000) * scale).astype(np.int32)[::-2]
    np.testing.assert_array_equal(sliding_sample_entropy(series, window), naive_sliding(series, window))


def test_a_distance_equal_to_the_tolerance_is_no_match():
    series = np.random.default_rng(2).permutation([-1.0, 1.0] * 50)  # SD 1, so r = 2 ties with every difference
    assert sample_entropy(series, r=2) == sample_entropy(series, r=0.2) > 0
    assert sliding_sample_entropy(series, r=2)[0] == sample_entropy(series, r=0.2)


def test_no_drift_after_a_million_beats():
    series = wandering(3, 1_000_000)
    series[500_000] = 1e12
    np.testing.assert_array_equal(sliding_sample_entropy(series)[-50:], naive_sliding(series[-149:]))


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 1e300])
def test_a_bad_value_gives_nan_for_exactly_as_long_as_it_is_in_the_window(bad):
    series = wandering(4, 400)
    series[150] = bad
    assert np.flatnonzero(np.isnan(sliding_sample_entropy(series, r=0.4))).tolist() == list(range(51, 151))
    assert math.isnan(sample_entropy(series))


def test_flat_and_short_series_are_undefined():
    assert math.isnan(sample_entropy([0.1] * 100))
    assert math.isnan(sample_entropy([]))
    assert np.isnan(sliding_sample_entropy([0.1] * 120)).all()
    assert len(sliding_sample_entropy([1, 2, 3])) == 0


def test_reset_empties_the_window():
    engine, series = SlidingSampEn(), wandering(5, 150)
    first = [engine.push(value) for value in series]
    engine.reset()
    np.testing.assert_array_equal([engine.push(value) for value in series], first)


@pytest.mark.parametrize("arguments", [{"window": 3}, {"window": 10**6}, {"m": 0}, {"r": 0}, {"r": math.nan}])
def test_impossible_parameters_are_refused(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))} must be"):
        SlidingSampEn(**arguments)
