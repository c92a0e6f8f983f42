"""Is a series' entropy what a linear process with its spectrum would have?"""

from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite, log, nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from drivers.events import Floats
from monitor.entropy import sample_entropy
from monitor.entropy.sample import as_series, varies

_ORDERS = range(8, 21)  # Cerutti et al. found 8 to 15, and 8 so often that it was evidently their least
_WHITENESS_LAGS = 40
_WHITE_BAND, _WHITE_OUTSIDE = 1.96, 0.05  # white noise leaves this share of its autocorrelations outside the band


@dataclass(frozen=True)
class SurrogateTest:
    """A series' own entropy beside that of its surrogates, and the autoregressive model that made them."""

    observed: float
    mean: float  # of the surrogates, as is the 95% range from `low` to `high`
    low: float
    high: float
    order: int
    white: bool  # False if no order left white residuals

    @property
    def agrees(self) -> bool:
        """Whether a linear process explains the observed value."""
        return self.low <= self.observed <= self.high


@dataclass(frozen=True)
class Predictor:
    """An autoregressive model of one order."""

    weights: Floats  # of the values before, the latest first
    variance: float  # that is left unexplained


def surrogate_test(
    x: ArrayLike, measure: Callable[[Floats], float] = sample_entropy, count: int = 1000, seed: int = 0
) -> SurrogateTest:
    """Compare a measure of `x` with the same on `count` runs of an autoregressive model of it, after Cerutti et al.

    The model is fitted by Levinson–Durbin. Its order, from 8 to 20, has the lowest AIC among those whose residuals
    pass Anderson's whiteness test. The 95% range runs from the 2.5th to the 97.5th percentile of the runs. The
    figures are NaN for a series that is flat, has a NaN or an infinity, or has under 80 values.

    >>> chaos = [0.3]
    >>> while len(chaos) < 300:
    ...     chaos.append(3.99 * chaos[-1] * (1 - chaos[-1]))
    >>> test = surrogate_test(chaos)
    >>> round(test.observed, 1), round(test.low, 1), test.agrees
    (0.6, 1.9, False)
    """
    if count < 1:
        raise ValueError(f"count must be at least 1, not {count!r}")
    series = as_series(x)
    if not varies(series, 2 * _WHITENESS_LAGS):
        return SurrogateTest(nan, nan, nan, nan, 0, False)
    centred = series - series.mean()
    predictors = levinson_durbin(centred, _ORDERS[-1])
    by_aic = sorted(_ORDERS, key=lambda order: len(series) * log(predictors[order].variance) + 2 * order)
    white_order = next((order for order in by_aic if _leaves_white(centred, predictors[order])), None)
    order = white_order or by_aic[0]
    runs = simulate(predictors[: order + 1], len(series), count, seed)
    runs += series.mean()
    values = [value for value in map(measure, runs) if isfinite(value)] or [nan]
    low, high = np.percentile(values, [2.5, 97.5]).tolist()
    return SurrogateTest(measure(series), float(np.mean(values)), low, high, order, white_order is not None)


def levinson_durbin(centred: Floats, highest: int) -> list[Predictor]:
    """The best predictor of each order from 0 to `highest`."""
    covariances = _covariances(centred, highest)
    predictors = [Predictor(np.zeros(0), float(covariances[0]))]
    for order in range(1, highest + 1):
        last = predictors[-1]
        reflection = float(covariances[order] - last.weights @ covariances[order - 1 : 0 : -1]) / last.variance
        weights = np.append(last.weights - reflection * last.weights[::-1], reflection)
        predictors.append(Predictor(weights, last.variance * (1 - reflection**2)))
    return predictors


def simulate(predictors: list[Predictor], length: int, count: int, seed: int) -> Floats:
    """A row for each run of the last predictor. The lower orders start it, which makes it stationary from the first."""
    runs = np.random.Generator(np.random.SFC64(seed)).standard_normal((length, count))
    mixes = [np.append(predictor.weights[::-1], sqrt(predictor.variance)) for predictor in predictors]
    for beat in range(length):  # each beat's noise is replaced by a mix of itself and the beats before
        order = min(beat, len(predictors) - 1)
        runs[beat] = mixes[order] @ runs[beat - order : beat + 1]
    return runs.T


def _covariances(centred: Floats, lags: int) -> Floats:
    return np.correlate(np.append(centred, np.zeros(lags)), centred, "valid") / len(centred)


def _leaves_white(centred: Floats, predictor: Predictor) -> bool:
    residuals = np.convolve(centred, np.append(1.0, -predictor.weights), "valid")
    covariances = _covariances(residuals - residuals.mean(), _WHITENESS_LAGS)
    outside = abs(covariances[1:]) > _WHITE_BAND * covariances[0] / sqrt(len(residuals))
    return bool(outside.mean() <= _WHITE_OUTSIDE)
