"""LabChart's text export: blocks of rows, each under lines of `Key=` and values, with comments at the ends of rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, groupby, zip_longest
from math import isfinite, nan

import numpy as np

from drivers.details import warning
from drivers.errors import AmbiguousFile, InputError, LineError
from drivers.events import Marker
from drivers.files.cells import SEPARATORS, number, split_cells
from drivers.files.dates import from_spreadsheet
from drivers.files.input_file import InputFile
from drivers.files.text import decode_line
from drivers.markers import MARKER_SEPARATOR
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label
from drivers.wavefiles.counted import CountedRows, decimal_of, stated_rate
from drivers.wavefiles.dataset import WaveDataset
from drivers.wavefiles.labchart_blocks import BlockClock, at_one_rate
from drivers.wavefiles.rows import COMMENT_START, WaveRows
from drivers.wavefiles.samples import TrackBuilder

_KEY_LINE = re.compile(r'^[\ufeff" ]{0,4}([A-Za-z]+)=(.*)\n?', re.MULTILINE)
_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "µs": 1e-6, "μs": 1e-6, "us": 1e-6, "min": 60.0}
_GLANCE = 20_000  # characters, in which to look at a block's first or last rows
_LATEST_START_S = 1e6
_MOST_BLOCKS, _MOST_LAYOUTS = 10_000, 20


@dataclass(frozen=True)
class _Piece:
    """Some of the rows of a block."""

    block: int
    keys: dict[str, str]  # the rest of each line of the block's header
    text: str
    above: int  # how many lines lie above it


def matches(file: InputFile) -> bool:
    """The first keys of a block's header."""
    keys = {found[1] for found in _KEY_LINE.finditer(file.title)}
    return "ChannelTitle" in keys or {"Interval", "ExcelDateTime"} <= keys


def read(file: InputFile) -> WaveDataset:
    """All blocks that have an ECG or a pressure."""
    reader = _Reader(file)
    for _, pieces in groupby(_pieces(file), key=lambda piece: piece.block):
        reader.read_block(pieces)
    return reader.dataset()


class _Reader:
    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._clock = BlockClock()
        self._markers: list[Marker] = []
        # Blocks with the same channels share their choice of them, and their temporary files.
        self._layouts: dict[CountedRows, tuple[ReadOptions, WaveRows, TrackBuilder]] = {}
        self._unusable: list[AmbiguousFile] = []

    def read_block(self, pieces: Iterator[_Piece]) -> None:
        first = next(pieces)
        layout, own_start_s = _layout(first, self._file.options)
        try:
            options, _, builder = self._layouts.get(layout) or self._take_layout(layout, first.block)
        except AmbiguousFile as error:
            self._unusable.append(error)
            return
        began = from_spreadsheet(_number(first.keys.get("ExcelDateTime", ""), layout.separator))
        start_s = self._clock.start_s(began, own_start_s)
        parser, count, last = layout.parser(options), 0, first
        for piece in chain([first], pieces):
            block = parser.parse(_with_plain_comments(layout.stripped(piece.text), layout.separator), piece.above)
            block[:, 0] += start_s
            builder.add(block)
            count, last = count + len(block), piece
        _check_times(layout, first, last, count)
        self._markers += [Marker(round(start_s + marker.time_s, 6), marker.text) for marker in parser.markers]
        self._clock.end_s = start_s + count / layout.rate_hz

    def dataset(self) -> WaveDataset:
        if not self._layouts:
            raise next(iter(self._unusable), InputError("has a header but no samples"))
        tracks, details = at_one_rate(track for _, _, builder in self._layouts.values() for track in builder.tracks())
        _, rows, _ = next(iter(self._layouts.values()))
        details += rows.describe_unused() + self._clock.describe()
        if self._unusable:
            details.append(warning(f"{len(self._unusable)} of its blocks are left out: each {self._unusable[0]}"))
        options, clock_zero = self._file.options, self._clock.clock_zero
        return WaveDataset.from_tracks(
            "LabChart text", tracks, self._markers, options, details=details, clock_zero=clock_zero
        )

    def _take_layout(self, layout: CountedRows, block: int) -> tuple[ReadOptions, WaveRows, TrackBuilder]:
        def texts() -> Iterator[str]:
            return (piece.text for piece in _pieces(self._file) if piece.block >= block)

        if len(self._layouts) + len(self._unusable) >= _MOST_LAYOUTS:
            raise InputError(f"has more than the limit of {_MOST_LAYOUTS} blocks with channels of their own")
        options = layout.with_pressure_chosen(self._file.options, texts)
        rows = layout.parser(options).rows
        self._layouts[layout] = options, rows, TrackBuilder(rows.choices)
        return self._layouts[layout]


def _pieces(file: InputFile) -> Iterator[_Piece]:
    keys: dict[str, str] = {}
    block, above, has_rows = 0, 0, False
    for text in file.blocks(0):
        # The parts are rows, and then in turn a key, the rest of its line, and rows.
        parts = _KEY_LINE.split(text) if "=" in text else [text]
        for at in range(0, len(parts), 3):
            if at:
                if has_rows:
                    keys, block, has_rows = {}, block + 1, False
                keys[parts[at - 2]] = decode_line(parts[at - 1])
                above += 1
            if keys and parts[at].strip(f'{SEPARATORS} "\n'):
                has_rows = True
                yield _Piece(block, keys, parts[at], above)
            above += parts[at].count("\n")
        if block > _MOST_BLOCKS:
            raise InputError(f"has more than the limit of {_MOST_BLOCKS:,} blocks")


def _layout(piece: _Piece, options: ReadOptions) -> tuple[CountedRows, float]:
    """What a block's header and first rows say, and the block's own time at its first row."""
    if "ChannelTitle" not in piece.keys:
        raise LineError("its block names no channels; export it from LabChart with the block header", piece.above + 1)
    separator = next((each for each in piece.keys["ChannelTitle"][:4] if each in SEPARATORS), "\t")
    labels = _labels(piece.keys, separator)
    rows = _rows(piece.text[:_GLANCE], separator)[:-1] or _rows(piece.text, separator) or [""]
    step_s, firsts = _interval_s(piece.keys, separator), [_number(row, separator) for row in rows]
    leading = max(len(split_cells(row, separator)) for row in rows) - len(labels)
    if leading < 1:  # there may still be times, if the last channel is empty so far
        leading = int(len(rows) > 1 and np.allclose(np.diff(firsts), step_s, rtol=0.1, atol=0))
    times = firsts if leading == 1 else [nan]
    row_step = (times[-1] - times[0]) / max(1, len(times) - 1)
    # An export can be thinned out, and then its times tell the step. A thousandfold step is one in milliseconds.
    if not isfinite(step_s) or (step_s > 0 and 1.9 < row_step / step_s < 900):
        step_s = float(f"{row_step:.3g}")
    rate_hz = round(stated_rate(options.rate_hz or (1 / step_s if step_s > 0 else nan)), 6)
    layout = CountedRows(labels, rate_hz, separator, leading, decimal_of(rows, separator, options), has_comments=True)
    is_in_seconds = abs(row_step * rate_hz - 1) < 0.1 and abs(times[0]) < _LATEST_START_S
    return layout, times[0] if is_in_seconds else 0.0


def _labels(keys: dict[str, str], separator: str) -> tuple[Label, ...]:
    """A channel whose unit is `*` has not been converted, and so has the unit of its range. It may have no title."""
    titles, ranges, units = (_cells(keys.get(key, ""), separator) for key in ("ChannelTitle", "Range", "UnitName"))
    return tuple(
        Label(title, full_range.partition(" ")[2] if unit in ("", "*") else unit)
        for title, full_range, unit in zip_longest(titles, ranges, units, fillvalue="")
    )


def _interval_s(keys: dict[str, str], separator: str) -> float:
    size, _, unit = "".join(_cells(keys.get("Interval", ""), separator)[:1]).partition(" ")
    return _number(size, "\t") * _SECONDS.get(unit.strip() or "s", nan)


def _cells(rest_of_line: str, separator: str) -> list[str]:
    cells = split_cells(rest_of_line.removeprefix('"').lstrip(" ").removeprefix(separator), separator)
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _rows(text: str, separator: str) -> list[str]:
    """Without their comments."""
    rows = (COMMENT_START.split(line)[0].rstrip(f'{separator} "') for line in text.split("\n"))
    return [row for row in rows if row]


def _number(cells: str, separator: str) -> float:
    """The first of some cells, or NaN."""
    with suppress(InputError):
        return number(cells.lstrip(f'{separator} "').partition(separator)[0].rstrip('"'), None)
    return nan


def _with_plain_comments(text: str, separator: str) -> str:
    """With the comments of each row in one quoted cell, as a table has its markers."""

    def plain(found: re.Match[str]) -> str:
        cells = found[2].rstrip(f"{separator} ").removesuffix('"').replace('""', '"') if found[1] else found[2]
        comments = (each.strip(f"{separator} ") for each in COMMENT_START.split(cells))
        return '{}"{}"'.format(separator, MARKER_SEPARATOR.join(filter(None, comments)).replace('"', '""'))

    return re.sub(f'(?:{separator} {{0,8}}| )("?)({COMMENT_START.pattern}.*)', plain, text) if "#" in text else text


def _check_times(layout: CountedRows, first: _Piece, last: _Piece, count: int) -> None:
    rows = _rows(first.text[:_GLANCE], layout.separator)[:1] + _rows(last.text[-_GLANCE:], layout.separator)[-1:]
    if rows:
        layout.check_times(rows[0], rows[-1], count, first.above + 1)
