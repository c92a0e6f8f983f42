"""The index of a cohort: a table with a row for each test."""

import csv
import io
from dataclasses import dataclass
from math import inf, isfinite, nan
from pathlib import Path

from drivers.errors import file_error, naming_file
from drivers.files.text import decode, read_bytes

_MAX_BYTES = 10 * 2**20


@dataclass(frozen=True)
class Entry:
    path: Path
    columns: dict[str, str]  # the whole row as text, under lower-case names
    from_s: float = -inf
    to_s: float = inf
    line: int = 0


def read_index(path: Path) -> list[Entry]:
    """Only `file` is required. It is relative to the index's folder."""
    text = _text(path)
    header = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=header.count))
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise file_error(path, str(error), reader.line_num) from error
    names = [name.lower() for name in rows[0][1]] if rows else []
    if "file" not in names:
        raise file_error(path, "an index needs a column named file")
    if len(rows) == 1:
        raise file_error(path, "lists no tests")
    return [_entry(path, line, names, cells) for line, cells in rows[1:]]


def _text(path: Path) -> str:
    with naming_file(path):
        return decode(read_bytes(path, _MAX_BYTES), None)


def _entry(index: Path, line: int, names: list[str], cells: list[str]) -> Entry:
    if any(cells[len(names) :]):
        raise file_error(index, "has more cells than the header", line)
    columns = {name: cell for name, cell in zip(names, cells + [""] * len(names), strict=False) if name}

    def seconds(name: str, default: float) -> float:
        if not columns.get(name):
            return default
        try:
            value = float(columns[name].replace(",", "."))
        except ValueError:
            value = nan
        if not isfinite(value):
            raise file_error(index, f"{name} must be a number of seconds, not {columns[name]!r}", line)
        return value

    from_s, to_s = seconds("from_s", -inf), seconds("to_s", inf)
    if not columns["file"]:
        raise file_error(index, "names no file", line)
    if to_s <= from_s:
        raise file_error(index, "to_s must be later than from_s", line)
    return Entry(index.parent / columns["file"].replace("\\", "/"), columns, from_s, to_s, line)
