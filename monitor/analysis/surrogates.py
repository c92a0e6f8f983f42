"""Is a series' entropy what a linear process with its spectrum would have?"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, nan, sqrt

import numpy as np
from numpy.typing import ArrayLike

from drivers.events import Floats
from monitor.entropy import sample_entropy
from monitor.entropy.sample import as_series, varies

_ORDERS = range(8, 21)
_WHITENESS_LAGS = 40
_RUN_IN = 100  # values that a surrogate takes to forget its start


@dataclass(frozen=True)
class SurrogateTest:
    observed: float
    mean: float  # of the surrogates, as is the 95% range from `low` to `high`
    low: float
    high: float
    order: int
    white: bool  # False if no order left white residuals

    @property
    def agrees(self) -> bool:
        return self.low <= self.observed <= self.high


def surrogate_test(
    x: ArrayLike, measure: Callable[[Floats], float] = sample_entropy, count: int = 1000, seed: int = 0
) -> SurrogateTest:
    """Compare a measure of `x` with the same on `count` runs of an autoregressive model of it.

    The model is fitted by Levinson–Durbin. Its order, from 8 to 20, has the lowest AIC among those whose
    residuals pass Anderson's whiteness test.
    """
    from scipy.signal import lfilter

    series = as_series(x)
    if not varies(series, 2 * _WHITENESS_LAGS):
        return SurrogateTest(nan, nan, nan, nan, 0, False)
    centred = series - series.mean()
    candidates = [
        (not _is_white(np.convolve(centred, model, "valid")), len(series) * log(variance) + 2 * order, order, model)
        for order, (model, variance) in enumerate(levinson_durbin(centred, _ORDERS[-1]), 1)
        if order in _ORDERS
    ]
    coloured, _, order, model = min(candidates)
    # The measures scale their tolerance by the SD, so the size of the noise does not matter.
    noise = np.random.default_rng(seed).standard_normal((count, _RUN_IN + len(series)))
    values = np.array([measure(run) for run in lfilter([1.0], model, noise)[:, _RUN_IN:]])
    values = values[np.isfinite(values)] if np.isfinite(values).any() else values
    low, high = np.percentile(values, [2.5, 97.5]).tolist()
    return SurrogateTest(measure(series), float(values.mean()), low, high, order, not coloured)


def levinson_durbin(centred: Floats, highest: int) -> list[tuple[Floats, float]]:
    """For each order from 1, the whitening filter and the variance that it leaves."""
    covariances = _covariances(centred, highest)
    model, variance, models = np.ones(1), float(covariances[0]), []
    for order in range(1, highest + 1):
        reflection = -float(model @ covariances[order:0:-1]) / variance
        model = np.append(model, 0.0)
        model, variance = model + reflection * model[::-1], variance * (1 - reflection**2)
        models.append((model, variance))
    return models


def _covariances(centred: Floats, lags: int) -> Floats:
    return np.correlate(np.append(centred, np.zeros(lags)), centred, "valid") / len(centred)


def _is_white(residuals: Floats) -> bool:
    covariances = _covariances(residuals - residuals.mean(), _WHITENESS_LAGS)
    return bool(np.mean(abs(covariances[1:]) > 1.96 * covariances[0] / sqrt(len(residuals))) <= 0.05)
