"""The last seconds of one waveform."""

from collections import deque

import numpy as np

from drivers.events import Floats
from monitor.wire.messages import WaveMessage

KEPT_S = 5.0


class RecentWave:
    def __init__(self) -> None:
        self._chunks: deque[tuple[Floats, Floats]] = deque()
        self._points: deque[tuple[str, float, float]] = deque()
        self.end_s = -np.inf

    def append(self, chunk: WaveMessage) -> None:
        self._points.extend((name, time_s, value) for name, time_s, value in chunk.points if value is not None)
        if chunk.samples:
            time_s = chunk.time_s + np.arange(len(chunk.samples)) / chunk.rate_hz
            self._chunks.append((time_s, np.array(chunk.samples, dtype=float)))
            self.end_s = float(time_s[-1])
        while self._chunks and self._chunks[0][0][-1] < self.end_s - KEPT_S:
            self._chunks.popleft()
        while self._points and self._points[0][1] < self.end_s - KEPT_S:
            self._points.popleft()

    def samples(self, after_s: float) -> tuple[Floats, Floats]:
        """Times and values."""
        time_s, values = np.hstack([np.empty((2, 0)), *self._chunks])
        return time_s[time_s > after_s], values[time_s > after_s]

    def points(self, after_s: float) -> list[tuple[str, float, float]]:
        """The detected landmarks, as name, time and value."""
        return [point for point in self._points if point[1] > after_s]
