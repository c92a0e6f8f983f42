"""The Task Force Monitor's text export. Its rows are also the serial protocol `tfm`."""

import re
from collections.abc import Iterator, Sequence
from math import inf, nan

from drivers.checks.losses import LiveLosses
from drivers.errors import InputError, LineError
from drivers.events import Beat, Event, Marker
from drivers.files.beat_table import check_last_line
from drivers.files.cells import is_missing, is_value, number, records, split_cells, tidy
from drivers.files.columns import find_columns, settle_units
from drivers.files.dataset import BeatDataset, describe_header, describe_skipped, in_order
from drivers.files.header import MOST_TITLE_LINES
from drivers.files.input_file import InputFile
from drivers.files.rows import RowReader
from drivers.options import NO_OPTIONS, ReadOptions

HEADER = "Time Beat RRI HR sBP dBP mBP SV SI CO CI TPR TPRI"
UNITS = "[s] [1] [ms] [1/min] [mmHg] [mmHg] [mmHg] [ml] [ml/m²] [l/min] [l/(min*m²)] [dyne*s/cm^5] [dyne*s*m²/cm^5]"
_OWN_NAMES = {*HEADER.lower().split(), "zeit", "hzv"}
_MARKER = re.compile(r"(-?\d+(?:[.,]\d+)?)\s+([^;\s][^;]*|[^\W\d].*)")
_NOISE = re.compile(r"[\0-\x08\x0e-\x1f\ufffd]")


class TfmLines:
    """Rows of the text export. A header is optional, and may come again."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self.names: list[str] = []
        self._in_preamble = False
        self._losses = LiveLosses()
        self._take_header(HEADER.split(), ReadOptions(units=options.units, decimal=options.decimal))

    def parse(self, line: str) -> list[Event]:
        """The events of a live line."""
        events = self.read(line)
        return events if "hr" in self.reader.columns else self._losses.marked(events)

    def read(self, line: str) -> list[Event]:
        """A line's beat or marker."""
        line = line.strip()
        if line.startswith("[") and line.count("]") > 1:  # the units, which are always the same, and may run together
            return []
        if line[:1].isalpha() and ";" not in line:
            # Until the next header or beat, "40 years" is one of the patient's details, and no marker.
            self._in_preamble = not (names := _header_names(line))
            if names:
                self._take_header(names, self._options)
                return []
        elif not self._in_preamble and (marker := _marker(line)):
            return [marker]
        *cells, rest = line.split(";")
        if rest or len(cells) != len(self.names):
            raise InputError(f"is not a row of {len(self.names)} values, each followed by ';'; is it cut short?")
        events = self.reader.read(cells).events()
        self._in_preamble = False
        return events

    def _take_header(self, names: list[str], options: ReadOptions) -> None:
        if names != self.names or options.columns:
            columns = find_columns(names, options)
            settle_units(columns, options.units)
            self.names, self.reader = names, RowReader(columns, options.decimal)


def as_line(event: Beat | Marker, beat_number: int) -> str:
    """An event as a row of the export. The indices per body surface are left missing."""
    if isinstance(event, Marker):
        return f"{event.time_s:10.3f}   {' '.join(event.text.replace(';', ',').split())}\r\n"
    values = [event.time_s, beat_number, event.rri_ms, event.rate_bpm, event.sbp_mmhg, event.dbp_mmhg, event.map_mmhg]
    values += [event.sv_ml, nan, event.co_l_min, nan, event.tpr_dyn_s_cm5, nan]
    return "".join(f"{value:10.3f};" for value in values).upper() + "\r\n"


def _header_names(line: str) -> list[str] | None:
    """The names in a line that has the time, and mostly the device's own names for its columns."""
    names = re.findall(r'[^\s,;"]+', line)
    own = {name.lower() for name in names} & _OWN_NAMES
    return names if own & {"time", "zeit"} and len(own) > max(1, len(names) / 3) else None


def _marker(line: str) -> Marker | None:
    if not (found := _MARKER.fullmatch(line)) or _NOISE.search(line):
        return None
    words = re.split(r"[\s,]+", found[2])
    if len(words) > 1 and all(is_value(word) or is_missing(word) for word in words):  # a row without its semicolons
        return None
    return Marker(number(found[1], None), tidy(found[2]))


def matches(file: InputFile) -> bool:
    """A header of the device's own names, split otherwise than its rows or with units in brackets below it."""
    return _find_layout(file.top[:MOST_TITLE_LINES]) is not None


def read(file: InputFile) -> BeatDataset:
    """The whole export, also after a spreadsheet has saved it again."""
    layout = _find_layout(file.lines[:MOST_TITLE_LINES])
    assert layout is not None
    start, separator = layout
    check_last_line(file.lines, separator)
    parser = TfmLines(file.options)
    skipped: list[int] = []
    events = in_order(_events(file.lines, start, separator, parser, skipped))
    file.check_markers(event.text for event in events if isinstance(event, Marker))
    details = describe_header(parser.names, parser.reader.columns) + describe_skipped(skipped)
    return BeatDataset(
        "Task Force Monitor text", events, file.origin(start), details, from_rate="hr" in parser.reader.columns
    )


def _events(lines: Sequence[str], start: int, separator: str, parser: TfmLines, skipped: list[int]) -> Iterator[Event]:
    width = len(_header_names(lines[start]) or ())
    last_beat_s = -inf
    for line, record in records(lines, start):
        try:
            text = _as_exported(record, separator, width)
            if text[:1].isalpha() and (names := _header_names(text)):
                width, text = len(names), " ".join(names)
            elif not re.match(r"[-\d\[]", text) and not re.search(r"\d;", text):  # words, or a row of nothing but NAN
                skipped += [line] if text else []
                continue
            for event in parser.read(text):
                if not isinstance(event, Marker):
                    if event.time_s < last_beat_s:
                        raise InputError("its time is earlier than that of the row before")
                    last_beat_s = event.time_s
                yield event
        except InputError as error:
            raise LineError(error, line) from error


def _find_layout(lines: Sequence[str]) -> tuple[int, str] | None:
    """The index of the header, and what separates the cells of the rows, which a spreadsheet may have changed."""
    for index, line in enumerate(lines):
        names = _header_names(line)
        if not names or not all(map(str.isidentifier, names)) or "marker" in find_columns(names, NO_OPTIONS):
            continue
        below = [row for row in lines[index + 1 :] if row.strip()]
        separator = _separator(below)
        # Any other table with these names has its header split like its rows, and no units in brackets below.
        has_units = bool(below) and below[0].lstrip(' "').startswith("[")
        if separator and (separator not in line.strip(' \t,;"') or (has_units and "Beat" in names)):
            return index, separator
    return None


def _separator(rows: Sequence[str]) -> str | None:
    for row in rows:
        for separator in ";\t ,":
            cells = split_cells(_unwrapped(row) if separator == ";" else row, separator)
            if len(cells) > 1 and is_value(cells[0]) and _is_figure(cells[1]) and not _marker(row.strip(' \t,;"')):
                return separator
    return None


def _as_exported(line: str, separator: str, width: int) -> str:
    """A line as the device wrote it, whatever quotes, separators and empty cells a spreadsheet has given it since."""
    if separator == ";":
        if '"' not in line and line.count(";") == width and line.endswith(";") and not line.endswith(";;"):
            return line.strip()  # nearly every line
        line = _unwrapped(line)
    cells = [cell.strip() for cell in split_cells(line, separator)]
    if len(cells) > 1 and _is_figure(cells[0]) and _is_figure(cells[1]) and any(cells[1:]):
        if len(cells) == width and not cells[-1]:  # a missing value is NAN, so this row is a value short
            cells.pop()
        return "".join(f"{cell};" for cell in cells[:width] + list(filter(None, cells[width:])))
    return " ".join(filter(None, cells))


def _unwrapped(line: str) -> str:
    """A spreadsheet that does not split at semicolons keeps a row in one cell, and may quote it and pad it."""
    line = re.sub(r'([,\t]("")?)+$', "", line.rstrip())
    return line[1:-1] if re.fullmatch(r'"[^"]*;[^"]*"', line) else line


def _is_figure(cell: str) -> bool:
    return is_value(cell) or is_missing(cell)
