"""A table's samples in a nameless temporary file, so that its text is parsed once and memory stays flat."""

import tempfile
import threading
import weakref
from collections.abc import Iterator
from functools import partial

import numpy as np

from drivers.events import Floats, Wave
from drivers.wavefiles.channels import Choice
from drivers.wavefiles.dataset import Track


class Spool:
    """One channel."""

    def __init__(self, choice: Choice) -> None:
        self.has_samples = False
        self._choice = choice
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the dataset)
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._rate_hz = 1.0
        self._count = 0
        self._starts: list[tuple[float, int]] = []  # the time and index at which each stretch begins
        self._end_s = -np.inf

    def append(self, wave: Wave) -> None:
        """The next samples, which begin a new stretch unless they follow on."""
        if abs(wave.time_s - self._end_s) > 0.5 / wave.rate_hz:
            self._starts.append((wave.time_s, self._count))
        self._file.write(wave.samples.tobytes())
        self._rate_hz = wave.rate_hz
        self._count += len(wave.samples)
        self._end_s = wave.time_s + len(wave.samples) / wave.rate_hz
        self.has_samples = self.has_samples or bool(np.isfinite(wave.samples).any())

    def tracks(self) -> Iterator[Track]:
        """One for each stretch."""
        stops = [first for _, first in self._starts[1:]] + [self._count]
        for (start_s, first), stop in zip(self._starts, stops, strict=True):
            yield Track(self._choice, start_s, self._rate_hz, stop - first, partial(self._read, first))

    def _read(self, offset: int, first: int, stop: int) -> Floats:
        with self._lock:
            self._file.seek(8 * (offset + first))
            return np.frombuffer(self._file.read(8 * (stop - first)))
