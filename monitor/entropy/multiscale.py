"""Sample and fuzzy entropy over several time scales.

Each series is first scaled to an SD of 1, so that `r` is a share of the SD, and stays fixed across the scales.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from drivers.events import Floats
from monitor.entropy.fuzzy import check_fuzzy_parameters, similarities, standardised
from monitor.entropy.matches import count_pairs
from monitor.entropy.sample import as_series, check_parameters, varies

Grain = Literal["mean", "variance"]


def multiscale_entropy(
    x: ArrayLike, scales: int = 5, m: int = 2, r: float = 0.15, *, refined: bool = False, grain: Grain = "mean"
) -> Floats:
    """MSE, after Costa et al. (2002): at each scale from 1 to `scales`, the SampEn of the means of blocks that long.

    `refined` gives RCMSE (Wu et al., 2014), which pools the matches of every way of cutting the blocks.
    `grain="variance"` takes each block's variance (divided by N) for its mean, so scale 1 is NaN. So is any scale
    with no match.

    >>> digits = [int(digit) for digit in str(3**1000)]
    >>> multiscale_entropy(digits, scales=3).round(2).tolist()
    [2.27, 2.47, 2.2]
    >>> multiscale_entropy(digits, scales=3, refined=True).round(2).tolist()
    [2.27, 2.55, 1.97]
    """
    check_parameters(m, r)
    return _over_scales(x, scales, m, refined, grain, lambda series: count_pairs(series, int(m), float(r)))


def multiscale_fuzzy_entropy(
    x: ArrayLike,
    scales: int = 5,
    m: int = 2,
    r: float = 0.15,
    n: float = 2,
    *,
    refined: bool = False,
    grain: Grain = "mean",
) -> Floats:
    """MFE, or with `refined` RCMFE (Azami et al., 2017): `multiscale_entropy` with the matches of `fuzzy_entropy`.

    >>> digits = [int(digit) for digit in str(3**1000)]
    >>> multiscale_fuzzy_entropy(digits, scales=3, refined=True).round(2).tolist()
    [1.55, 1.2, 1.06]
    """
    check_fuzzy_parameters(m, r, n)
    return _over_scales(x, scales, m, refined, grain, lambda series: similarities(series, m, r, n))


def _over_scales(
    x: ArrayLike, scales: int, m: int, refined: bool, grain: Grain, matches: Callable[[Floats], tuple[float, float]]
) -> Floats:
    if grain not in ("mean", "variance"):
        raise ValueError(f"grain must be 'mean' or 'variance', not {grain!r}")
    if not isinstance(scales, int | np.integer) or scales < 1:
        raise ValueError(f"scales must be a whole number from 1 up, not {scales!r}")
    series, entropies = as_series(x), np.full(scales, math.nan)
    if not varies(series, m + 2):
        return entropies
    series = standardised(series)
    for scale in range(1 if grain == "mean" else 2, min(scales, len(series)) + 1):  # one value has no variance
        blocks = sliding_window_view(series, scale)
        moving = blocks.mean(axis=1) if grain == "mean" else blocks.var(axis=1)
        count = len(moving) // scale if refined else len(series) // scale  # the cuts are of equal length
        if count >= m + 2:
            cuts = [moving[start::scale][:count].copy() for start in range(scale if refined else 1)]
            short, long = map(sum, zip(*map(matches, cuts), strict=True))
            entropies[scale - 1] = math.log(short / long) if short and long else math.nan
    return entropies
