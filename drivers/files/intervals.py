"""Bare RR intervals, one a line; or the times of beats, which `Table` tells from them."""

import re

from drivers.files.beat_table import Table
from drivers.files.cells import is_missing
from drivers.files.dataset import BeatDataset
from drivers.files.header import MOST_TITLE_LINES, Header, as_header
from drivers.files.input_file import InputFile
from drivers.files.lines import TableLines
from drivers.files.text import MAX_LINE
from drivers.options import NO_OPTIONS, ReadOptions

_HEADER = Header(["RR"], ",", 1)
_INTERVAL = re.compile(r'\s*"?(\d+(\.\d*)?|\d+,\d+|\.\d+)(e[-+]?\d+)?"?[\s,;]*', re.IGNORECASE)
_CONVINCING_LINES = 5
_ROW = re.compile(r"(?:[\d.]++[\s,;]++){20,}+[\d.]*")  # some programs write all the intervals on one line


def matches(file: InputFile) -> bool:
    """Lone numbers, under title lines at most, none of which names a column. The user may know better."""
    if file.options.columns:
        return False
    if _is_one_row(file):
        return True
    lines = file.top[:MOST_TITLE_LINES]
    start = _first_interval(lines)
    return start is not None and not any(as_header(line, NO_OPTIONS) for line in lines[:start])


def read(file: InputFile) -> BeatDataset:
    """The intervals, added up to times."""
    if _is_one_row(file):
        row = " ".join(file.lines).strip()
        file = file.with_lines(re.split(r",?[\s;]+" if re.search(r"[\s;]", row) else ",", row))
    return read_from(file, _first_interval(file.top[:MOST_TITLE_LINES]) or 0, "RR text")


def read_from(file: InputFile, start: int, name: str) -> BeatDataset:
    """The lone numbers from the line with this index on."""
    return Table(file, layout=(_HEADER, start)).read(name)


def follow(options: ReadOptions) -> TableLines:
    """A parser for a list that grows."""
    return TableLines(options, header=_HEADER)


def _first_interval(lines: list[str]) -> int | None:
    filled = [index for index, line in enumerate(lines) if line.strip(" \t,;") and not line.startswith("# ")]
    lone = [bool(_INTERVAL.fullmatch(lines[index])) or is_missing(lines[index]) for index in filled]
    if lone and all(lone[:2]):
        return filled[0]
    # Under titles it takes more, since a lone number there could be one of the patient's details.
    runs = (index for at, index in enumerate(filled[:-1]) if all(lone[at : at + _CONVINCING_LINES]))
    return next(runs, None)


def _is_one_row(file: InputFile) -> bool:
    """`top` has a very long line in several pieces."""
    first, *rest = [line for line in file.top if line.strip()] or [""]
    return _ROW.fullmatch(first.strip()) is not None and (not rest or len(first) >= MAX_LINE)
