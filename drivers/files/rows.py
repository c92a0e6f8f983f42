"""Rows of cells to beats and markers, one at a time, for files and live lines alike."""

import csv
import re
from collections.abc import Sequence
from math import inf, isnan, nan

from drivers.errors import InputError
from drivers.events import Beat, Event, Marker
from drivers.files.columns import Column, clock_s, find_columns, number, settle_units, take_unit_row
from drivers.options import ReadOptions
from drivers.signals import PRESSURES

_DAY_S = 86_400
_LONGEST_IN_SECONDS = 20  # an interval with no unit is in seconds below this, and in milliseconds above
Values = dict[str, float]


class RowReader:
    def __init__(self, columns: dict[str, Column], options: ReadOptions, decimal: str | None = None) -> None:
        settle_units(columns, options)
        self.columns = columns
        self._decimal = options.decimal or decimal
        self._width = max(column.index for key, column in columns.items() if key != "marker") + 1
        self._numeric = [(key, column) for key, column in columns.items() if key not in ("time", "marker")]
        self._clock_start_s: float | None = None
        self._last_s = -inf

    def read(self, cells: Sequence[str]) -> tuple[Values, list[str]]:
        """A row's values in the monitor's units, always with "time", and its markers."""
        if len(cells) < self._width:
            raise InputError(f"has {len(cells)} cells where {self._width} are needed; is it cut short?")
        values = {}
        for key, column in self._numeric:
            if not isnan(value := self._number(cells[column.index])):
                if key == "rri" and not column.unit and value > 0:
                    column.unit = "s" if value < _LONGEST_IN_SECONDS else "ms"
                values[key] = value if (factor := column.factor(key)) == 1 else round(value * factor, 6)
        if "rri" not in self.columns and "hr" in values:
            values["rri"] = 60_000 / values["hr"] if values["hr"] > 0 else 0.0
        marker = self.columns.get("marker")
        text = cells[marker.index].strip() if marker and marker.index < len(cells) else ""
        values["time"] = self._last_s = self._time_s(cells, values)
        return values, re.sub(r"^'(?=\s*[-+=@])", "", text).split(" | ") if text else []

    def _number(self, cell: str) -> float:
        return number(cell, self._decimal or ("," if "," in cell else "."))

    def _time_s(self, cells: Sequence[str], values: Values) -> float:
        column = self.columns.get("time")
        cell = cells[column.index] if column else ""
        if ":" in cell:
            time_s = clock_s(cell)
            if self._clock_start_s is None:
                self._clock_start_s = time_s
            if time_s - self._clock_start_s < self._last_s - _DAY_S / 2:  # past midnight
                self._clock_start_s -= _DAY_S
            return round(time_s - self._clock_start_s, 6)
        if column and not isnan(time_s := self._number(cell)):
            return time_s if column.factor("time") == 1 else round(time_s * column.factor("time"), 6)
        if column and self._last_s == -inf:
            raise InputError("has no time, and there is no earlier row to count from")
        if values and "rri" not in values:
            raise InputError("has neither a time nor an interval; name the time with --column time=NAME")
        return round((0.0 if self._last_s == -inf else self._last_s) + max(values.get("rri", 0), 0) / 1000, 6)


def events_of(values: Values, markers: Sequence[str] = ()) -> list[Event]:
    events: list[Event] = [Marker(values["time"], text) for text in markers]
    if len(values) > 1 or not markers:
        get = values.get
        doubtful = ("rri", *PRESSURES, "sv") if get("no_beat") else (*PRESSURES, "sv") if get("calibrating") else ()
        rri, sbp, dbp, mean, sv, co, tpr = [get(key, nan) for key in ("rri", "sbp", "dbp", "map", "sv", "co", "tpr")]
        events.append(Beat(values["time"], rri, sbp, dbp, mean, sv, co, tpr, doubtful=doubtful))
    return events


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return re.sub(r"\s+(?=[(\[])", "", line).split() if '"' not in line else _quoted(line.strip(), " ")
    return line.split(separator) if '"' not in line else _quoted(line, separator)


def _quoted(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"cannot be split into cells ({error})") from error


def find_header(line: str, options: ReadOptions) -> tuple[dict[str, Column], str]:
    """The columns that a line names, and the separator that finds the most of them."""
    separators = [separator for separator in ",;\t|" if separator in line] or [",", " "]
    found = [(find_columns(split_cells(line, separator), options), separator) for separator in separators]
    # Any sentence splits at spaces, so there one known word is not enough.
    found = [(columns if separator != " " or len(columns) > 1 else {}, separator) for columns, separator in found]
    return max(found, key=lambda candidate: len(candidate[0]))


class TableLines:
    """A beat table line by line. Its header must come first, and may come again."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._reader: RowReader | None = None
        self._header = self._separator = ""
        self._width = 0

    def parse(self, line: str) -> list[Event]:
        if line == self._header:
            return []
        if not re.match(r'\s*"?[-\d]', line):
            columns, separator = find_header(line, self._options)
            if columns:
                self._header, self._separator = line, separator
                self._reader = RowReader(columns, self._options)
                self._width = len(split_cells(line, separator))
                return []
        if self._reader is None:
            raise InputError("comes before the table's header")
        cells = [line] if self._width == 1 else split_cells(line, self._separator)
        if any(cell.strip() for cell in cells[self._width :]):
            raise InputError("has more cells than the header")
        if not re.search(r"\d", line) and take_unit_row(cells, self._reader.columns):
            settle_units(self._reader.columns, self._options)
            return []
        return events_of(*self._reader.read(cells))
