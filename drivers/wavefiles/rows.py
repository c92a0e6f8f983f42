"""A waveform table that arrives line by line."""

from dataclasses import replace
from typing import Self

import numpy as np

from drivers.events import Event, Marker, WaveChannel
from drivers.options import ReadOptions
from drivers.wavefiles.grid import MAX_GAP_S, Grid
from drivers.wavefiles.layout import Header, Layout

_FIRST_CHUNK_S = 1.0  # to measure the rates
_CHUNK_S = 0.1
_MAX_ROWS = 4000  # held at once, even if the sender's clock has stopped


class WaveTableParser:
    """Gives `Wave` and `Marker` events. `rates_hz` is empty until the first wave is out."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._scales = {choice.channel: choice.scale for choice in layout.choices}
        self._grid: Grid | None = None
        self._rows: list[list[float]] = []
        self._leap: list[float] | None = None

    @classmethod
    def from_header(cls, line: str, options: ReadOptions) -> Self | None:
        """None if the line is not the header of a waveform table."""
        header = Header.parse(line, options)
        if header is None or header.names_beats or (header.time is None and not options.rate_hz):
            return None
        return cls(Layout(header, options))

    @property
    def rates_hz(self) -> dict[WaveChannel, float]:
        return self._grid.rates_hz if self._grid else {}

    def push(self, line: str) -> list[Event]:
        """Raises `ValueError` for a line that cannot be read, and is then ready for the next."""
        self._layout.restart()
        row = self._layout.row(line)
        if row is None:
            return []
        values, text = row
        events: list[Event] = []
        leap, self._leap = self._leap, None
        if self._rows and not 0 <= values[0] - self._rows[-1][0] <= MAX_GAP_S:
            # One garbled digit must not move the clock: a leap counts once the next row bears it out.
            if leap is None or not 0 <= values[0] - leap[0] <= MAX_GAP_S:
                self._leap = values
                raise ValueError(f"time leaps to {values[0]:g} s")
            events = self.flush() if self._grid else []
            self._rows = [leap]
        due_s = _CHUNK_S if self._grid else _FIRST_CHUNK_S
        if self._rows and (self._rows[-1][0] - self._rows[0][0] >= due_s or len(self._rows) >= _MAX_ROWS):
            events += self.flush()
        self._rows.append(values)
        return [*events, Marker(values[0], text)] if text else events

    def flush(self) -> list[Event]:
        """The samples that are still held."""
        rows, self._rows = np.array(self._rows), []
        if len(rows) < (1 if self._grid else 2):
            return []
        self._grid = self._grid or Grid(self._layout.choices, rows)
        return [replace(w, samples=w.samples * self._scales[w.channel]) for w in self._grid.waves(rows)]
