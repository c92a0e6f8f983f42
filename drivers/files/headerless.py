"""A short table with no header, whose numbers show what they are: times with intervals, or intervals with flags."""

import re
from collections import Counter
from contextlib import suppress
from itertools import permutations

import numpy as np

from drivers.details import warning
from drivers.errors import InputError
from drivers.events import Floats
from drivers.files.beat_table import Table
from drivers.files.cells import SEPARATORS, is_value, number, records, split_cells
from drivers.files.columns import unit_by_size
from drivers.files.dataset import BeatDataset
from drivers.files.header import Header, as_header
from drivers.files.input_file import InputFile

_FEWEST_ROWS = 5
_FEWEST_COUNTED = 20  # "1,950" may also be a time with a decimal comma, but not so many times in a row
_MOST_COLUMNS = 8
_FLAG = re.compile(r"\d{1,2}([.,]0+)?|[A-Za-z]")


def matches(file: InputFile) -> bool:
    """Only while the user has not said where the times or intervals are."""
    return not file.options.columns.keys() & {"time", "rri", "hr"} and find_layout(file) is not None


def read(file: InputFile) -> BeatDataset:
    """The columns that could be told. The user may name the others by number."""
    layout = find_layout(file)
    assert layout
    table = Table(file, layout=layout)
    dataset = table.read("table with no header")
    used = {column.index for column in table.columns.values()}
    if unnamed := [at + 1 for at, name in enumerate(layout[0].names) if at not in used and name.startswith("column")]:
        listed = ", ".join(map(str, unnamed))
        dataset.details.append(
            warning(f"no name says what column {listed} holds; use such as --column sbp={unnamed[0]}")
        )
    return dataset


def find_layout(file: InputFile) -> tuple[Header, int] | None:
    """A header for the rows, and the index of the first."""
    with suppress(InputError):
        top = list(records(file.top[:-1] if len(file.top) > 2 * _FEWEST_COUNTED else file.top))
        first = next((at for at, (_, line) in enumerate(top) if re.match(r'\s*"?[\d.]', line)), len(top))
        if len(top) - first < _FEWEST_ROWS or any(as_header(line, file.options) for _, line in top[:first]):
            return None
        # The comma comes last, since it may be a decimal mark.
        for separator in (each for each in f"{SEPARATORS[1:]} ," if each in top[first][1].strip()):
            rows = [_cells(line, separator) for _, line in top[first:]]
            rows = [cells for cells in rows if len(cells) == len(rows[0]) and is_value(cells[0])]
            if (
                len(rows) >= 0.9 * len(top[first:])
                and 1 < len(rows[0]) <= _MOST_COLUMNS
                and (names := _names(rows, separator))
            ):
                return Header(names, separator, 0), top[first][0] - 1
    return None


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in split_cells(line.strip().rstrip(SEPARATORS), separator)] or [""]


def _names(rows: list[list[str]], separator: str) -> list[str] | None:
    cells = [list(column) for column in zip(*rows, strict=True)]
    columns = [_numbers(column) for column in cells]
    names = [f"column {at + 1}" for at in range(len(columns))]
    if len(rows) >= _FEWEST_COUNTED and (np.diff(columns[0]) == 1).all() and _unit(columns[1]):
        names[:2] = "count", "RR"
    elif _unit(columns[0]) and not (np.diff(columns[0]) > 0).all() and _are_flags(cells[1], separator):
        names[:2] = "RR", "RR flag" if _usual(cells[1]).strip("0.,") in ("", "N") else "flag"
    for time, interval in permutations(range(len(columns)), 2):
        if time_unit := _time_unit(columns[time], columns[interval]):
            names = ["count" if name == "count" and at != time else f"column {at + 1}" for at, name in enumerate(names)]
            names[time], names[interval] = f"Time ({time_unit})", "RR"
            break
    return names if "RR" in names else None


def _numbers(cells: list[str]) -> Floats:
    values = np.full(len(cells), np.nan)
    for at, cell in enumerate(cells):
        with suppress(InputError):
            values[at] = number(cell, None)
    return values


def _unit(values: Floats) -> str | None:
    """The unit in which nearly all of the values are ordinary intervals."""
    if not np.isfinite(values).any() or not (unit := unit_by_size("rri", float(np.nanmedian(values)))):
        return None
    intervals_s = values / (1000 if unit == "ms" else 1)
    return unit if np.mean((intervals_s > 0.25) & (intervals_s < 2.5)) > 0.9 else None


def _time_unit(times: Floats, intervals: Floats) -> str | None:
    """The unit in which most steps of the times equal the interval of the row before or after them."""
    if not (unit := _unit(intervals)):
        return None
    intervals_s = intervals / (1000 if unit == "ms" else 1)
    for time_unit, factor in (("s", 1.0), ("ms", 1e-3), ("min", 60.0)):
        steps_s = np.diff(times) * factor
        if any(np.mean(abs(steps_s - each) < 0.011) > 0.6 for each in (intervals_s[1:], intervals_s[:-1])):
            return time_unit
    return None


def _usual(cells: list[str]) -> str:
    return Counter(cells).most_common(1)[0][0]


def _are_flags(cells: list[str], separator: str) -> bool:
    """After a comma, digits that vary freely are decimals."""
    usual_share = cells.count(_usual(cells)) / len(cells)
    return all(map(_FLAG.fullmatch, cells)) and usual_share > (0.8 if separator == "," else 0.4)
