"""The waves of a whole test, for scrolling back, in a nameless temporary file so that memory stays flat."""

import pickle
import tempfile
import threading
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import IO, NamedTuple

import numpy as np

from drivers.events import Wave
from monitor.storage.errands import Errands

_BLOCK_CHUNKS = 64  # about five seconds of three channels
_MOST_WAITING_BLOCKS = 720  # for a stalled disk
_MOST_BYTES = 2**30  # a day of three channels at 1,000 Hz; after that the oldest are written over


class _Block(NamedTuple):
    from_s: float
    to_s: float
    position: int  # counted on through each lap of the file
    size: int


class WaveStore:
    """Safe across threads, and no method waits for the disk. If that fails, the stretch is missing from `read`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open: list[Wave] = []
        self._disk = Errands("waves")  # the one thread that touches what follows
        self._file: IO[bytes] | None = None
        self._blocks: deque[_Block] = deque()

    def add(self, wave: Wave) -> None:
        """Keep a chunk."""
        with self._lock:
            self._open.append(wave)
            if len(self._open) == _BLOCK_CHUNKS:
                if len(self._disk) < _MOST_WAITING_BLOCKS:
                    self._disk.add(partial(self._write, self._open))
                self._open = []

    def read(self, from_s: float, to_s: float) -> Future[list[Wave]]:
        """The chunks that have samples or landmarks in a stretch, in the order in which they came."""
        found: Future[list[Wave]] = Future()
        with self._lock:
            self._disk.add(partial(self._read, from_s, to_s, list(self._open), found))
        return found

    def forget_before(self, time_s: float) -> None:
        """Give back the room of an earlier test."""
        self._disk.add(partial(self._forget_before, time_s))

    def close(self) -> None:
        """Delete the file."""
        self._disk.add(self._close_file)
        self._disk.finish(1.0)

    def _write(self, waves: list[Wave]) -> None:
        data = pickle.dumps([replace(wave, samples=wave.samples.astype(np.float32)) for wave in waves])
        position = self._blocks[-1].position + self._blocks[-1].size if self._blocks else 0
        if position % _MOST_BYTES + len(data) > _MOST_BYTES:
            position += -position % _MOST_BYTES
        while self._blocks and self._blocks[0].position < position + len(data) - _MOST_BYTES:
            self._blocks.popleft()
        with suppress(OSError):
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            self._file.seek(position % _MOST_BYTES)
            self._file.write(data)
            self._file.flush()
            starts, ends = zip(*map(_span_s, waves), strict=True)
            self._blocks.append(_Block(min(starts), max(ends), position, len(data)))

    def _read(self, from_s: float, to_s: float, newest: list[Wave], found: Future[list[Wave]]) -> None:
        waves: list[Wave] = []
        with suppress(OSError):
            for block in self._blocks:
                if self._file and block.from_s < to_s and block.to_s > from_s:
                    self._file.seek(block.position % _MOST_BYTES)
                    stored = pickle.loads(self._file.read(block.size))
                    waves += (replace(wave, samples=wave.samples.astype(float)) for wave in stored)
        found.set_result([wave for wave in (*waves, *newest) if _span_s(wave)[0] < to_s and _span_s(wave)[1] > from_s])

    def _forget_before(self, time_s: float) -> None:
        self._blocks = deque(block for block in self._blocks if block.to_s > time_s)
        if not self._blocks:
            self._close_file()

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def _span_s(wave: Wave) -> tuple[float, float]:
    """From its earliest landmark, which may lie in an earlier chunk, to its end."""
    start_s = min([wave.time_s, *(point.time_s for point in wave.points)])
    return start_s, wave.time_s + len(wave.samples) / wave.rate_hz
