"""Exact sample entropy in a sliding window, at O(N) a step.

The tolerance follows the window's SD, so match counts cannot simply be carried from step to step.
But it moves only about 0.5% a beat. So the engine draws a band around it. A pair of templates closer
than the band is a sure match, and is just counted as it enters and leaves the window; a pair beyond
the band is forgotten; only the few pairs inside it are kept and compared with each new tolerance.
When the tolerance leaves the band, the band is drawn again. All that is carried over is whole counts
and the distances themselves, so nothing can drift.
"""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from drivers.compiled import compiled, inlined
from drivers.events import Floats
from monitor.entropy.sample import as_series, check_parameters, standard_deviation

MAX_WINDOW = 5000  # the worst case keeps every pair, which here is 300 MB
_BAND = 0.20  # half-width, as a share of the tolerance: wider keeps more pairs, narrower is redrawn more often

# The state is one array, because each further argument adds a tenth to the cost of a `push`.
# These slots come first; then the values, twice over so that any window is contiguous; two rows of
# distances to work in; and the pairs in the band, as (short distance, long distance, step of leaving).
_WINDOW, _M, _R, _STEP, _SLOT, _EQUAL_RUN, _LOW, _HIGH, _SURE_SHORT, _SURE_LONG, _KEPT, _HEADER = range(12)


class SlidingSampEn:
    """`sample_entropy` of the last `window` values, updated one value at a time.

    >>> engine = SlidingSampEn(window=10)
    >>> round([engine.push(value) for value in [1, 2, 1, 2, 1, 3, 1, 2, 1, 2]][-1], 3)
    0.405
    """

    __slots__ = ("_state",)

    def __init__(self, window: int = 100, m: int = 2, r: float = 0.2) -> None:
        self._state = _new_state(window, m, r)
        _push(self._state, math.nan)  # compile now, not on a patient's first beat

    def push(self, value: float) -> float:
        """Add a value. The result is NaN until the window is full, and while it holds a NaN or infinity."""
        return _push(self._state, float(value))

    def reset(self) -> None:
        """Empty the window."""
        _values(self._state)[:] = math.nan
        self._state[_HIGH] = 0


def sliding_sample_entropy(x: ArrayLike, window: int = 100, m: int = 2, r: float = 0.2) -> Floats:
    """`sample_entropy` of each window of `x`: `len(x) - window + 1` values, or none if `x` is shorter."""
    return _push_all(_new_state(window, m, r), as_series(x))[window - 1 :]


def _new_state(window: int, m: int, r: float) -> Floats:
    check_parameters(m, r)
    if not isinstance(window, Integral) or not m + 2 <= window <= MAX_WINDOW:
        raise ValueError(f"window must be a whole number from m + 2 to {MAX_WINDOW}, not {window!r}")
    window = int(window)
    pairs = window * (window + 1) // 2
    state = np.zeros(_HEADER + 4 * window + 3 * pairs)
    state[_WINDOW], state[_M], state[_R] = window, m, r
    _values(state)[:] = math.nan
    return state


def _values(state: Floats) -> Floats:
    return state[_HEADER : _HEADER + 2 * int(state[_WINDOW])]


@compiled
def _push_all(state: Floats, series: Floats) -> Floats:
    entropies = np.empty(len(series))
    for i in range(len(series)):
        entropies[i] = _push(state, series[i])
    return entropies


@compiled
def _push(state: Floats, value: float) -> float:
    n, m, slot = int(state[_WINDOW]), int(state[_M]), int(state[_SLOT])
    values = state[_HEADER : _HEADER + 2 * n]
    short_row = state[_HEADER + 2 * n : _HEADER + 3 * n]
    long_row = state[_HEADER + 3 * n : _HEADER + 4 * n]
    band = state[_HEADER + 4 * n :]
    others = n - m - 1

    # The oldest template leaves, and its sure matches with it.
    before = values[slot:]
    _distances(before, 0, 1, others, m, short_row, long_row)
    state[_SURE_SHORT] -= _count_below(short_row, others, state[_LOW])
    state[_SURE_LONG] -= _count_below(long_row, others, state[_LOW])

    state[_EQUAL_RUN] = state[_EQUAL_RUN] + 1 if value == before[n - 1] else 1
    values[slot] = values[slot + n] = value
    state[_SLOT] = (slot + 1) % n
    state[_STEP] += 1
    window = values[slot + 1 : slot + 1 + n]

    # Rounding can give a flat window a tiny SD, so flatness is judged on the values themselves.
    tolerance = state[_R] * standard_deviation(window, short_row)
    if not 0 < tolerance < math.inf or state[_EQUAL_RUN] >= n:
        state[_HIGH] = 0
        return math.nan

    first_new = others
    if not state[_LOW] <= tolerance <= state[_HIGH]:
        state[_LOW], state[_HIGH] = tolerance * (1 - _BAND), tolerance * (1 + _BAND)
        state[_SURE_SHORT] = state[_SURE_LONG] = state[_KEPT] = 0
        first_new = 1
    for template in range(first_new, others + 1):
        _distances(window, template, 0, template, m, short_row, long_row)
        _admit(state, band, short_row, long_row, template)

    short, long = _settle_band(state, band, tolerance)
    return math.log(short / long) if long else math.nan


@inlined
def _distances(x: Floats, template: int, first: int, count: int, m: int, short: Floats, long: Floats) -> None:
    """Chebyshev distances over m and m + 1 values, from one template to `count` others from `first` on."""
    for i in range(count):
        short[i] = abs(x[np.uint64(first + i)] - x[template])
    for k in range(1, m):
        for i in range(count):
            short[i] = max(short[i], abs(x[np.uint64(first + k + i)] - x[template + k]))
    for i in range(count):
        long[i] = max(short[i], abs(x[np.uint64(first + m + i)] - x[template + m]))


@inlined
def _count_below(distances: Floats, count: int, limit: float) -> int:
    below = 0
    for i in range(count):
        below += distances[i] < limit
    return below


@inlined
def _admit(state: Floats, band: Floats, short: Floats, long: Floats, count: int) -> None:
    """Count a new template's sure matches, and keep the pairs that lie in the band."""
    low, high, step = state[_LOW], state[_HIGH], state[_STEP]
    state[_SURE_SHORT] += _count_below(short, count, low)
    state[_SURE_LONG] += _count_below(long, count, low)
    end = 3 * int(state[_KEPT])
    for i in range(count):
        short_in_band = (low <= short[i]) & (short[i] < high)
        long_in_band = (low <= long[i]) & (long[i] < high)
        if short_in_band | long_in_band:
            band[end] = short[i] if short_in_band else math.inf
            band[end + 1] = long[i] if long_in_band else math.inf
            band[end + 2] = step + i + 1
            end += 3
    state[_KEPT] = end // 3


@inlined
def _settle_band(state: Floats, band: Floats, tolerance: float) -> tuple[int, int]:
    """Drop the kept pairs that have left the window, and add those that match to the sure counts."""
    short, long, step = int(state[_SURE_SHORT]), int(state[_SURE_LONG]), state[_STEP]
    kept = 0
    for pair in range(int(state[_KEPT])):
        source, target = np.uint64(3 * pair), np.uint64(3 * kept)
        one, two = np.uint64(1), np.uint64(2)
        short_distance, long_distance, leaves = band[source], band[source + one], band[source + two]
        band[target], band[target + one], band[target + two] = short_distance, long_distance, leaves
        stays = leaves > step
        kept += stays
        short += stays & (short_distance < tolerance)
        long += stays & (long_distance < tolerance)
    state[_KEPT] = kept
    return short, long
