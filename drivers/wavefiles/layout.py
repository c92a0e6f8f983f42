"""The columns of a waveform table, and the numbers in its rows."""

import csv
import re
from dataclasses import dataclass
from math import isfinite, nan

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats
from drivers.options import ReadOptions
from drivers.wavefiles.channels import KEYS, Choice, Label, choose, find, kind_of, plain_unit, words

_TIME_NAMES = {"time", "t", "zeit", "elapsed time", "seconds", "sec"}
_TIME_SCALES = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0}
_MARKER_NAMES = {"marker", "markers", "event", "comment"}
_BEAT_NAMES = re.compile(r"\b(rri?|ibi|interval|beat|[sd]bp|sys\w*|dia\w*)\b")
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-", "--"}
_BRACKETED_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_SUFFIXED_UNIT = re.compile(r"(.*?)[_ ](ohm[_ ]s|ohm|mmhg|kpa|[muµ]?v|m?s)", re.IGNORECASE)


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class Header:
    """A line that names a waveform. It may still head a table of beats."""

    delimiter: str
    labels: list[Label]
    time: int | None
    time_scale: float

    @property
    def names_beats(self) -> bool:
        return any(_BEAT_NAMES.search(words(label.name)) for label in self.labels)

    @staticmethod
    def parse(line: str, options: ReadOptions) -> "Header | None":
        delimiter = max(";\t|,", key=line.count) if re.search(r"[;\t|,]", line) else " "
        labels = [_label(cell) for cell in split_cells(line.strip("\ufeff\r\n"), delimiter)]
        named = [find(labels, name) for key, name in options.columns.items() if key in KEYS]
        if not any(map(kind_of, labels)) and all(index is None for index in named):
            return None
        if "time" in options.columns:
            time = find(labels, options.columns["time"])
        else:
            time = next((i for i, label in enumerate(labels) if words(label.name) in _TIME_NAMES), None)
        if time is None:
            return Header(delimiter, labels, None, 1.0)
        scale = _TIME_SCALES.get(plain_unit(options.units.get("time", labels[time].unit)))
        return None if scale is None else Header(delimiter, labels, time, scale)


class Layout:
    """Reads rows as arrays of the time and then each chosen channel, in the file's units."""

    def __init__(self, header: Header, options: ReadOptions) -> None:
        self.choices: list[Choice] = choose(header.labels, options)
        if header.time is None and not (options.rate_hz and options.rate_hz > 0):
            raise InputError("has no time column; give --rate HZ, or name one with --column time=NUMBER")
        self._header = header
        self._columns = [header.time or 0, *(choice.index for choice in self.choices)]
        if header.time is None:
            self._columns[0] = self._columns[1]  # a placeholder, to be overwritten with counted times
        names = [words(label.name) for label in header.labels]
        self._marker = next((i for i, name in enumerate(names) if name in _MARKER_NAMES), None)
        if "marker" in options.columns:
            self._marker = find(header.labels, options.columns["marker"])
        self._rate_hz = options.rate_hz or nan
        self._counted = 0
        self._last_s = -np.inf

    def row(self, line: str) -> tuple[list[float], str] | None:
        """A row and its marker; None for a blank, a comment or the header again. Raises `ValueError`."""
        cells = split_cells(line, self._header.delimiter)
        if not any(cells) or cells[0].startswith("#"):
            return None
        if len(cells) <= max(self._columns):
            raise ValueError(f"has {len(cells)} of the {len(self._header.labels)} columns")
        try:
            values = [_number(cells[column]) for column in self._columns]
        except ValueError:
            if _label(cells[0]) == self._header.labels[0]:
                return None
            raise
        if self._header.time is None:
            values[0] = self._counted / self._rate_hz
        else:
            values[0] *= self._header.time_scale
        if not isfinite(values[0]):
            raise ValueError("has no time")
        if values[0] < self._last_s:
            raise ValueError(f"time goes back from {self._last_s:g} to {values[0]:g} s")
        self._counted += 1
        self._last_s = values[0]
        return values, cells[self._marker] if self._marker is not None and self._marker < len(cells) else ""

    def plain_rows(self, text: str) -> Floats | None:
        """Many rows at once and far faster, or None if any of them needs a closer look."""
        delimiter = self._header.delimiter
        if self._marker is not None or '"' in text or "#" in text or not text.strip():
            return None
        if delimiter != ",":
            text = text.replace(",", ".")
        if delimiter != " ":
            for after in (delimiter, delimiter, "\n"):
                text = text.replace(delimiter + after, f"{delimiter}nan{after}")
        try:
            rows = np.loadtxt(text.split("\n"), delimiter=delimiter.strip(" ") or None, usecols=self._columns, ndmin=2)
        except ValueError:
            return None
        if self._header.time is None:
            rows[:, 0] = (self._counted + np.arange(len(rows))) / self._rate_hz
        else:
            rows[:, 0] *= self._header.time_scale
        if not np.isfinite(rows[:, 0]).all() or (np.diff(rows[:, 0], prepend=self._last_s) < 0).any():
            return None
        self._counted += len(rows)
        self._last_s = rows[-1, 0]
        return rows

    def restart(self) -> None:
        """Accept any time next."""
        self._last_s = -np.inf


def _label(cell: str) -> Label:
    cell = cell.strip("#'\" ")
    match = _BRACKETED_UNIT.fullmatch(cell) or _SUFFIXED_UNIT.fullmatch(cell)
    return Label(match[1], re.sub(r"[_ ]s$", "/s", match[2], flags=re.IGNORECASE)) if match else Label(cell)


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        if cell.lower() in _MISSING:
            return nan
        raise ValueError(f"{cell[:20]!r} is not a number") from None
