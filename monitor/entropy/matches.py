"""How many templates lie close to each template, counted a machine word at a time.

In sorted order, the values close to any one value are a single stretch. So with a running union of bits over that
order, one XOR gives the set of a value's neighbours among 64 positions. Two templates match where their first
values are neighbours, and their second, and so on, which is an AND of those sets, each shifted by one more place.
"""

import numpy as np
from numpy.typing import NDArray

from drivers.compiled import compiled, inlined
from drivers.events import Floats

LONGEST_TEMPLATE = 32  # a word must hold a template, and leave room to move along the series
_BINS_PER_VALUE = 4  # so that few bins of the sort hold more than one value

Counts = NDArray[np.int64]
Places = NDArray[np.uint32]  # unsigned, so that indexing with them needs no check for a negative


@compiled
def count_matches(series: Floats, m: int, tolerance: float) -> tuple[Counts, Counts]:
    """The number of matches of each template of `m` values, and of each of `m + 1`.

    A match is a Chebyshev distance below `tolerance`, and a template matches itself. The series must be finite and
    longer than `m`, and the tolerance above 0.
    """
    length = len(series)
    templates, stride = length - m + 1, 64 - m
    rank, first, beyond = _neighbours(series, tolerance)
    short, long = np.zeros(templates, np.int64), np.zeros(templates, np.int64)
    union, matched = np.zeros(length + 1, np.uint64), np.zeros(templates, np.uint64)
    close = np.zeros(length + 1, np.uint64)  # the last stays empty, since the last template has no further value
    own = (np.uint64(1) << np.uint64(stride)) - np.uint64(1)  # templates that start at the other bits come next
    for start in range(0, templates, stride):
        for place in range(length + 1):
            union[place] = 0
        for bit in range(min(64, length - start)):
            union[rank[start + bit] + 1] = np.uint64(1) << np.uint64(bit)
        running = np.uint64(0)
        for place in range(length + 1):
            running |= union[place]
            union[place] = running
        for i in range(length):
            close[i] = union[beyond[i]] ^ union[first[i]]
        for i in range(templates):
            matched[i] = close[i] & own
        for offset in range(1, m):
            later = close[offset:]
            for i in range(templates):
                matched[i] &= later[i] >> np.uint64(offset)
        later = close[m:]
        for i in range(templates):
            short[i] += _bits(matched[i])
            long[i] += _bits(matched[i] & (later[i] >> np.uint64(m)))
    return short, long[:-1]


@compiled
def count_pairs(series: Floats, m: int, tolerance: float) -> tuple[int, int]:
    """SampEn's B and A: the pairs among the first N − m templates that match for `m` values, and for `m + 1`."""
    short, long = count_matches(series, m, tolerance)
    short_total = long_total = 0
    for i in range(len(long)):
        short_total += short[i] - 1
        long_total += long[i] - 1
    return (short_total - (short[-1] - 1)) // 2, long_total // 2


@inlined
def _neighbours(series: Floats, tolerance: float) -> tuple[Places, Places, Places]:
    """For each value, three places in sorted order: its own, its first neighbour's, and one past its last one's.

    The sort deals the values into bins, then puts them right by insertion. On beats that takes under half the time
    of NumPy's `argsort`, and the bins say where to start looking for a neighbour.
    """
    length = len(series)
    lowest = highest = series[0]
    for value in series:
        lowest, highest = min(lowest, value), max(highest, value)
    scale = _BINS_PER_VALUE * length / (highest - lowest)
    if not 0 < scale < np.inf:  # flat, or at the edge of what a float can hold: one bin takes all
        scale = lowest = 0.0

    starts = np.zeros(_BINS_PER_VALUE * length + 1, np.uint32)
    for value in series:
        starts[np.uint32((value - lowest) * scale)] += 1
    running = 0
    for i in range(len(starts)):
        running += starts[i]
        starts[i] = running  # the bin's end, until it has been filled from there
    ascending, order = np.zeros(length, np.float64), np.zeros(length, np.uint32)
    for i in range(length):
        chosen = np.uint32((series[i] - lowest) * scale)
        starts[chosen] -= 1
        ascending[starts[chosen]], order[starts[chosen]] = series[i], i
    for i in range(1, length):
        if ascending[i - 1] > ascending[i]:
            value, source, place = ascending[i], order[i], i
            while place and ascending[place - 1] > value:
                ascending[place], order[place] = ascending[place - 1], order[place - 1]
                place -= 1
            ascending[place], order[place] = value, source

    lows = np.zeros(length, np.uint32)
    for place in range(length):
        low = starts[np.uint32((max(ascending[place] - tolerance, lowest) - lowest) * scale)]
        lows[place] = low + (ascending[place] - ascending[low] >= tolerance)  # one step, with no branch to guess
    for place in range(1, length):
        while ascending[place] - ascending[lows[place]] >= tolerance:
            lows[place] = max(lows[place] + 1, lows[place - 1])

    rank, first, beyond = np.zeros(length, np.uint32), np.zeros(length, np.uint32), np.zeros(length, np.uint32)
    begun = np.zeros(length, np.uint32)
    for place in range(length):
        rank[order[place]], first[order[place]] = place, lows[place]
        begun[lows[place]] += 1
    running = 0
    for place in range(length):  # being neighbours is mutual: these are the values whose stretch has begun by here
        running += begun[place]
        beyond[order[place]] = running
    return rank, first, beyond


@inlined
def _bits(word: np.uint64) -> np.int64:
    """How many bits are set. The compiler knows this idiom, and uses the processor's own instruction."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))
