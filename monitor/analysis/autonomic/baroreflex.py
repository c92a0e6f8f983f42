"""Baroreflex sensitivity from the pressure's own small swings."""

from itertools import groupby
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.entropy.sample import as_series

_LEAST_STEP_MMHG, _LEAST_STEP_MS = 1.0, 5.0
_FEWEST_BEATS = 3
_LEAST_CORRELATION = 0.85
_FEWEST_SEQUENCES = 3


class Baroreflex(NamedTuple):
    """How far the heart's interval follows the pressure, and from how many sequences that is known."""

    ms_per_mmhg: float  # NaN with fewer than three sequences
    sequences: int


def baroreflex_sensitivity(sbp_mmhg: ArrayLike, rri_ms: ArrayLike) -> Baroreflex:
    """The sequence method: the mean slope of the next RR interval against systolic pressure.

    Give both as a beat table has them, where a beat's interval is the one that ends at it. A sequence is a run of three
    or more beats in which the pressure and the next interval both rise or both fall, by over 1 mmHg and 5 ms a beat,
    with a correlation over 0.85. These are usual settings; none are agreed. A missing value ends a sequence.

    >>> pressure = 120 + 5 * np.sin(np.arange(100) / 1.6)
    >>> round(baroreflex_sensitivity(pressure, 900 + 12 * np.roll(pressure - 120, 1)).ms_per_mmhg, 1)
    12.0
    """
    pressures, intervals = as_series(sbp_mmhg), as_series(rri_ms)
    if len(pressures) != len(intervals):
        raise ValueError("the pressures and intervals must have one value for each beat")
    pressures, intervals = pressures[:-1], intervals[1:]
    with np.errstate(all="ignore"):  # absurd values give NaN, and so no sequence
        pressure_steps, interval_steps = np.diff(pressures), np.diff(intervals)
        rising = (pressure_steps > _LEAST_STEP_MMHG) & (interval_steps > _LEAST_STEP_MS)
        falling = (pressure_steps < -_LEAST_STEP_MMHG) & (interval_steps < -_LEAST_STEP_MS)
        slopes, first = [], 0
        for direction, steps in groupby(rising.astype(int) - falling):
            last = first + len(list(steps))
            if direction and last - first + 1 >= _FEWEST_BEATS:
                (of_pressure, shared), (_, of_interval) = np.cov(
                    pressures[first : last + 1], intervals[first : last + 1]
                )
                if shared / np.sqrt(of_pressure * of_interval) > _LEAST_CORRELATION:
                    slopes.append(shared / of_pressure)
            first = last
    return Baroreflex(float(np.mean(slopes)) if len(slopes) >= _FEWEST_SEQUENCES else nan, len(slopes))
