"""The index of a cohort: a table with a row for each test."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, isnan, nan
from pathlib import Path

from drivers.errors import InputError, LineError, naming_file
from drivers.files.cells import SEPARATORS, decimal_mark, number, records, split_cells, squash, tidy
from drivers.files.header import MOST_TITLE_LINES
from drivers.files.text import decode, is_garbled, is_unicode, read_bytes
from drivers.options import ReadOptions

_MAX_BYTES = 10 * 2**20
# Matched by their letters alone.
_OWN_NAMES = {"file": "file", "filename": "file", "froms": "from_s", "tos": "to_s", "tilts": "tilt_s"}
_TIMES = ("from_s", "to_s", "tilt_s")


@dataclass(frozen=True)
class Entry:
    """One test of a cohort, and the stretch of it that is scored."""

    path: Path
    columns: dict[str, str]  # the whole row as text, under lower-case names
    from_s: float = -inf
    to_s: float = inf
    line: int = 0
    tilt_s: float = nan  # for a file with no markers

    def reading(self, options: ReadOptions) -> ReadOptions:
        """The options for this test's file."""
        return options if isnan(self.tilt_s) else replace(options, tilt_s=self.tilt_s)


def read_index(path: Path) -> list[Entry]:
    """Only `file` is required. It is relative to the index's folder."""
    with naming_file(path):
        data = read_bytes(path, _MAX_BYTES)
        text = decode(data, None)
        if not is_unicode(data) and is_garbled(text):
            raise InputError("its text is in neither UTF-8 nor cp1252; save it as CSV UTF-8")
        rows = dict(_rows(text.split("\n")))
        if not rows:
            raise InputError("lists no tests")
        try:
            decimal = decimal_mark([row.get(name, "") for name in _TIMES] for row in rows.values())
        except InputError as error:
            raise InputError("its times could have fractions or thousands; write them without thousands") from error
        return [_entry(path, line, row, decimal) for line, row in rows.items()]


def _rows(lines: list[str]) -> Iterator[tuple[int, dict[str, str]]]:
    names, separator, start = _header(lines)
    spellings: dict[tuple[str, str], str] = {}

    def label(name: str, cell: str) -> str:
        """As it was first spelt, so that "Female" and "female" are one group."""
        return spellings.setdefault((name, tidy(cell).casefold()), tidy(cell))

    for line, record in records(lines, start):
        cells = [cell.strip() for cell in split_cells(record, separator)]
        if any(cells[len(names) :]):
            raise LineError("has more cells than the header", line)
        if any(cells) and not record.startswith("# "):
            row = dict(zip(names, cells + [""] * len(names), strict=False))
            yield line, {name: cell if name == "file" else label(name, cell) for name, cell in row.items() if name}


def _header(lines: list[str]) -> tuple[list[str], str, int]:
    """The names of the columns, their separator, and the index of the line below them."""
    for line, record in records(lines[:MOST_TITLE_LINES]):
        separator = max(SEPARATORS, key=record.count)
        names = [_OWN_NAMES.get(squash(name), tidy(name).lower()) for name in split_cells(record, separator)]
        if "file" in names:
            if twice := [name for name in names if name and names.count(name) > 1]:
                raise LineError(f"has two columns named {twice[0]}", line)
            return names, separator, line + record.count("\n")
    raise InputError("an index needs a column named file")


def _entry(index: Path, line: int, columns: dict[str, str], decimal: str) -> Entry:
    def seconds(name: str, default: float) -> float:
        try:
            value = number(columns.get(name, ""), decimal)
        except InputError as error:
            raise LineError(f"{name} must be a number of seconds, not {columns[name]!r}", line) from error
        return default if isnan(value) else value

    from_s, to_s, tilt_s = seconds("from_s", -inf), seconds("to_s", inf), seconds("tilt_s", nan)
    if not columns["file"]:
        raise LineError("names no file", line)
    for name, start_s in (("from_s", from_s), ("tilt_s", tilt_s)):
        if to_s <= start_s:
            raise LineError(f"to_s must be later than {name}", line)
    path = index.parent / columns["file"].replace("\\", "/")
    return Entry(path, columns, from_s, to_s, line, tilt_s)
