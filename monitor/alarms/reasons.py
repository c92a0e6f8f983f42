"""The reasons for an alarm, in the words and units on the display."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from math import nan
from statistics import median

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.events import Floats
from monitor.quality.channel import Channel

_MEMORY_S = 240.0
_MOST_BEATS, _COLUMNS = 1000, 5
_LEVEL_BEATS = 11  # one wave of pressure at 0.1 Hz, so that a crest is not taken for the level
_NOW_BEATS = 3
_LEAST_FALL = 5  # mmHg, or beats a minute
_LEAST_ENTROPY_FALL = 0.2


def entropy_falls(channels: Iterable[Channel], least: float = _LEAST_ENTROPY_FALL) -> list[str]:
    """The signals whose entropy is down by at least this share, the deepest first."""
    fallen = sorted((c for c in channels if c.fall >= least), key=lambda channel: -channel.fall)
    return [f"{channel.signal.name} entropy down {channel.fall:.0%}" for channel in fallen]


class RecentCourse:
    """The accepted pressures and intervals of the last few minutes, without the steps of the cuff."""

    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self._rri = channels["rri"]
        self._pressures = channels["sbp"], channels["dbp"], channels["map"]
        self._numbers = array("d")  # row after row of time, interval and pressures, which NumPy reads at one stroke

    def forget(self) -> None:
        """Start again as for another person."""
        del self._numbers[:]

    def push(self, time_s: float) -> None:
        """Take in the channels' latest beat."""
        sbp, dbp, mean = self._pressures
        row = [time_s, self._rri.value, sbp.value - sbp.offset, dbp.value - dbp.offset, mean.value - mean.offset]
        self._numbers.fromlist(row)
        if len(self._numbers) > 2 * _MOST_BEATS * _COLUMNS:
            del self._numbers[: _MOST_BEATS * _COLUMNS]

    def falls(self) -> list[str]:
        """How far the leading pressure and the rate have come down."""
        time_s, rri_ms, *pressures = self._columns()
        of_pressure = (
            _describe(channel.signal.name, "mmHg", time_s, values)
            for channel, values in zip(self._pressures, pressures, strict=True)
            if channel.state not in ("absent", "lost")
        )
        with np.errstate(divide="ignore"):  # with no filter, an interval may be 0
            of_rate = _describe("heart rate", "bpm", time_s, 60_000 / rri_ms)
        return list(filter(None, (next(filter(None, of_pressure), None), of_rate)))

    def ratio(self, shares: Sequence[float], to_shares: Sequence[float]) -> float:
        """One weighted sum of the pressures over another, in the last beats that had both. NaN if none had."""
        pressures = self._columns()[2:] + [[channel.offset] for channel in self._pressures]
        above, below = _weighted_sum(shares, pressures), _weighted_sum(to_shares, pressures)
        known = (above > 0) & (below > 0)
        return float(np.median((above[known] / below[known])[-_LEVEL_BEATS:])) if known.any() else nan

    def _columns(self) -> Floats:
        rows = np.array(self._numbers).reshape(-1, _COLUMNS)
        return np.asarray(rows[rows[:, 0] >= rows[-1, 0] - _MEMORY_S].T)


def _weighted_sum(shares: Sequence[float], rows: Floats) -> Floats:
    """A row with no share may be missing."""
    used = np.flatnonzero(shares)
    return np.asarray(np.take(shares, used) @ rows[used])


def _describe(name: str, unit: str, time_s: Floats, values: Floats) -> str | None:
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if len(values) < _LEVEL_BEATS:
        return None
    levels = np.sort(sliding_window_view(values, _LEVEL_BEATS))[:, _LEVEL_BEATS // 2]  # medians, the quick way
    top = levels.max()
    fall = top - median(values[-_NOW_BEATS:])
    if fall < _LEAST_FALL:
        return None
    # The fall began when the level last stood within a tenth of it from the top.
    began = np.flatnonzero(levels >= top - fall / 10)[-1] + _LEVEL_BEATS // 2
    return f"{name} down {fall:.0f} {unit} in {time_s[-1] - time_s[began]:.0f} s"
