"""The waveform table as a file, the CNAP Monitor's among them. It is read in blocks, since it may be very large."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from drivers.errors import InputError, LineError
from drivers.events import Floats, Marker
from drivers.files.cells import SEPARATORS, clock_s, decimal_mark, is_value, number, split_cells
from drivers.files.input_file import InputFile
from drivers.files.text import (
    decode_line,
    is_garbled,
)
from drivers.options import ReadOptions
from drivers.wavefiles.channels import KEYS
from drivers.wavefiles.dataset import WaveDataset, check_span
from drivers.wavefiles.grid import Grid, rate_of
from drivers.wavefiles.header import WaveHeader
from drivers.wavefiles.rows import WaveRows
from drivers.wavefiles.spool import Spool

_FASTEST_HEART_HZ = 10.0  # rows that come more slowly than this may be beats


def matches(file: InputFile) -> bool:
    """A header that names a waveform, above rows that come too fast to be beats."""
    return _find_header(file.top, file.options) is not None


def read(file: InputFile) -> WaveDataset:
    """The table's channels, each on its own even grid."""
    head, options = file.top, file.options
    found = _find_header(head, options)
    assert found
    header, start = found
    decimal = options.decimal or decimal_mark(split_cells(line, header.separator) for line in head[start:])
    rows, markers = WaveRows(header, decimal), list[Marker]()
    blocks = _blocks(file, start, rows, markers)
    first = next(blocks, None)
    if first is None or len(first) < 2:
        raise InputError("has a header but no samples")
    grid = Grid(rows.choices, first)
    spools = {choice.channel: Spool(choice) for choice in rows.choices}
    for block in chain([first], blocks):
        check_span(block[-1, 0] - first[0, 0])
        for wave in grid.waves(block):
            spools[wave.channel].append(wave)
    tracks = [track for spool in spools.values() if spool.has_samples for track in spool.tracks()]
    return WaveDataset.from_tracks("waveform table", tracks, markers, options, file.origin(start))


def _find_header(head: list[str], options: ReadOptions) -> tuple[WaveHeader, int] | None:
    """The header and the index of the line below it, looking upward, since a title may mention "ECG"."""
    words = [index for index, line in enumerate(head) if line.strip() and not line.lstrip('"- ')[:1].isdigit()]
    for index in reversed(words):
        if header := WaveHeader.parse(head[index], options):
            start = next((below for below in range(index + 1, len(head)) if head[below].strip()), len(head))
            if with_units := header.with_units("".join(head[start : start + 1])):
                header, start = with_units, start + 1
            if _heads_samples(header, head[start:]):
                return header, start
    if any(options.columns.get(key, "").isdecimal() for key in KEYS) and head:  # columns by number need no header
        separator = next((separator for separator in SEPARATORS[::-1] if separator in head[0]), " ")
        numbers = range(1, len(split_cells(head[0], separator)) + 1)
        return WaveHeader([f"column {number}" for number in numbers], separator, options), 0
    return None


def _heads_samples(header: WaveHeader, lines: list[str]) -> bool:
    rows = [split_cells(line.rstrip("\n"), header.separator) for line in lines if line.strip()]
    if not (time := header.columns.get("time")):
        below = rows[0] if rows else []
        return not header.names_beats and len(below) == len(header.names) and any(map(is_value, below))
    if not header.names_beats:
        return len(header.names) > 1 and (not rows or any(any(map(is_value, cells)) for cells in rows[:3]))
    times_s = []
    for cell in (cells[time.index] for cells in rows if len(cells) > time.index):
        with suppress(InputError, KeyError):  # a note, or a unit that the beat reader will refuse
            times_s.append(clock_s(cell) if ":" in cell else number(cell, None) * time.factor)
    return rate_of(np.array(times_s)[np.isfinite(times_s)]) > _FASTEST_HEART_HZ


def _blocks(file: InputFile, line: int, rows: WaveRows, markers: list[Marker]) -> Iterator[Floats]:
    """The rows below a line, adding their markers to the list."""
    last_s = -np.inf
    for text in file.blocks(line):
        block = rows.many(text)
        if block is None or (np.diff(block[:, 0], prepend=last_s) < 0).any():
            block = _row_by_row(text, line, last_s, rows, markers)
        line += text.count("\n")
        if len(block):
            last_s = block[-1, 0]
            yield block


def _row_by_row(text: str, above: int, last_s: float, rows: WaveRows, markers: list[Marker]) -> Floats:
    block = []
    footer = None  # the fault in a line that begins with a word, which counts only if samples follow
    for line, record in enumerate(text.rstrip("\x1a\0").split("\n"), above + 1):
        try:
            samples, marked = rows.one(decoded := decode_line(record))
            if marked and decoded != record and is_garbled(decoded):
                raise InputError("its text is in neither UTF-8 nor cp1252; name its code page with --encoding")
        except InputError as error:
            if not record.lstrip('" ')[:1].isalpha():
                raise footer or LineError(error, line) from None
            footer = footer or LineError(error, line)
            continue
        markers += [Marker(max(marker.time_s, last_s), marker.text) for marker in marked]
        if samples:
            if footer:
                raise footer
            if samples[0] < last_s:
                raise LineError("its time is earlier than that of the row before", line)
            last_s = samples[0]
            block.append(samples)
    return np.array(block)
