"""A stretch of one waveform, put together from the chunks that a service sends."""

from math import inf

import numpy as np

from drivers.events import Floats
from monitor.wire.messages import WaveMessage

KEPT_S = 20.0  # as much as the widest strip shows
Landmark = tuple[str, float, float]  # a detected point's name, time and value


class RecentWave:
    """The samples and detected points of the last `kept_s` seconds that were appended."""

    def __init__(self, kept_s: float = KEPT_S) -> None:
        self.end_s = -inf
        self._kept_s = kept_s
        self._joined = np.empty((2, 0))  # times above values
        self._waiting: list[WaveMessage] = []  # converted only when they are drawn: a fast replay skips most
        self._points: list[Landmark] = []

    def append(self, chunk: WaveMessage) -> None:
        """Take the next chunk."""
        self._points += [(name, time_s, value) for name, time_s, value in chunk.points if value is not None]
        if chunk.samples:
            self._waiting.append(chunk)
            self.end_s = _end_of(chunk)
        while self._waiting and _end_of(self._waiting[0]) < self.end_s - self._kept_s:
            del self._waiting[0]
        while self._points and self._points[0][1] < self.end_s - self._kept_s:
            del self._points[0]

    def samples(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        """The times and values within a stretch. A missing value is NaN."""
        if self._waiting:
            joined = np.hstack([self._joined, *map(_as_rows, self._waiting)])
            self._joined, self._waiting = joined[:, joined[0] >= self.end_s - self._kept_s], []
        time_s, values = self._joined
        within = (from_s <= time_s) & (time_s <= to_s)
        return time_s[within], values[within]

    def points(self, from_s: float, to_s: float) -> list[Landmark]:
        """The detected points within a stretch."""
        return [point for point in self._points if from_s <= point[1] <= to_s]


def _end_of(chunk: WaveMessage) -> float:
    return chunk.time_s + (len(chunk.samples) - 1) / chunk.rate_hz


def _as_rows(chunk: WaveMessage) -> Floats:
    return np.array([chunk.time_s + np.arange(len(chunk.samples)) / chunk.rate_hz, np.array(chunk.samples, float)])
