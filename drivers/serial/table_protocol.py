"""The protocol `table`: its header says whether beats or waveforms follow."""

from dataclasses import replace

import numpy as np

from drivers.clock import DeviceClock
from drivers.detection import STEP_S, BeatDetector
from drivers.errors import InputError
from drivers.events import Event, Fault, Marker
from drivers.files.lines import TableLines
from drivers.options import ReadOptions
from drivers.wavefiles.grid import Grid
from drivers.wavefiles.header import WaveHeader
from drivers.wavefiles.rows import WaveRows

_FIRST_CHUNK_S = 1.0  # to measure the rates
_MOST_ROWS = 4000  # held at once, even if the sender's clock has stopped
_ROW_S = 0.001  # the step that is assumed across a leap of the clock


class BeatOrWaveLines:
    """A `LineParser` that passes rows of beats on, and detects the beats in rows of samples."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._beats = TableLines(options)
        self._header: WaveHeader | None = None
        self._rows: WaveRows | None = None
        self._waves: _Waves | None = None

    def parse(self, line: str) -> list[Event]:
        """The events that a line completes."""
        if not line.lstrip('"- ')[:1].isdigit() and self._take_header(line):
            return []
        if self._header is None:
            return self._beats.parse(line)
        if self._rows is None:
            rows = WaveRows(self._header, self._options.decimal)
            if self._waves and self._waves.channels != [(choice.channel, choice.scale) for choice in rows.choices]:
                raise InputError("comes under a header with other channels than the first")
            self._rows, self._waves = rows, self._waves or _Waves(rows, self._options)
        assert self._waves
        return self._waves.push(*self._rows.one(line))

    def _take_header(self, line: str) -> bool:
        header = WaveHeader.parse(line, self._options)
        if header and not header.names_beats and ("time" in header.columns or self._options.rate_hz):
            # Kept when it only comes again, since the reader may be counting the rows.
            if not self._header or [h.name for h in header.labels] != [h.name for h in self._header.labels]:
                self._header, self._rows = header, None
            return True
        if self._header and (with_units := self._header.with_units(line)):
            if with_units != self._header:
                self._header, self._rows = with_units, None
            return True
        return False


class _Waves:
    """Gathers rows into chunks that end with the detector's steps, so that no beat waits for a chunk."""

    def __init__(self, rows: WaveRows, options: ReadOptions) -> None:
        self.channels = [(choice.channel, choice.scale) for choice in rows.choices]
        self._choices, self._options = rows.choices, options
        self._clock = DeviceClock()
        self._running: tuple[Grid, BeatDetector] | None = None
        self._chunk: list[list[float]] = []
        self._markers: list[Marker] = []
        self._held: list[float] | None = None
        self._last_s = self._due_s = -np.inf
        self._refused = False

    def push(self, samples: list[float] | None, markers: list[Marker]) -> list[Event]:
        self._markers += markers
        if samples is None:
            return []
        # Each row waits for the next, which shows whether its time was garbled or the clock has really leapt.
        row, self._held = self._held, samples
        if row is None:
            return []
        if self._last_s <= samples[0] and not self._last_s <= row[0] <= samples[0]:
            raise InputError("follows a row whose time is out of line")
        self._last_s = row[0]
        self._chunk.append([time_s := self._clock.place(row[0], _ROW_S), *row[1:]])
        due_s = self._due_s if self._running else self._chunk[0][0] + _FIRST_CHUNK_S
        return self._detect() if time_s >= due_s - 1e-9 or len(self._chunk) >= _MOST_ROWS else []

    def _detect(self) -> list[Event]:
        chunk, self._chunk = np.array(self._chunk), []
        events: list[Event] = []
        if self._running is None:
            try:
                grid = Grid(self._choices, chunk)
            except InputError as error:
                was_refused, self._refused = self._refused, True
                return [] if was_refused else [Fault(0.0, "line_noise", True, str(error))]
            events += [Fault(0.0, "line_noise", False)] if self._refused else []
            self._due_s = float(chunk[0, 0])
            self._running = grid, BeatDetector(grid.rates_hz, self._due_s, self._options)
        grid, detector = self._running
        self._due_s += STEP_S * (1 + (chunk[-1, 0] - self._due_s + 1e-9) // STEP_S)
        detector.mark(replace(marker, time_s=self._clock.place_aside(marker.time_s)) for marker in self._markers)
        self._markers.clear()
        for column, choice in enumerate(self._choices, 1):
            chunk[:, column] = choice.converted(chunk[:, column])
        return events + [event for wave in grid.waves(chunk) for event in detector.push(wave)]
