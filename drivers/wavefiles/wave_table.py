"""Anybody's table of samples as a file: the monitor's own, a CNAP Monitor's, a Doppler machine's."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from drivers.errors import InputError
from drivers.files.cells import clock_s, decimal_mark, is_value, number, split_cells
from drivers.files.header import numbered_header
from drivers.files.input_file import InputFile
from drivers.wavefiles.channels import KEYS
from drivers.wavefiles.dataset import Track, WaveDataset
from drivers.wavefiles.grid import rate_of
from drivers.wavefiles.header import WaveHeader
from drivers.wavefiles.rows import WaveRows
from drivers.wavefiles.samples import SampleParser, tracks_of

_FASTEST_HEART_HZ = 10.0  # rows that come more slowly than this may be beats
_STATED_RATE = re.compile(
    r"(?:sampl\w*[\s_]?(?:rate|freq\w*)|abtast(?:rate|frequenz)|[ée]chantillonnage|muestreo|amostragem|campionamento"
    r"|pr[óo]bkowania|samplefrequentie|\bfs\b)(?:\W{0,3}k?hz)?[^\w.]{0,6}"
    r"(?P<rate>\d+(?:[.,]\d+)?)(?: ?k?hz)?",
    re.IGNORECASE,
)


def matches(file: InputFile) -> bool:
    """A header that names a waveform, above rows that come too fast to be beats."""
    return find_header(file) is not None


def read(file: InputFile) -> WaveDataset:
    """The table's channels, each on its own even grid."""
    parser, tracks, start = read_tracks(file)
    rows = parser.rows
    return WaveDataset.from_tracks(
        "waveform table",
        tracks,
        parser.markers,
        file.options,
        file.origin(start),
        details=rows.describe_unused(),
        clock_zero=rows.clock_zero,
    )


def read_tracks(file: InputFile) -> tuple[SampleParser, list[Track], int]:
    """The parser, which has the markers; the tracks; and the index of the first row."""
    found = find_header(file)
    assert found
    header, start = found
    rows = (split_cells(line, header.separator) for line in file.top[start:])
    parser = SampleParser(WaveRows(header, file.options.decimal or decimal_mark(rows)))
    return parser, tracks_of(parser, file.blocks(start), start), start


def find_header(file: InputFile) -> tuple[WaveHeader, int] | None:
    """The header and the index of the line below it, looking upward, since a title may mention "ECG"."""
    top, options = file.top, file.options
    words = [index for index, line in enumerate(top) if line.strip() and not line.lstrip('"- ')[:1].isdigit()]
    for index in reversed(words):
        if header := WaveHeader.parse(top[index], options):
            if (
                index - 1 in words
                and (above := WaveHeader.parse(top[index - 1], options))
                and above.with_units(top[index])
            ):
                continue  # a row of units passes for a header where the columns are chosen by number
            start = next((below for below in range(index + 1, len(top)) if top[below].strip()), len(top))
            if with_units := header.with_units("".join(top[start : start + 1])):
                header, start = with_units, start + 1
            rows = [split_cells(line, header.separator) for line in top[start:] if line.strip()]
            if _heads_samples(header := _with_stated_rate(header, top[:index], rows), rows):
                return header, start
    # Columns that are chosen by number need no header.
    if any(options.columns.get(key, "").isdecimal() for key in KEYS) and (layout := numbered_header(top)):
        numbered, start = layout
        return _with_stated_rate(WaveHeader(numbered.names, numbered.separator, options), top[:start], []), start
    return None


def _with_stated_rate(header: WaveHeader, titles: list[str], rows: list[list[str]]) -> WaveHeader:
    """A rate in a title stands in for times, and overrules those that are too coarse or in an unknown unit."""
    options = header.options
    stated = next(filter(None, map(_STATED_RATE.search, titles)), None)
    if not stated or options.rate_hz or "time" in options.columns.keys() | options.units.keys():
        return header
    rate_hz = number(stated["rate"], None) * (1000 if "khz" in stated[0].lower() else 1)
    if "time" not in header.columns:
        return replace(header, options=replace(options, rate_hz=rate_hz))
    if header.names_beats or not abs(_rate_of_rows(header, rows) - rate_hz) > 0.05 * rate_hz:
        return header
    return replace(header, options=replace(options, rate_hz=rate_hz, columns={**options.columns, "time": "none"}))


def _heads_samples(header: WaveHeader, rows: list[list[str]]) -> bool:
    if "time" not in header.columns:
        below = rows[0] if rows else []
        are_alike = _filled_width(below) <= len(header.names) and _filled_width(header.names) <= len(below)
        may_be_beats = header.names_beats and not (header.options.rate_hz or 0) > _FASTEST_HEART_HZ
        return not may_be_beats and are_alike and any(map(is_value, below))
    if not header.names_beats:
        return len(header.names) > 1 and (not rows or any(any(map(is_value, cells)) for cells in rows[:3]))
    return _rate_of_rows(header, rows) > _FASTEST_HEART_HZ


def _filled_width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def _rate_of_rows(header: WaveHeader, rows: list[list[str]]) -> float:
    time, times_s = header.columns["time"], []
    for cell in (cells[time.index] for cells in rows if len(cells) > time.index):
        with suppress(InputError, KeyError):  # a note, or a unit that the beat reader will refuse
            times_s.append(clock_s(cell) if ":" in cell else number(cell, None) * time.factor)
    return rate_of(np.sort(np.array(times_s)[np.isfinite(times_s)]))
