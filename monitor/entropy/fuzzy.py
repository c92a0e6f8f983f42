"""Fuzzy entropy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from drivers.compiled import compiled, inlined
from drivers.events import Floats
from monitor.entropy.sample import as_series, check_parameters, varies

_HALVINGS = 9
_FARTHEST = 700.0  # exp(−700) is about the smallest float


def fuzzy_entropy(x: ArrayLike, m: int = 2, r: float = 0.15, n: float = 2) -> float:
    """FuzzyEn = ln(φ(m) / φ(m + 1)), after Chen et al. (2007).

    φ is the mean of exp(−dⁿ / r) over the pairs of the first N − m templates, where d is their Chebyshev distance
    once each has lost its own mean. The series is first scaled to an SD of 1, so that its unit does not matter.
    The result is NaN for a flat series, and for one with a NaN or an infinity.

    >>> round(fuzzy_entropy([1, 2, 1, 2, 1, 3, 1, 2, 1, 2]), 3)
    0.426
    """
    check_fuzzy_parameters(m, r, n)
    series = as_series(x)
    if not varies(series, m + 2):
        return math.nan
    short, long = similarities(standardised(series), m, r, n)
    return math.log(short / long) if short and long else math.nan


def check_fuzzy_parameters(m: int, r: float, n: float) -> None:
    """As `check_parameters`, and also the power of the fuzzy boundary."""
    check_parameters(m, r)
    if not 0 < n < math.inf:
        raise ValueError(f"n must be a positive power, not {n!r}")


def standardised(series: Floats) -> Floats:
    """The series with a mean of 0 and an SD of 1."""
    shrunk = series / abs(series).max()  # or else the squares of huge values overflow
    centred: Floats = shrunk - shrunk.mean()
    return centred / float(centred.std())


def similarities(series: Floats, m: int, r: float, n: float) -> tuple[float, float]:
    """The sums of exp(−dⁿ / r) over the pairs of templates of `m` values, and of `m + 1`."""
    short, long = (_similarity(series, int(length), int(len(series) - m), float(r), float(n)) for length in (m, m + 1))
    return short, long


@compiled
def _similarity(series: Floats, length: int, templates: int, r: float, n: float) -> float:
    """The templates stand in a ring, and each meets the one `lag` places on. Half a turn brings every pair together."""
    centred = np.zeros((length, 2 * templates), np.float64)
    for i in range(templates):
        mean = 0.0
        for k in range(length):
            mean += series[i + k] / length
        for k in range(length):
            centred[k, i] = centred[k, templates + i] = series[i + k] - mean
    distances, totals = np.zeros(templates, np.float64), np.zeros(templates, np.float64)
    for lag in range(1, templates // 2 + 1):
        pairs = lag if 2 * lag == templates else templates  # opposite templates would meet twice
        for i in range(pairs):
            distances[i] = 0
        for k in range(length):
            own, others = centred[k], centred[k][lag:]
            for i in range(pairs):
                distances[i] = max(distances[i], abs(own[i] - others[i]))
        if n == 2:  # apart, because a general power is slow
            for i in range(pairs):
                totals[i] += _decay(distances[i] * distances[i] * (1 / r))
        else:
            for i in range(pairs):
                totals[i] += math.exp(-(distances[i] ** n) / r)
    total = 0.0
    for part in totals:
        total += part
    return total


@inlined
def _decay(x: float) -> float:
    """exp(−x), to 11 digits while that is above 10⁻⁴⁰. Unlike `exp`, it compiles to vector instructions.

    It is Padé's approximant of degree 4 for a small part of x, squared back up.
    """
    part = min(x, _FARTHEST) / 2**_HALVINGS
    square = part * part
    even, odd = 1680 + square * (180 + square), part * (840 + 20 * square)
    value = (even - odd) / (even + odd)
    for _ in range(_HALVINGS):
        value *= value
    return value if x < _FARTHEST else 0.0
