"""The reasons for an alarm, in the words and units on the display."""

from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.events import Floats
from drivers.signals import PRESSURES
from monitor.quality.channel import Channel

_MEMORY_S = 240.0
_MOST_BEATS = 1000
_LEVEL_BEATS = 11  # one wave of pressure at 0.1 Hz, so that a crest is not taken for the level
_NOW_BEATS = 3
_LEAST_FALL = 5  # mmHg, or beats a minute
_LEAST_ENTROPY_FALL = 0.2


def entropy_falls(channels: Iterable[Channel]) -> list[str]:
    fallen = sorted((c for c in channels if c.fall >= _LEAST_ENTROPY_FALL), key=lambda channel: -channel.fall)
    return [f"{channel.signal.name} entropy down {channel.fall:.0%}" for channel in fallen]


class RecentCourse:
    """The accepted pressures and intervals of the last few minutes."""

    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self._channels = [channels[key] for key in ("rri", *PRESSURES)]
        self._rows: deque[list[float]] = deque(maxlen=_MOST_BEATS)

    def forget(self) -> None:
        self._rows.clear()

    def push(self, time_s: float) -> None:
        self._rows.append([time_s, *[channel.value - channel.offset for channel in self._channels]])

    def falls(self) -> list[str]:
        """How far the leading pressure and the rate have come down."""
        rows = np.array(self._rows)
        time_s, rri_ms, *pressures = rows[rows[:, 0] >= rows[-1, 0] - _MEMORY_S].T
        of_pressure = (
            _describe(channel.signal.name, "mmHg", time_s, values + channel.offset)
            for channel, values in zip(self._channels[1:], pressures, strict=True)
            if channel.state != "lost"
        )
        with np.errstate(divide="ignore"):  # with no filter, an interval may be 0
            of_rate = _describe("heart rate", "bpm", time_s, 60_000 / rri_ms)
        return list(filter(None, (next(filter(None, of_pressure), None), of_rate)))


def _describe(name: str, unit: str, time_s: Floats, values: Floats) -> str | None:
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if len(values) < _LEVEL_BEATS:
        return None
    levels = np.median(sliding_window_view(values, _LEVEL_BEATS), axis=1)
    now = np.median(values[-_NOW_BEATS:])
    fall = levels.max() - now
    if fall < _LEAST_FALL:
        return None
    # The fall began when the level last stood within a tenth of it from the top.
    began = np.flatnonzero(levels >= levels.max() - fall / 10)[-1] + _LEVEL_BEATS // 2
    return f"{name} down {fall:.0f} {unit} in {time_s[-1] - time_s[began]:.0f} s"
