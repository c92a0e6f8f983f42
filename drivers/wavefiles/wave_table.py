"""The waveform table as a file, the CNAP Monitor's among them. It is read in blocks, since it may be very large."""

import gzip
import io
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from drivers.errors import InputError, LineError
from drivers.events import Floats, Marker
from drivers.files.cells import SEPARATORS, clock_s, decimal_mark, is_value, number, split_cells
from drivers.files.header import MOST_TITLE_LINES
from drivers.files.text import (
    GZIP,
    MAX_LINE,
    UNPACKING_ERRORS,
    badly_packed,
    decode,
    encoding_of,
    is_garbled,
    is_unicode,
    too_large,
)
from drivers.options import ReadOptions
from drivers.source import announced_origin
from drivers.wavefiles.channels import KEYS
from drivers.wavefiles.dataset import MAX_BYTES, WaveDataset, check_span
from drivers.wavefiles.grid import Grid, rate_of
from drivers.wavefiles.header import WaveHeader
from drivers.wavefiles.rows import WaveRows
from drivers.wavefiles.spool import Spool

_HEAD_LINES = MOST_TITLE_LINES + 50
_BLOCK_CHARACTERS = 1 << 18
_FASTEST_HEART_HZ = 10.0  # rows that come more slowly than this may be beats


def read_wave_table(path: Path, options: ReadOptions) -> WaveDataset | None:
    try:
        with _open_text(path, options) as file:
            head = [_decoded(line) for line in islice(iter(partial(file.readline, MAX_LINE), ""), _HEAD_LINES)]
    except (*UNPACKING_ERRORS, UnicodeError, InputError):
        return None  # the beat reader names the cause
    if not (found := _find_header(head, options)):
        return None
    header, start = found
    decimal = options.decimal or decimal_mark(split_cells(line, header.separator) for line in head[start:])
    rows, markers = WaveRows(header, decimal), list[Marker]()
    blocks = _blocks(path, start, rows, markers)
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
    simulated = "simulated" in map(announced_origin, head)
    return WaveDataset.from_tracks("waveform table", tracks, markers, options, "simulated" if simulated else "replayed")


def _open_text(path: Path, options: ReadOptions) -> io.TextIOWrapper:
    """Bytes that are not UTF-8 stay escaped, for `_decoded`: the first of them may lie anywhere in the file."""
    with path.open("rb") as file:
        opener = gzip.open if file.read(2) == GZIP else open
    with opener(path, "rb") as file:
        encoding = options.encoding or encoding_of(file.read(MAX_LINE)).replace("cp1252", "utf-8-sig")
    return io.TextIOWrapper(opener(path, "rb"), encoding, errors="surrogateescape")


def _decoded(line: str) -> str:
    if line.isascii() or is_unicode(data := line.encode(errors="surrogateescape")):
        return line.replace("\ufeff", "")
    return decode(data, None)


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


def _blocks(path: Path, line: int, rows: WaveRows, markers: list[Marker]) -> Iterator[Floats]:
    """The rows below a line, adding their markers to the list."""
    characters, last_s = 0, -np.inf
    try:
        with _open_text(path, rows.header.options) as file:
            for _ in range(line):
                file.readline(MAX_LINE)
            while text := file.read(_BLOCK_CHARACTERS) + file.readline(MAX_LINE):
                if (characters := characters + len(text)) > MAX_BYTES:
                    raise too_large(MAX_BYTES)
                block = rows.many(text)
                if block is None or (np.diff(block[:, 0], prepend=last_s) < 0).any():
                    block = _row_by_row(text, line, last_s, rows, markers)
                line += text.count("\n")
                if len(block):
                    last_s = block[-1, 0]
                    yield block
    except UNPACKING_ERRORS:
        raise badly_packed() from None
    except UnicodeError:
        raise InputError("is cut short, or is not text in its encoding; --encoding names another") from None


def _row_by_row(text: str, above: int, last_s: float, rows: WaveRows, markers: list[Marker]) -> Floats:
    block = []
    footer = None  # the fault in a line that begins with a word, which counts only if samples follow
    for line, record in enumerate(text.rstrip("\x1a\0").split("\n"), above + 1):
        try:
            samples, marked = rows.one(decoded := _decoded(record))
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
