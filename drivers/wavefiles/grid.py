"""Putting timed rows on each channel's own even grid."""

from collections.abc import Iterator, Sequence
from math import floor, nan

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats, Wave, WaveChannel
from drivers.wavefiles.channels import EXTRA_CHANNELS, MIN_RATE_HZ, Choice, checked_rate

MAX_GAP_S = 1.0  # a longer break in the rows is skipped; a shorter one is filled with NaN
BRIDGED_S = 0.025  # so short a hole is joined by a line, as it cannot hide a QRS complex
_SMOOTH_BRIDGED_S: dict[WaveChannel, float] = {"z0_ohm": 1.5 * MAX_GAP_S, "pleth": 0.06}  # which may be slower


def rate_of(times_s: Floats) -> float:
    """The sampling rate, in spite of gaps and of times rounded to the millisecond."""
    steps_s = np.diff(times_s)
    if not (steps_s > 0).any():
        return nan
    typical_s = np.median(steps_s)
    regular_s = steps_s[steps_s <= (1.6 * typical_s if typical_s > 0.0019 else 0.0021)]
    rate_hz = float(len(regular_s) / regular_s.sum()) if regular_s.any() else 1 / float(steps_s.mean())
    return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) < 0.002 * rate_hz else rate_hz


class Grid:
    """Takes the rates from the first rows. Later samples go by their own times, so no error builds up.

    A row is a time, and then a cell for each choice. A further lead or a pleth that is too slow is left out.
    """

    def __init__(self, choices: Sequence[Choice], first_rows: Floats) -> None:
        self.rates_hz: dict[WaveChannel, float] = {}
        self._columns: dict[WaveChannel, int] = {}
        for column, choice in enumerate(choices, 1):
            times_s = first_rows[np.isfinite(first_rows[:, column]), 0]
            # A channel that has hardly begun takes the rate of the rows, which none can exceed.
            rate_hz = rate_of(times_s if len(times_s) >= MIN_RATE_HZ / 5 else first_rows[:, 0])
            try:
                self.rates_hz[choice.channel] = checked_rate(choice.channel, rate_hz)
            except InputError:
                if choice.channel not in EXTRA_CHANNELS or len(choices) == 1:
                    raise
            else:
                self._columns[choice.channel] = column
        self._lanes: list[_Lane] = []
        self._last_s = -np.inf

    def waves(self, rows: Floats) -> Iterator[Wave]:
        """The next samples, in the rows' own units."""
        for part in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > MAX_GAP_S) + 1):
            if not 0 <= part[0, 0] - self._last_s <= MAX_GAP_S:
                self._lanes = [_Lane(*item, float(part[0, 0])) for item in self.rates_hz.items()]
            self._last_s = part[-1, 0]
            for column, lane in zip(self._columns.values(), self._lanes, strict=True):
                wave = lane.advance(part[:, 0], part[:, column])
                if len(wave.samples):
                    yield wave


class _Lane:
    """One channel's grid, through one unbroken run of rows."""

    def __init__(self, channel: WaveChannel, rate_hz: float, start_s: float) -> None:
        self._channel, self._rate_hz, self._start_s = channel, rate_hz, start_s
        self._bridged_s = _SMOOTH_BRIDGED_S.get(channel, BRIDGED_S)
        self._count = 0
        self._last = (start_s - 2 * MAX_GAP_S, 0.0)  # too long ago to be joined to anything

    def advance(self, row_times_s: Floats, cells: Floats) -> Wave:
        filled = np.isfinite(cells)
        times_s = np.append(self._last[0], row_times_s[filled])
        values = np.append(self._last[1], cells[filled])
        self._last = (times_s[-1], values[-1])
        until_s = times_s[-1] if row_times_s[-1] - times_s[-1] <= self._bridged_s else row_times_s[-1]
        first = self._count
        self._count = max(first, floor((until_s - self._start_s) * self._rate_hz + 1e-3) + 1)
        grid_s = self._start_s + np.arange(first, self._count) / self._rate_hz
        samples = np.interp(grid_s, times_s, values)
        bounds_s = np.append(times_s, np.inf)
        slack_s = 1e-3 / self._rate_hz
        before = bounds_s[np.searchsorted(times_s, grid_s + slack_s) - 1]
        after = bounds_s[np.searchsorted(times_s, grid_s - slack_s)]
        samples[after - before > self._bridged_s] = nan
        return Wave(self._start_s + first / self._rate_hz, self._channel, self._rate_hz, samples)
