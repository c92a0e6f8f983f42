"""Fuzzy entropy, and sample and fuzzy entropy over several time scales.

Each series is first scaled to an SD of 1, so that `r` is a share of the SD, and stays fixed across the scales.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from drivers.compiled import compiled
from drivers.events import Floats
from monitor.entropy.sample import as_series, check_parameters, count_matches, varies

Grain = Literal["mean", "variance"]


def fuzzy_entropy(x: ArrayLike, m: int = 2, r: float = 0.15, n: float = 2) -> float:
    """FuzzyEn, after Chen et al. (2007): SampEn in which templates, less their own means, match by exp(−dⁿ / r)."""
    return float(multiscale_fuzzy_entropy(x, 1, m, r, n)[0])


def multiscale_entropy(
    x: ArrayLike, scales: int = 5, m: int = 2, r: float = 0.15, *, refined: bool = False, grain: Grain = "mean"
) -> Floats:
    """MSE (Costa et al., 2002): SampEn of the means, or variances, of blocks of 1 to `scales` values.

    `refined` gives RCMSE, which pools the matches of every way of cutting the blocks.
    """
    check_parameters(m, r)
    return _over_scales(x, scales, m, refined, grain, lambda series: count_matches(series, int(m), float(r)))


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
    """MFE, or with `refined` RCMFE (Azami and Escudero): `multiscale_entropy` with fuzzy matches."""
    check_parameters(m, r)

    def similarity(series: Floats) -> tuple[float, float]:
        short, long = (_distances(series, length, len(series) - m) for length in (int(m), int(m) + 1))
        return float(np.exp(short**n / -r).sum()), float(np.exp(long**n / -r).sum())

    return _over_scales(x, scales, m, refined, grain, similarity)


def _over_scales(
    x: ArrayLike, scales: int, m: int, refined: bool, grain: Grain, matches: Callable[[Floats], tuple[float, float]]
) -> Floats:
    if grain not in ("mean", "variance"):
        raise ValueError(f"grain must be 'mean' or 'variance', not {grain!r}")
    series, entropies = as_series(x), np.full(scales, math.nan)
    if not varies(series, m + 2):
        return entropies
    series = (series - series.mean()) / series.std()
    for scale in range(1 if grain == "mean" else 2, min(scales, len(series)) + 1):  # one value has no variance
        blocks = sliding_window_view(series, scale)
        moving = blocks.mean(axis=1) if grain == "mean" else blocks.var(axis=1)
        count = len(moving) // scale if refined else len(series) // scale
        if count >= m + 2:
            cuts = [moving[start::scale][:count].copy() for start in range(scale if refined else 1)]
            short, long = map(sum, zip(*map(matches, cuts), strict=True))
            entropies[scale - 1] = math.log(short / long) if short and long else math.nan
    return entropies


@compiled
def _distances(series: Floats, length: int, templates: int) -> Floats:
    """The Chebyshev distance of each pair of templates, once each has lost its own mean."""
    centred = np.empty((length, templates))
    for i in range(templates):
        centred[:, i] = series[i : i + length] - series[i : i + length].mean()
    distances = np.zeros(templates * (templates - 1) // 2)
    for i in range(1, templates):
        row = distances[i * (i - 1) // 2 :]
        for k in range(length):
            others = centred[k]
            value = others[i]
            for j in range(i):
                row[j] = max(row[j], abs(others[j] - value))
    return distances
