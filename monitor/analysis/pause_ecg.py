"""The ECG around a test's pauses, picked out as the test goes by, since the whole of it may not fit in memory."""

from collections import deque
from math import inf

import numpy as np

from drivers.events import Beat, Event, Floats, Span, Wave

PAUSE_S = 2.0  # a shorter interval is a slow beat, and is not called a pause
_MARGIN_S = 15.0  # kept on either side of a pause


class PauseEcg:
    """Keeps the ECG of each pause with a margin, and that of the test's end, which may be a pause too."""

    def __init__(self) -> None:
        self.end_s: float | None = None  # of the last sample; None if the test has no ECG
        self._kept: list[Wave] = []
        self._recent: deque[Wave] = deque()
        self._last_beat_s = inf
        self._wanted_until_s = -inf

    def push(self, event: Event) -> None:
        """Take the test's next event."""
        if isinstance(event, Wave) and event.channel == "ecg_mv":
            self._recent.append(event)
            self.end_s = _end_s(event)
        elif isinstance(event, Beat) and self._recent:
            if event.rri_ms >= 1000 * PAUSE_S or event.time_s - self._last_beat_s >= PAUSE_S:
                self._wanted_until_s = event.time_s + _MARGIN_S
            self._last_beat_s = event.time_s
            while self._recent and _end_s(self._recent[0]) < event.time_s - _MARGIN_S:
                if (wave := self._recent.popleft()).time_s <= self._wanted_until_s:
                    self._kept.append(wave)

    def samples(self, span: Span) -> tuple[Floats, Floats]:
        """The times and millivolts that were kept of a span. A hole in the ECG is marked by a NaN."""
        waves = [wave for wave in (*self._kept, *self._recent) if wave.time_s <= span[1] and _end_s(wave) >= span[0]]
        if not waves:
            return np.empty(0), np.empty(0)
        times_s = np.concatenate([wave.time_s + np.arange(len(wave.samples)) / wave.rate_hz for wave in waves])
        millivolts = np.concatenate([wave.samples for wave in waves])
        millivolts[1:][np.diff(times_s) > 2 / waves[0].rate_hz] = np.nan
        shown = (times_s >= span[0]) & (times_s <= span[1])
        return times_s[shown], millivolts[shown]


def _end_s(wave: Wave) -> float:
    return wave.time_s + len(wave.samples) / wave.rate_hz
