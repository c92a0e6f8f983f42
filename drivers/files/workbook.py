"""A workbook's sheet as tab-separated text, so that every text format can be read from a spreadsheet too."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta

from drivers.errors import AmbiguousFile, InputError, require
from drivers.files.header import MOST_TITLE_LINES
from drivers.files.input_file import InputFile
from drivers.files.text import MAX_BYTES, too_large

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_CELLS = 30_000_000  # blank ones included, since the library holds the whole rectangle in memory
_MAX_ROWS = 2**20  # all that a spreadsheet can hold
_COLUMN_LETTERS = re.compile(rb' r="([A-Z]{1,3})\d')
_ROW_NUMBER = re.compile(rb' r="[A-Z]{1,3}(\d{1,9})"')


def matches(file: InputFile) -> bool:
    """The containers of xlsx and ods, and of xls."""
    return file.start.startswith((_ZIP, _OLE))


class Workbook:
    """An open workbook of a size that can be read."""

    def __init__(self, file: InputFile) -> None:
        self._file, data = file, file.data()
        with _library_errors():
            if data.startswith(_ZIP):
                _check_archive(data)
            self._book = require("python_calamine", "tables").CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.names: list[str] = self._book.sheet_names
        if not self.names:
            raise InputError("has no sheets")

    def rows(self, name: str, most: int | None = None) -> list[list[object]]:
        """A sheet's cells, in rows of equal length."""
        with _library_errors():
            rows: list[list[object]] = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most)
        return rows

    def sheet(self, name: str, most: int | None = None) -> InputFile:
        """A sheet as a text file."""
        rows, options = self.rows(name, most), self._file.options
        # Where all fractions are stored as text, they may be in any notation.
        has_fractions = any(isinstance(cell, float) and cell % 1 for row in rows for cell in row)
        return InputFile(self._file.path, replace(options, decimal=".") if has_fractions else options, _as_text(rows))

    def chosen_name(self, holds_data: Callable[[InputFile], bool]) -> str:
        """The sheet that `--sheet` names, or else the only one whose top `holds_data`."""
        if (wanted := self._file.options.sheet) is not None:
            if wanted not in self.names:
                raise AmbiguousFile(f"has no sheet called {wanted!r}; there are {', '.join(self.names)}")
            return wanted
        if len(self.names) == 1:
            return self.names[0]
        tops = {name: self.sheet(name, MOST_TITLE_LINES) for name in self.names}
        filled = [name for name, top in tops.items() if top.title.strip()]
        choice = [name for name in filled if holds_data(tops[name])] or filled or self.names[:1]
        if len(choice) > 1:
            raise AmbiguousFile(f"could have its beats in the sheets {', '.join(choice)}; choose one with --sheet")
        return choice[0]


@contextmanager
def _library_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the library's Rust core reports some damage as a panic
        raise InputError(f"is truncated, damaged or not a workbook ({type(error).__name__})") from error


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(name.startswith(("xl/", "content.xml")) for name in archive.namelist()):
            raise InputError("is a ZIP archive, and no workbook; unpack it first")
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
