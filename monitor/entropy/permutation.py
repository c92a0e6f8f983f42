"""Permutation entropy."""

import math
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from drivers.compiled import compiled
from drivers.events import Floats
from monitor.entropy.sample import as_series


def ordinal_patterns(x: ArrayLike, length: int = 3) -> dict[tuple[int, ...], float]:
    """The share of each pattern: the positions, from 1, that sort `length` neighbours. Of equals, the earlier is lower.

    >>> ordinal_patterns([5, 1, 1])[2, 3, 1]
    1.0
    """
    shares = _shares(x, length).tolist()
    ranks = permutations(range(length))
    return {
        tuple(rank.index(place) + 1 for place in range(length)): share
        for rank, share in zip(ranks, shares, strict=True)
    }


def permutation_entropy(x: ArrayLike, length: int = 3) -> float:
    """PermEn = −Σ p ln p over the shares of `ordinal_patterns`, after Bandt and Pompe (2002).

    It is not normalised, so it runs from 0 to ln(length!). It is NaN for a series with a NaN or an infinity.

    >>> round(permutation_entropy([4, 7, 9, 10, 6, 11, 3]), 3)
    1.055
    """
    return float(sum(-share * math.log(share) for share in _shares(x, length).tolist() if share))


def _shares(x: ArrayLike, length: int) -> Floats:
    if not isinstance(length, int | np.integer) or not 2 <= length <= 8:
        raise ValueError(f"length must be a whole number from 2 to 8, not {length!r}")
    series, counts = as_series(x), np.zeros(math.factorial(length))
    if len(series) < length or not np.isfinite(series).all():
        return counts + math.nan
    _count(series, int(length), counts)
    return counts / (len(series) - length + 1)


@compiled
def _count(series: Floats, length: int, counts: Floats) -> None:
    """A pattern's place is that of its ranks in dictionary order."""
    for start in range(len(series) - length + 1):
        place = 0
        for i in range(length):
            place *= length - i
            for j in range(i + 1, length):
                place += series[start + j] < series[start + i]
        counts[place] += 1
