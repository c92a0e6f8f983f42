"""Anybody's table, as text or as a workbook."""

import csv
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from drivers.errors import InputError, LineError, require
from drivers.files.columns import Column, find_columns, is_number, number, take_unit_row
from drivers.files.recording import MAX_BEATS, BeatRecording, OpenFile, describe_columns
from drivers.files.rows import RowReader, Values, events_of, find_header, split_cells
from drivers.files.text import MAX_BYTES, MAX_LINE, too_large
from drivers.options import ReadOptions

_TITLE_LINES = 100
_NO_HEADER = "no column of beats was found (such as rri_ms, RR, HR or SBP); name one with --column rri=NAME"
Rows = list[tuple[int, Sequence[str]]]


@dataclass
class Table:
    """A table's rows in the monitor's units. A device's reader may mend them before they become beats."""

    columns: dict[str, Column]
    rows: list[tuple[Values, list[str]]]
    skipped: list[int]
    simulated: bool = False

    def recording(self, name: str) -> BeatRecording:
        skipped = [("skipped rows", " ".join(map(str, self.skipped[:50])))] if self.skipped else []
        return BeatRecording(
            name,
            [event for row in self.rows for event in events_of(*row)],
            "simulated" if self.simulated else "replayed",
            describe_columns(self.columns) + skipped,
        )


def read_table(file: OpenFile, text: str) -> BeatRecording:
    return parse_table(text, file.options).recording("beat table")


def parse_table(text: str, options: ReadOptions) -> Table:
    lines = text.split("\n")
    headers = [find_header(line[:MAX_LINE], options) for line in _until_data(lines)]
    # A title can hold a signal's name too; the line that names the most columns is the header.
    start = max(range(len(headers)), key=lambda i: len(headers[i][0]), default=0)
    if not headers or not headers[start][0]:
        raise InputError(_NO_HEADER)
    columns, separator = headers[start]
    header = split_cells(lines[start], separator)
    body = lines[start + 1 :]
    rows: Rows
    if separator == " " or len(header) == 1:
        cut = (split_cells(line, " ") if separator == " " else [line.strip('" ')] for line in body)
        rows = list(enumerate(cut, start + 2))
    else:
        reader = csv.reader((f"{line}\n" for line in body), delimiter=separator, skipinitialspace=True, strict=True)
        try:
            rows = [(start + 1 + reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise LineError(f"cannot be split into cells ({error})", start + 1 + reader.line_num) from error
    table = _interpret(header, columns, rows, options)
    table.simulated |= any(line.lower().startswith("# simulated") for line in lines[:_TITLE_LINES])
    return table


def _until_data(lines: list[str]) -> list[str]:
    numeric = [bool(re.match(r'\s*"?\d', line)) for line in lines[:_TITLE_LINES]]
    return lines[: next((i for i in range(len(numeric)) if sum(numeric[i : i + 5]) == 5), _TITLE_LINES)]


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(file: OpenFile) -> BeatRecording:
    calamine = require("python_calamine", "tables")
    try:
        if file.data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                    raise too_large()
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        names = [name for name in book.sheet_names if file.options.sheet in (None, name)]
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the library's Rust core reports some damage as a panic
        raise InputError(f"is not a readable workbook ({error})") from error
    if not sheets:
        raise InputError(f"has no such sheet; there are {', '.join(book.sheet_names)}")
    tables = {}
    for name, sheet in sheets.items():
        rows: Rows = [(line, [str(cell) for cell in row]) for line, row in enumerate(sheet, 1)]
        headers = [find_columns(cells, file.options) for _, cells in rows[:_TITLE_LINES]]
        if any(headers):
            start = max(range(len(headers)), key=lambda i: len(headers[i]))
            tables[name] = (rows[start][1], headers[start], rows[start + 1 :])
    if len(tables) != 1:
        raise InputError(f"has beats in the sheets {', '.join(tables)}; choose with --sheet" if tables else _NO_HEADER)
    return _interpret(*tables.popitem()[1], file.options).recording("workbook")


def _interpret(header: Sequence[str], columns: dict[str, Column], rows: Rows, options: ReadOptions) -> Table:
    if len(rows) > MAX_BEATS:
        raise InputError(f"has more than the limit of {MAX_BEATS:,} rows")
    rows = [(line, cells) for line, cells in rows if "".join(cells).strip()]
    if rows and take_unit_row(rows[0][1], columns):
        del rows[0]
    # Comments, footers and repeated headers hold no number at all.
    marker = columns["marker"].index if "marker" in columns else len(header)
    skipped = {
        line
        for line, cells in rows
        if cells[0].startswith("# ")
        or (not any(map(_has_value, cells)) and (cells == header or not "".join(cells[marker : marker + 1]).strip()))
    }
    rows = [row for row in rows if row[0] not in skipped]
    decimal = options.decimal or _decimal_mark(columns, rows)
    _guess_time_units(columns, rows, decimal)
    reader = RowReader(columns, options, decimal)
    table = Table(columns, [], sorted(skipped))
    for line, cells in rows:
        try:
            if "".join(cells[len(header) :]).strip():
                raise InputError(f"has {len(cells)} cells, but the header has {len(header)}")
            values, markers = reader.read(cells)
            if table.rows and values["time"] < table.rows[-1][0]["time"]:
                raise InputError("its time is earlier than that of the row before")
        except InputError as error:
            raise LineError(error, line) from error
        table.rows.append((values, markers))
    table.simulated = bool(rows) and ("origin", "simulated") in zip(header, rows[0][1], strict=False)
    return table


def _has_value(cell: str) -> bool:
    return is_number(cell) or bool(re.fullmatch(r"\s*[-+−]?\d[-+\d.,:eETZ/ ]*([AP]M)?", cell[:40]))


def _cells(column: Column, rows: Rows) -> list[str]:
    return [cell for _, cells in rows if column.index < len(cells) and (cell := cells[column.index].strip())]


def _decimal_mark(columns: dict[str, Column], rows: Rows) -> str:
    """A mark that is not followed by exactly three digits, or that follows a lone 0, must be the decimal one."""
    texts = {key: "\n".join(_cells(column, rows)) for key, column in columns.items() if key != "marker"}
    numbers = "\n".join(text for text in texts.values() if ":" not in text)
    for mark in ".,":
        if re.search(rf"(?m)[{mark}](\d\d?|\d{{4,}})$|(^0|\d{{4}}|[.,]\d{{3}})[{mark}]\d+$", numbers):
            return mark
    intervals = texts.get("rri", "")
    if (grouped := re.search(r"\d+[.,]\d{3}", intervals)) and re.search(r"(?m)^\d{3}$", intervals):
        raise InputError(f"{grouped[0]!r} could be a fraction or thousands; use --decimal . or --decimal ,")
    return "," if "," in numbers else "."


def _guess_time_units(columns: dict[str, Column], rows: Rows, decimal: str) -> None:
    """Beats are about a second apart, so seconds and milliseconds cannot be confused."""
    for key in ("time", "rri"):
        if (column := columns.get(key)) and not column.unit:
            try:
                values = [v for cell in _cells(column, rows[:200]) if (v := number(cell, decimal)) > 0]
            except InputError:
                continue  # clock times, or a bad cell that is reported with its line later
            if steps := values if key == "rri" else [b - a for a, b in pairwise(values) if b > a]:
                column.unit = "ms" if median(steps) > 100 else "s"
                if key == "time" and median(steps) < 0.1:
                    raise InputError("its rows are too close for beats in seconds; use --unit time=min")
