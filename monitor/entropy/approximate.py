"""Approximate entropy."""

import math

import numpy as np
from numpy.typing import ArrayLike

from monitor.entropy.matches import count_matches
from monitor.entropy.sample import as_series, check_parameters, varies


def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """ApEn = Φ(m) − Φ(m + 1), after Pincus (1991), where Φ is the mean logarithm of each template's share of matches.

    A match is a Chebyshev distance of at most `r` times the SD (divided by N), and each template matches itself.
    The result is NaN for a flat series, and for one with a NaN or an infinity.

    >>> round(approximate_entropy([1, 2, 1, 2, 1, 3, 1, 2, 1, 2]), 3)
    0.279
    """
    check_parameters(m, r)
    series = as_series(x)
    if not varies(series, m + 2) or not 0 < (tolerance := r * float(series.std())) < math.inf:
        return math.nan
    short, long = count_matches(series, int(m), math.nextafter(tolerance, math.inf))  # so that "below" is "at most"
    return float(np.log(short).sum() / len(short) - np.log(long).sum() / len(long) + math.log(len(long) / len(short)))
