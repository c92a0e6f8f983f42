"""Approximate entropy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from drivers.compiled import compiled
from drivers.events import Floats
from monitor.entropy.sample import as_series, check_parameters, varies


def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """ApEn = Φ(m) − Φ(m + 1), after Pincus (1991), where Φ is the mean logarithm of the share of matches.

    A match is a Chebyshev distance of at most `r` times the SD, and each template matches itself.
    """
    check_parameters(m, r)
    series = as_series(x)
    return _approximate(series, int(m), r * float(series.std())) if varies(series, m + 2) else math.nan


@compiled
def _approximate(series: Floats, m: int, tolerance: float) -> float:
    count = len(series) - m + 1
    distances = np.empty(count)
    short = long = 0.0
    for template in range(count):
        distances[:] = 0
        for k in range(m):
            shifted, value = series[k:], series[template + k]
            for i in range(count):
                distances[i] = max(distances[i], abs(shifted[i] - value))
        matches = 0
        for i in range(count):
            matches += distances[i] <= tolerance
        short += math.log(matches / count)
        if template < count - 1:
            shifted, value, matches = series[m:], series[template + m], 0
            for i in range(count - 1):
                matches += (distances[i] <= tolerance) & (abs(shifted[i] - value) <= tolerance)
            long += math.log(matches / (count - 1))
    return short / count - long / (count - 1)
