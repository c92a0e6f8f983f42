"""Bare RR intervals, one a line."""

import re
from itertools import pairwise
from statistics import median

from drivers.errors import InputError
from drivers.files.beat_table import Table
from drivers.files.cells import is_missing
from drivers.files.columns import unit_by_size
from drivers.files.dataset import BeatDataset
from drivers.files.header import MOST_TITLE_LINES, Header, as_header
from drivers.files.input_file import InputFile
from drivers.files.lines import TableLines
from drivers.options import NO_OPTIONS, ReadOptions

_HEADER = Header(["RR"], ",", 1)
_INTERVAL = re.compile(r'\s*"?(\d+(\.\d*)?|\d+,\d+|\.\d+)(e[-+]?\d+)?"?[\s,;]*', re.IGNORECASE)
_CONVINCING_LINES = 5
_FEWEST_TIMES = 20  # intervals never rise so many times in a row, and to ten times their size


def matches(file: InputFile) -> bool:
    """Lone numbers, under title lines at most, none of which names a column. The user may know better."""
    if file.options.columns:
        return False
    lines = file.top[:MOST_TITLE_LINES]
    start = _first_interval(lines)
    return start is not None and not any(as_header(line, NO_OPTIONS) for line in lines[:start])


def read(file: InputFile) -> BeatDataset:
    return read_from(file, _first_interval(file.lines[:MOST_TITLE_LINES]) or 0, "RR text")


def read_from(file: InputFile, start: int, name: str) -> BeatDataset:
    table = Table(file, layout=(_HEADER, start))
    if "rri" in table.columns and "rri" not in file.options.units and _are_times(table.sample("rri")):
        raise InputError("its numbers only rise, like the times of beats; it should hold the intervals between them")
    return table.dataset(name, table.rows())


def follow(options: ReadOptions) -> TableLines:
    return TableLines(options, header=_HEADER)


def _first_interval(lines: list[str]) -> int | None:
    filled = [index for index, line in enumerate(lines) if line.strip(" \t,;") and not line.startswith("# ")]
    lone = [bool(_INTERVAL.fullmatch(lines[index])) or is_missing(lines[index]) for index in filled]
    if lone and all(lone[:2]):
        return filled[0]
    # Under titles it takes more, since a lone number there could be one of the patient's details.
    runs = (index for at, index in enumerate(filled[:-1]) if all(lone[at : at + _CONVINCING_LINES]))
    return next(runs, None)


def _are_times(values: list[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(values)]
    if len(values) < _FEWEST_TIMES or min(steps) <= 0 or values[-1] < 10 * values[0]:
        return False
    return unit_by_size("rri", median(steps)) is not None
