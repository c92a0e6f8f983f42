"""The recent samples of one channel."""

from math import ceil

import numpy as np

from drivers.events import Floats

KEPT_S = 8.0  # how far back a detector may look


class Trace:
    """Samples on an even grid. They are appended as they arrive, and taken by a detector in its own steps."""

    def __init__(self, rate_hz: float, start_s: float) -> None:
        self.rate_hz, self.start_s = rate_hz, start_s
        self._samples: Floats = np.empty(0)
        self._first = self._taken = 0

    @property
    def end_s(self) -> float:
        """The time of the next sample."""
        return self.start_s + (self._first + len(self._samples)) / self.rate_hz

    def append(self, time_s: float, samples: Floats) -> None:
        """A gap before the samples is filled with NaN, and any that overlap earlier ones are left out."""
        gap = round((time_s - self.end_s) * self.rate_hz)
        spent = max(0, self._taken - self._first - ceil(KEPT_S * self.rate_hz))
        new = (np.full(gap, np.nan), samples) if gap > 0 else (samples[-gap:],)
        self._samples = np.concatenate([self._samples[spent:], *new])
        self._first += spent

    def take(self, until_s: float) -> Floats:
        """The samples before a time that have not been taken yet."""
        first, self._taken = self._taken, max(self._taken, self._index(until_s))
        return self._samples[first - self._first : self._taken - self._first]

    def latest(self, count: int) -> tuple[int, Floats]:
        """Up to so many of the samples that were taken last, after the place of the first among all samples."""
        first = max(self._taken - count, self._first)
        return first, self._samples[first - self._first : self._taken - self._first]

    def between(self, start_s: float, end_s: float) -> tuple[float, Floats]:
        """The time of the first sample, and the samples; only taken ones, so that chunking changes nothing."""
        first = max(self._index(start_s), self._first)
        stop = max(first, min(self._index(end_s), self._taken))
        return self.start_s + first / self.rate_hz, self._samples[first - self._first : stop - self._first]

    def is_flat(self, now_s: float, duration_s: float, widest_range: float) -> bool:
        """Whether the samples have stayed within a range, or been missing, for so long."""
        _, samples = self.between(now_s - duration_s, now_s)
        long_enough = now_s - duration_s >= self.start_s and len(samples) > 0
        return long_enough and not np.fmax.reduce(samples) - np.fmin.reduce(samples) > widest_range

    def missing_s(self, start_s: float, end_s: float) -> float:
        """How long the samples between two times are missing for."""
        return int(np.count_nonzero(np.isnan(self.between(start_s, end_s)[1]))) / self.rate_hz

    def _index(self, time_s: float) -> int:
        return ceil((time_s - self.start_s) * self.rate_hz - 1e-6)
