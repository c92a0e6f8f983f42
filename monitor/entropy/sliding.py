"""Exact sample entropy in a sliding window, without comparing every pair at every step.

The tolerance follows the window's SD, so match counts cannot simply be carried from step to step.
But it moves only about 0.5% a beat. So the engine keeps the distances of just those pairs of templates
that lie within a reach a little beyond the tolerance. A step adds the new template's near pairs, and
counts the kept ones against the new tolerance in one vectorised pass. When the tolerance outgrows the
reach, the pairs are gathered again. Nothing is carried over but distances, so nothing can drift.
"""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from drivers.compiled import compiled, inlined
from drivers.events import Floats
from monitor.entropy.sample import as_series, check_parameters, standard_deviation

MAX_WINDOW = 5000  # the worst case keeps every pair, which here is 300 MB
_MARGIN = 1.35  # reach over tolerance: more keeps more pairs, less has them gathered more often
_LOOSEST = 2.0  # past this, gathering anew is cheaper than counting so many distant pairs
_SWEEP_STEPS = 16  # between two clear-outs of the pairs that have left the window

# The state is one array, because each further argument adds a tenth to the cost of a `push`.
# These slots come first; then the values, twice over so that any window is contiguous; two rows to
# work in; and the kept pairs in three rows: distance over m values, over m + 1, and step of leaving.
_WINDOW, _M, _R, _STEP, _SLOT, _EQUAL_RUN, _REACH, _KEPT, _HEADER = range(9)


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
        self._state[_REACH] = 0


def sliding_sample_entropy(x: ArrayLike, window: int = 100, m: int = 2, r: float = 0.2) -> Floats:
    """`sample_entropy` of each window of `x`: `len(x) - window + 1` values, or none if `x` is shorter."""
    return _push_all(_new_state(window, m, r), as_series(x))[window - 1 :]


def _new_state(window: int, m: int, r: float) -> Floats:
    check_parameters(m, r)
    if not isinstance(window, Integral) or not m + 2 <= window <= MAX_WINDOW:
        raise ValueError(f"window must be a whole number from m + 2 to {MAX_WINDOW}, not {window!r}")
    window = int(window)
    most_pairs = window * (window // 2 + _SWEEP_STEPS)
    state = np.zeros(_HEADER + 4 * window + 3 * most_pairs)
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
    pairs = state[_HEADER + 4 * n :]
    room = len(pairs) // 3
    shorts, longs, leaves = pairs[:room], pairs[room : 2 * room], pairs[2 * room :]

    state[_EQUAL_RUN] = state[_EQUAL_RUN] + 1 if value == values[slot + n - 1] else 1
    values[slot] = values[slot + n] = value
    state[_SLOT] = slot + 1 if slot + 1 < n else 0
    state[_STEP] = step = state[_STEP] + 1
    window = values[slot + 1 : slot + 1 + n]

    # Rounding can give a flat window a tiny SD, so flatness is judged on the values themselves.
    tolerance = state[_R] * standard_deviation(window, short_row)
    if not 0 < tolerance < math.inf or state[_EQUAL_RUN] >= n:
        state[_REACH] = 0
        return math.nan

    newest = n - m - 1
    first_new, kept = newest, int(state[_KEPT])
    if not tolerance <= state[_REACH] <= _LOOSEST * tolerance:
        state[_REACH] = _MARGIN * tolerance
        first_new, kept = 1, 0
    elif int(step) % _SWEEP_STEPS == 0:
        kept = _sweep(shorts, longs, leaves, kept, step)
    reach = state[_REACH]
    for template in range(first_new, newest + 1):
        if m == 2:  # as a constant, the usual length is unrolled and vectorised
            _distances(window, template, 2, short_row, long_row)
        else:
            _distances(window, template, m, short_row, long_row)
        first = kept
        for older in range(template):  # written always and kept if near, since a branch here is unpredictable
            leaves[np.uint64(kept)] = older  # an unsigned index spares the check for a negative one
            kept += short_row[older] < reach
        for pair in range(np.uint64(first), np.uint64(kept)):
            near = np.uint64(leaves[pair])
            shorts[pair], longs[pair] = short_row[near], long_row[near]
            leaves[pair] += step + 1  # a pair leaves with its older template
    state[_KEPT] = kept

    short = long = 0
    for pair in range(kept):
        stays = leaves[pair] > step
        short += stays & (shorts[pair] < tolerance)
        long += stays & (longs[pair] < tolerance)
    return math.log(short / long) if long else math.nan


@inlined
def _distances(window: Floats, template: int, m: int, short: Floats, long: Floats) -> None:
    """Chebyshev distances over m and m + 1 values, from one template to each older one."""
    own = window[template:]
    for i in range(template):
        distance = 0.0
        for k in range(m):
            distance = max(distance, abs(window[i + k] - own[k]))
        short[i], long[i] = distance, max(distance, abs(window[i + m] - own[m]))


@inlined
def _sweep(shorts: Floats, longs: Floats, leaves: Floats, kept: int, step: float) -> int:
    """Drop the pairs that have left the window. Returns how many remain."""
    remaining = 0
    for pair in range(kept):
        end = np.uint64(remaining)
        shorts[end], longs[end], leaves[end] = shorts[pair], longs[pair], leaves[pair]
        remaining += leaves[pair] > step
    return remaining
