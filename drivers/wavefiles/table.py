"""The waveform table as a file, the CNAP Monitor's among them."""

import gzip
import io
import re
import tempfile
import threading
import weakref
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from drivers.errors import InputError, file_error
from drivers.events import Floats, Marker, Wave
from drivers.files.text import encoding_of
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Choice
from drivers.wavefiles.grid import Grid, rate_of
from drivers.wavefiles.layout import Header, Layout, split_cells
from drivers.wavefiles.recording import MAX_SPAN_S, Track, WaveRecording

MAX_CHARACTERS = 1_000_000_000  # after unpacking
_HEAD_LINES = 60
_MAX_LINE = 4096
_BLOCK_CHARACTERS = 1 << 20
_FASTEST_HEART_HZ = 10.0  # rows that come more slowly than this are beats
_SIMULATED = re.compile(r"\W*#\s*simulated\b", re.IGNORECASE)
_UNPACKING_ERRORS = (EOFError, zlib.error, gzip.BadGzipFile)


def read_table(path: Path, options: ReadOptions) -> WaveRecording | None:
    try:
        with _open_text(path, options) as file:
            head = list(islice(iter(partial(file.readline, _MAX_LINE), ""), _HEAD_LINES))
    except (*_UNPACKING_ERRORS, LookupError, UnicodeError):
        return None  # the beat reader names the cause
    found = _find_header(head, options)
    if found is None:
        return None
    number, header = found
    layout = Layout(header, options)
    markers: list[Marker] = []
    blocks = _blocks(path, options, number, layout, markers)
    first = next(blocks, None)
    if first is None or len(first) < 2:
        raise InputError("has a header but no samples")
    grid = Grid(layout.choices, first)
    spools = {choice.channel: _Spool(choice) for choice in layout.choices}
    for rows in chain([first], blocks):
        if rows[-1, 0] - first[0, 0] > MAX_SPAN_S:
            raise InputError(f"spans more than the limit of {MAX_SPAN_S // 3600} hours; check its times")
        for wave in grid.waves(rows):
            spools[wave.channel].append(wave)
    tracks = [track for spool in spools.values() if spool.has_samples for track in spool.tracks()]
    simulated = any(_SIMULATED.match(line) for line in head)
    return WaveRecording.from_tracks(
        "waveform table", tracks, markers, options, "simulated" if simulated else "replayed"
    )


def _open_text(path: Path, options: ReadOptions) -> io.TextIOWrapper:
    with path.open("rb") as file:
        opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
    with opener(path, "rb") as file:
        start = file.read(_MAX_LINE)
    return io.TextIOWrapper(opener(path, "rb"), options.encoding or encoding_of(start), errors="replace")


def _find_header(head: list[str], options: ReadOptions) -> tuple[int, Header] | None:
    """The line number and header of a waveform table, looking upward, since a title may mention "ECG"."""
    for number in range(len(head), 0, -1):
        if head[number - 1].lstrip('" ')[:1].isdigit():
            continue
        header = Header.parse(head[number - 1], options)
        if header is None:
            continue
        rows = [split_cells(line, header.delimiter) for line in head[number:] if line.strip()]
        if header.time is None:
            below = [cells for cells in rows[:1] if len(cells) == len(header.labels)]
            if not header.names_beats and below and np.isfinite(_numbers(below[0])).all():
                return number, header
            continue
        times = _numbers([cells[header.time] for cells in rows if len(cells) > header.time])
        if rate_of(times[np.isfinite(times)] * header.time_scale) > _FASTEST_HEART_HZ:
            return number, header
        if not header.names_beats and any(label.name in ("ecg", "bp") for label in header.labels):
            return number, header  # so that its fault is named as a waveform table's
    return None


def _numbers(cells: list[str]) -> Floats:
    numbers = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        with suppress(ValueError):
            numbers[index] = float(cell.replace(",", "."))
    return numbers


def _blocks(path: Path, options: ReadOptions, number: int, layout: Layout, markers: list[Marker]) -> Iterator[Floats]:
    """The rows below line `number`, adding their markers to the list."""
    characters = 0
    try:
        with _open_text(path, options) as file:
            for _ in range(number):
                file.readline(_MAX_LINE)
            while text := file.read(_BLOCK_CHARACTERS) + file.readline(_MAX_LINE):
                characters += len(text)
                if characters > MAX_CHARACTERS:
                    raise InputError(f"unpacks to more than the limit of {MAX_CHARACTERS / 1e9:g} GB")
                rows = layout.plain_rows(text)
                if rows is None:
                    rows = _careful_rows(path, text, number, layout, markers)
                number += text.count("\n")
                if len(rows):
                    yield rows
    except _UNPACKING_ERRORS:
        raise InputError("is a gzip file that is cut short or damaged") from None


def _careful_rows(path: Path, text: str, above: int, layout: Layout, markers: list[Marker]) -> Floats:
    rows = []
    for number, line in enumerate(text.rstrip("\x1a\0").split("\n"), above + 1):
        try:
            row = layout.row(line)
        except ValueError as error:
            raise file_error(path, str(error), number) from None
        if row:
            values, marker = row
            rows.append(values)
            if marker:
                markers.append(Marker(values[0], marker))
    return np.array(rows)


class _Spool:
    """One channel's samples in a nameless temporary file: the text is parsed once, and memory stays flat."""

    def __init__(self, choice: Choice) -> None:
        self.has_samples = False
        self._choice = choice
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the recording)
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._rate_hz = 1.0
        self._count = 0
        self._starts: list[tuple[float, int]] = []  # the time and index at which each stretch begins
        self._end_s = -np.inf

    def append(self, wave: Wave) -> None:
        if abs(wave.time_s - self._end_s) > 0.5 / wave.rate_hz:
            self._starts.append((wave.time_s, self._count))
        self._file.write(wave.samples.tobytes())
        self._rate_hz = wave.rate_hz
        self._count += len(wave.samples)
        self._end_s = wave.time_s + len(wave.samples) / wave.rate_hz
        self.has_samples = self.has_samples or bool(np.isfinite(wave.samples).any())

    def tracks(self) -> Iterator[Track]:
        stops = [first for _, first in self._starts[1:]] + [self._count]
        for (start_s, first), stop in zip(self._starts, stops, strict=True):
            yield Track(self._choice, start_s, self._rate_hz, stop - first, partial(self._read, first))

    def _read(self, offset: int, first: int, stop: int) -> Floats:
        with self._lock:
            self._file.seek(8 * (offset + first))
            return np.frombuffer(self._file.read(8 * (stop - first)))
