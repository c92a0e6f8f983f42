import doctest

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.stattools import levinson_durbin

from monitor.analysis import surrogate_test, surrogates

LINEAR = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=300))
CENTRED = LINEAR - LINEAR.mean()


def test_the_worked_value_shows_that_chaos_is_not_linear():
    result = doctest.testmod(surrogates)
    assert (result.attempted > 0, result.failed) == (True, 0)


def test_a_linear_process_agrees_with_its_surrogates():
    test = surrogate_test(LINEAR)
    assert test.agrees
    assert test.white


def test_the_model_equals_statsmodels():
    variance, weights, *_ = levinson_durbin(CENTRED, 8)
    ours = surrogates.levinson_durbin(CENTRED, 8)[8]
    assert (ours.variance, *ours.weights) == pytest.approx((variance, *weights))


def test_surrogates_have_the_models_covariances_from_their_first_beat():
    predictors = surrogates.levinson_durbin(CENTRED, 8)
    expected = arma_acovf([1, *-predictors[8].weights], [1], 12, predictors[8].variance)
    covariances = np.cov(surrogates.simulate(predictors, 40, 40_000, seed=0).T)
    for start in (0, 28):
        assert covariances[start, start : start + 12] == pytest.approx(expected, abs=0.03 * expected[0])


def test_the_order_reaches_as_far_back_as_the_process_does():
    seasonal = lfilter([1], [1, *[0] * 13, -0.7], np.random.default_rng(3).normal(size=1000))
    assert 14 <= surrogate_test(seasonal, count=1).order <= 16


def test_residuals_that_no_order_whitens_are_reported():
    echo = lfilter(
        [1], [1, *[0] * 24, -0.5, *[0] * 4, 0.2, *[0] * 4, -0.25], np.random.default_rng(3).normal(size=2000)
    )
    assert not surrogate_test(echo, count=1).white


def test_the_seed_fixes_the_result():
    assert (
        surrogate_test(LINEAR, count=20) == surrogate_test(LINEAR, count=20) != surrogate_test(LINEAR, count=20, seed=1)
    )


@pytest.mark.parametrize("series", [LINEAR[:79], [120] * 300, [*LINEAR, np.nan]])
def test_a_series_that_cannot_be_modelled_gives_nan(series):
    assert np.isnan(surrogate_test(series).mean)
