"""The protocol `table`: its header says whether beats or waveforms follow."""

from dataclasses import replace

from drivers.detection import BeatDetector
from drivers.errors import InputError
from drivers.events import Event, Wave
from drivers.files.lines import TableLines
from drivers.options import ReadOptions
from drivers.wavefiles import WaveTableParser

_LEAP_S = (-3.0, 900.0)  # a device clock that moves further than this between chunks has been set


class BeatOrWaveLines:
    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._beats = TableLines(options)
        self._waves: WaveTableParser | None = None
        self._detector: BeatDetector | None = None
        self._header = ""
        self._shift_s = 0.0
        self._last_s: float | None = None

    def parse(self, line: str) -> list[Event]:
        if self._waves is None:
            if line.lstrip()[:1].isalpha() and (waves := WaveTableParser.from_header(line, self._options)):
                self._waves, self._header = waves, line
                return []
            return self._beats.parse(line)
        try:
            parsed = [] if line == self._header else self._waves.push(line)
        except ValueError as error:
            raise InputError(str(error)) from error
        events: list[Event] = []
        for event in parsed:
            if isinstance(event, Wave):
                step_s = 0.0 if self._last_s is None else event.time_s - self._last_s
                self._shift_s -= 0.0 if _LEAP_S[0] < step_s < _LEAP_S[1] else step_s
                self._last_s = event.time_s
                self._detector = self._detector or BeatDetector(self._waves.rates_hz, event.time_s, self._options)
                events += self._detector.push(replace(event, time_s=event.time_s + self._shift_s))
            else:
                events.append(replace(event, time_s=event.time_s + self._shift_s))
        return events
