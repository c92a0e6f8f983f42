"""Alarm tones, generated in the patterns that patient monitors use."""

import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cache
from math import inf
from typing import Any, Protocol

import numpy as np

from monitor.alarms.catalogue import RANK, Priority
from monitor.gui.qt import QtCore, multimedia

RATE_HZ = 22_050
_HARMONICS = 5  # a rich tone is easier to locate than a pure one, and harder to mask
_RAMP_S = 0.02  # or each pulse would click
_LEAD_IN_S = 0.1  # an output that wakes up swallows the start of what it is given
_PEAK = 28_000  # of 16 bits


@dataclass(frozen=True)
class _Pattern:
    pitch_hz: float
    pulse_s: float
    silences_s: tuple[float, ...]  # after each pulse of a burst
    repeat_s: float


_PATTERNS: dict[Priority, _Pattern] = {
    "high": _Pattern(660, 0.12, (0.07, 0.07, 0.26, 0.07, 0.6) * 2, 6),
    "medium": _Pattern(520, 0.18, (0.16,) * 3, 25),
    "low": _Pattern(400, 0.18, (0.16,), inf),
}


@cache
def burst(priority: Priority) -> bytes:
    """16-bit mono samples at `RATE_HZ`."""
    pattern = _PATTERNS[priority]
    time_s = np.arange(int(pattern.pulse_s * RATE_HZ)) / RATE_HZ
    harmonics = np.arange(1, _HARMONICS + 1)[:, np.newaxis]
    tone = (np.sin(2 * np.pi * pattern.pitch_hz * harmonics * time_s) / harmonics**0.7).sum(axis=0)
    envelope = np.clip(np.minimum(time_s, pattern.pulse_s - time_s) / _RAMP_S, 0, 1)
    pulse = tone / np.abs(tone).max() * envelope * _PEAK
    parts = [np.r_[pulse, np.zeros(int(silence_s * RATE_HZ))] for silence_s in pattern.silences_s]
    return np.concatenate([np.zeros(int(_LEAD_IN_S * RATE_HZ)), *parts]).astype("<i2").tobytes()


class Output(Protocol):
    """Where the tones go."""

    @property
    def works(self) -> bool:
        """Whether what is played can be heard, as far as the system can tell."""

    def play(self, samples: bytes) -> None:
        """Start a `burst` in place of whatever is playing, and return at once."""

    def silence(self) -> None:
        """Cut short what is playing."""


class SoundCard:
    """The system's default output."""

    def __init__(self) -> None:
        self._buffer = QtCore.QBuffer()
        self._output: Any = None

    @property
    def works(self) -> bool:
        """False with no device, and after a device has failed."""
        if self._output is None:
            return False
        audio = multimedia().QAudio
        return self._output.error() in (audio.NoError, audio.UnderrunError)  # running dry is how every burst ends

    def play(self, samples: bytes) -> None:
        """Start a `burst`, on whichever device is the default now."""
        self.silence()
        if not self.works:  # a loudspeaker may have been plugged in since
            self._output = self._open()
        if self._output is not None:
            self._buffer.close()
            self._buffer.setData(samples)
            self._buffer.open(QtCore.QIODevice.OpenModeFlag.ReadOnly)
            self._output.start(self._buffer)

    def silence(self) -> None:
        """Cut short what is playing."""
        if self.works:
            self._output.reset()

    @staticmethod
    def _open() -> Any:
        try:
            audio = multimedia()
        except ImportError:
            return None
        if audio.QAudioDeviceInfo.defaultOutputDevice().isNull():
            return None
        layout = audio.QAudioFormat()
        layout.setSampleRate(RATE_HZ)
        layout.setChannelCount(1)
        layout.setSampleSize(16)
        layout.setCodec("audio/pcm")
        layout.setSampleType(audio.QAudioFormat.SignedInt)
        return audio.QAudioOutput(layout)


class Speaker:
    """Plays a test pulse at the start, and from then on the pattern of the most urgent audible alarm."""

    def __init__(self, output: Output | None = None, clock: Callable[[], float] = time.monotonic) -> None:
        self.sounding: Priority | None = None
        self._output = output or SoundCard()
        self._clock = clock
        self._announced: set[Hashable] = set()
        self._next_burst = inf
        self._output.play(burst("low"))

    @property
    def works(self) -> bool:
        """Whether an alarm would be heard."""
        return self._output.works

    def update(self, audible: Mapping[Any, Priority]) -> None:
        """Each key stands for one alarm. A new one of the leading priority sounds at once."""
        priority = max(audible.values(), key=lambda priority: RANK[priority], default=None)
        leading = {alarm for alarm in audible if audible[alarm] == priority}
        if priority and (leading - self._announced or self._clock() >= self._next_burst):
            self._next_burst = self._clock() + _PATTERNS[priority].repeat_s
            self._output.play(burst(priority))
        elif self.sounding and not priority:
            self._output.silence()
        self.sounding, self._announced = priority, leading
