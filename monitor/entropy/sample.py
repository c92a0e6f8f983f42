"""Sample entropy of one whole series, and the definition that the sliding engine shares."""

import math

import numpy as np
from numpy.typing import ArrayLike

from drivers.compiled import compiled, inlined
from drivers.events import Floats
from monitor.entropy.matches import LONGEST_TEMPLATE, count_pairs


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """SampEn = ln(B / A), after Richman and Moorman (2000), as PhysioNet's `sampen` computes it.

    B counts the pairs among the first N − m templates of `m` values whose Chebyshev distance is below
    `r` times the SD (divided by N); A counts those that still match with one more value. The result is
    NaN for a flat series, one with a NaN or an infinity, and one with no match.

    >>> round(sample_entropy([1, 2, 1, 2, 1, 3, 1, 2, 1, 2]), 3)
    0.405
    """
    check_parameters(m, r)
    series = as_series(x)
    if len(series) < m + 2 or not (tolerance := _tolerance(series, float(r))):
        return math.nan
    short, long = count_pairs(series, int(m), tolerance)
    return math.log(short / long) if long else math.nan


def as_series(x: ArrayLike) -> Floats:
    """Any one-dimensional input as floats, with masked values as NaN."""
    # Always a fresh writable array, so that one compiled signature serves every kind of input.
    series = np.array(x, dtype=np.float64, order="C")
    if (mask := getattr(x, "mask", None)) is not None and isinstance(x, np.ndarray):
        series[mask] = math.nan
    if series.ndim != 1:
        raise ValueError(f"the series must have one dimension, not shape {series.shape}")
    return series


def varies(series: Floats, least: int) -> bool:
    """Whether the series is long enough, finite and not flat."""
    return len(series) >= least and bool(-math.inf < series.min() < series.max() < math.inf)


def check_parameters(m: int, r: float) -> None:
    """Refuse a template length or a tolerance for which entropy is not defined."""
    if not isinstance(m, int | np.integer) or not 1 <= m <= LONGEST_TEMPLATE:
        raise ValueError(f"m must be a whole number from 1 to {LONGEST_TEMPLATE}, not {m!r}")
    if not 0 < r < math.inf:
        raise ValueError(f"r must be a positive share of the SD, not {r!r}")


@compiled
def _tolerance(series: Floats, r: float) -> float:
    """`r` times the SD; or 0 where that means nothing, as the series is flat or not finite, or its squares overflow."""
    changes = 0
    for i in range(len(series)):
        changes += series[i] != series[0]
    tolerance = r * standard_deviation(series, np.empty_like(series))
    return tolerance if changes and tolerance < math.inf else 0.0


@inlined
def standard_deviation(window: Floats, squares: Floats) -> float:
    """Divided by N, as PhysioNet's `sampen` has it. `squares` is room to work in."""
    n = len(window)
    mean = _sum(window) / n
    for i in range(n):
        squares[i] = (window[i] - mean) * (window[i] - mean)
    return math.sqrt(_sum(squares) / n)


@inlined
def _sum(x: Floats) -> float:
    """Add up in eight lanes, as NumPy does up to 128 values, so that ties fall as they do with `np.std`."""
    a = b = c = d = e = f = g = h = 0.0
    for block in range(len(x) // 8):
        i = 8 * block
        a, b, c, d = a + x[i], b + x[i + 1], c + x[i + 2], d + x[i + 3]
        e, f, g, h = e + x[i + 4], f + x[i + 5], g + x[i + 6], h + x[i + 7]
    total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    for i in range(len(x) - len(x) % 8, len(x)):
        total += x[i]
    return float(total)
