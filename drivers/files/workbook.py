"""A workbook's sheet as tab-separated text, so that every text format can be read from a spreadsheet too."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

from drivers.errors import InputError, require
from drivers.files.header import MOST_TITLE_LINES, find_header
from drivers.files.input_file import InputFile
from drivers.files.text import MAX_BYTES, too_large
from drivers.options import ReadOptions

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_CELLS = 30_000_000  # blank ones included, since the library holds the whole rectangle in memory
_MAX_ROWS = 2**20  # all that a spreadsheet can hold
_COLUMN_LETTERS = re.compile(rb' r="([A-Z]{1,3})\d')
_ROW_NUMBER = re.compile(rb' r="[A-Z]{1,3}(\d{1,9})"')


@dataclass(frozen=True)
class Sheet:
    name: str
    file: InputFile


def matches(file: InputFile) -> bool:
    return file.start.startswith((_ZIP, _OLE))


def chosen_sheet(file: InputFile) -> Sheet:
    """The sheet that `--sheet` names, or else the only one that holds beats."""
    data, options = file.data(), file.options
    calamine = require("python_calamine", "tables")
    with _library_errors():
        if data.startswith(_ZIP):
            _check_size(data)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose_sheet(book, options)
        rows = _rows(book, name)
    has_fractions = any(isinstance(cell, float) and cell % 1 for row in rows for cell in row)
    # Where all fractions are stored as text, they may be in any notation.
    return Sheet(
        name, InputFile(file.path, replace(options, decimal=".") if has_fractions else options, _as_text(rows))
    )


@contextmanager
def _library_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the library's Rust core reports some damage as a panic
        raise InputError(f"is truncated, damaged or not a workbook ({type(error).__name__})") from error


def _check_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise too_large()
        for name in archive.namelist():
            _check_extent(archive.read(name))


def _check_extent(xml: bytes) -> None:
    if xml.count(b"/row>") > _MAX_ROWS:
        raise InputError(f"a sheet has more than the limit of {_MAX_ROWS:,} rows")
    width = max(map(_column_number, set(_COLUMN_LETTERS.findall(xml))), default=0)
    height = max(map(int, _ROW_NUMBER.findall(xml)), default=0)
    if width * height > _MAX_CELLS:
        raise InputError(f"a sheet spans {height:,} rows of {width:,} cells, past the limit of {_MAX_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _choose_sheet(book: Any, options: ReadOptions) -> str:
    names: list[str] = book.sheet_names
    if options.sheet is not None:
        if options.sheet not in names:
            raise InputError(f"has no sheet called {options.sheet!r}; there are {', '.join(names)}")
        return options.sheet
    if len(names) == 1:
        return names[0]
    tops = {name: _as_text(_rows(book, name, MOST_TITLE_LINES)) for name in names}
    filled = [name for name, top in tops.items() if top.strip()]
    with_beats = []
    for name in filled:
        with suppress(InputError):
            find_header(tops[name].split("\n"), options)
            with_beats.append(name)
    choice = with_beats or filled or names[:1]
    if len(choice) > 1:
        raise InputError(f"could have its beats in the sheets {', '.join(choice)}; choose one with --sheet")
    return choice[0]


def _rows(book: Any, name: str, most: int | None = None) -> list[list[object]]:
    rows: list[list[object]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most)
    return rows


def _as_text(rows: list[list[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    return text.getvalue()


def _cell_text(cell: object) -> str:
    match cell:
        case float():
            return repr(cell).removesuffix(".0")
        case str():
            return re.sub(r"[\r\n]+", " ", cell)  # so that lines are numbered as the rows are
        case bool():
            return str(int(cell))
        case timedelta():
            minutes, seconds = divmod(cell.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        case date() if not isinstance(cell, datetime):  # what the library makes of midnight
            return f"{cell} 00:00:00"
    return str(cell)
