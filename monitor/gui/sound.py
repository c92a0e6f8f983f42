"""Alarm tones, generated in the patterns that monitors use."""

import time
from typing import Any

import numpy as np

from monitor.alarms.table import Priority
from monitor.gui.bed import Shown
from monitor.gui.qt import QtCore, multimedia

RATE_HZ = 22_050
# Pitch in Hz, the length of a pulse, the silence after each pulse, and the time between bursts, in seconds.
_PATTERNS: dict[Priority, tuple[float, float, tuple[float, ...], float]] = {
    "high": (660, 0.12, (0.07, 0.07, 0.26, 0.07, 0.6) * 2, 6),
    "medium": (520, 0.18, (0.16,) * 3, 25),
    "low": (400, 0.18, (0.16,), np.inf),
}


def burst(priority: Priority) -> bytes:
    pitch_hz, pulse_s, silences_s, _ = _PATTERNS[priority]
    time_s = np.arange(int(pulse_s * RATE_HZ)) / RATE_HZ
    tone = np.sum([np.sin(2 * np.pi * pitch_hz * k * time_s) / k**0.7 for k in range(1, 6)], axis=0)
    pulse = tone * np.clip(np.minimum(time_s, pulse_s - time_s) / 0.02, 0, 1) * 28_000 / np.abs(tone).max()
    parts = [part for silence_s in silences_s for part in (pulse, np.zeros(int(silence_s * RATE_HZ)))]
    return np.concatenate(parts).astype("<i2").tobytes()


class Speaker:
    """Plays a test pulse at the start, and then the most urgent alarm that is neither silenced nor acknowledged."""

    def __init__(self) -> None:
        self.sounding: Priority | None = None
        self._names: set[str] = set()
        self._next_burst = 0.0
        self._buffer = QtCore.QBuffer()
        self._output = _open_output()
        self._play("low")

    @property
    def works(self) -> bool:
        # Running dry is how every burst ends.
        return self._output is not None and self._output.error() in (0, multimedia().QAudio.UnderrunError)

    def update(self, audible: dict[str, Shown]) -> None:
        priorities = {alarm.priority for alarm in audible.values()}
        priority = next((priority for priority in _PATTERNS if priority in priorities), None)
        names = {name for name, alarm in audible.items() if alarm.priority == priority}
        if priority and (names - self._names or time.monotonic() >= self._next_burst):
            self._next_burst = time.monotonic() + _PATTERNS[priority][3]
            self._play(priority)
        elif self.sounding and not priority and self._output:
            self._output.reset()
        self.sounding, self._names = priority, names

    def _play(self, priority: Priority) -> None:
        if self._output:
            self._output.stop()
            self._buffer.close()
            self._buffer.setData(burst(priority))
            self._buffer.open(QtCore.QIODevice.OpenModeFlag.ReadOnly)
            self._output.start(self._buffer)


def _open_output() -> Any:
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
