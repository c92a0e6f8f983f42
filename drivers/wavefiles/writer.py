"""Writes the waves of a dataset as a waveform table, for a file or a port."""

from collections import defaultdict, deque
from math import inf, isfinite
from pathlib import Path

from drivers.errors import file_error
from drivers.events import Marker, Wave, WaveChannel
from drivers.files.cells import guarded
from drivers.source import Dataset

_DECIMALS = 5  # of a time: 2,000 Hz is exact, and 360 Hz is off by a five-hundredth of a sample


class WaveTableWriter:
    """Each channel keeps its own rate, so a slower one leaves cells empty."""

    def __init__(self, dataset: Dataset) -> None:
        self._markers: deque[Marker] = deque()
        self._places: dict[WaveChannel, int] = {}
        for event in dataset.events():  # a marker comes with the beats, and so later than its samples
            if isinstance(event, Marker):
                self._markers.append(event)
            elif isinstance(event, Wave):
                self._places.setdefault(event.channel, len(self._places))
        self._rows: defaultdict[float, list[str]] = defaultdict(lambda: [""] * len(self._places))
        self.header = f"# {dataset.origin}\r\n{','.join(['time_s', *self._places, 'marker'])}\r\n"

    def push(self, wave: Wave) -> str:
        """The rows that no later chunk can add to."""
        place = self._places[wave.channel]
        for index, value in enumerate(wave.samples.tolist()):
            cells = self._rows[round(wave.time_s + index / wave.rate_hz, _DECIMALS)]
            cells[place] = str(round(value, 3)) if isfinite(value) else ""
        return self._lines(round(wave.time_s, _DECIMALS))

    def finish(self) -> str:
        """The rows that are left."""
        return self._lines(inf)

    def _lines(self, before_s: float) -> str:
        lines = []
        for time_s in sorted(time_s for time_s in self._rows if time_s < before_s):
            lines.append(self._marker_lines(time_s) + f"{time_s},{','.join(self._rows.pop(time_s))},\r\n")
        return "".join(lines) + self._marker_lines(before_s)

    def _marker_lines(self, until_s: float) -> str:
        lines = ""
        while self._markers and self._markers[0].time_s <= until_s:
            marker = self._markers.popleft()
            text = " ".join(marker.text.split()).replace('"', '""')
            lines += f'{marker.time_s},{"," * len(self._places)}"{guarded(text)}"\r\n'
        return lines


def write_wave_table(dataset: Dataset, path: Path) -> None:
    """Write a new file."""
    if path.exists():
        raise file_error(path, "exists, and is never overwritten")
    writer = WaveTableWriter(dataset)
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(writer.header)
        file.writelines(writer.push(event) for event in dataset.events() if isinstance(event, Wave))
        file.write(writer.finish())
