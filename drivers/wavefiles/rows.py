"""The rows of a waveform table, from a file or a port."""

import re
from datetime import datetime
from math import inf

import numpy as np

from drivers.details import Details
from drivers.errors import AmbiguousFile, InputError
from drivers.events import Floats, Marker
from drivers.files.cells import is_comment, is_missing, is_value, split_cells, squash
from drivers.files.columns import Column, Columns, settle_units
from drivers.files.rows import RowReader
from drivers.wavefiles.channels import Label, choose, describe_left_out
from drivers.wavefiles.header import WaveHeader

COMMENT_START = re.compile(r"#(?:\*|-?\d+) ")  # of LabChart, for all channels or for one
_LATEST_PLAIN_S = 1e7  # a later time may be a Unix time, which the row reader counts from the first


class WaveRows:
    """Reads a row as its time and then each chosen channel, in the file's own units."""

    def __init__(self, header: WaveHeader, decimal: str | None) -> None:
        options = header.options
        self.header, self.choices = header, choose(header.labels, options)
        others = {key: column for key, column in header.columns.items() if key in ("time", "marker")}
        settle_units(others, options.units)
        self._time, self._marker = others.get("time"), others.get("marker")
        if not self._time and not options.rate_hz:
            raise AmbiguousFile("has no time column; give --rate HZ, or name one with --column time=NUMBER")
        waves: Columns = {c.channel: Column(c.channel, c.index, header.names[c.index]) for c in self.choices}
        self._reader = RowReader({**others, **waves}, decimal)
        self._decimal = decimal
        self._step_s = 1 / (options.rate_hz or inf)
        self.counted = 0  # rows of samples so far

    @property
    def clock_zero(self) -> datetime | None:
        """The date and time of the first row, where the rows have them."""
        return self._reader.clock_zero

    def describe_unused(self) -> Details:
        """The columns that are not read."""
        asides = {column.index for column in (self._time, self._marker) if column}
        labels = [Label("") if at in asides else label for at, label in enumerate(self.header.labels)]
        return describe_left_out(labels, self.choices)

    def one(self, line: str) -> tuple[list[float] | None, list[Marker]]:
        """A row's samples, if it has any, and its markers. A comment, a note or the header again has neither."""
        cells = split_cells(line, self.header.separator)
        if not cells or (not is_value(cells[0]) and self._is_aside(cells)):
            return None, []
        # LabChart's comments follow the samples, and stay there if its header is left out or replaced.
        before, *comments = COMMENT_START.split(" ".join(cells[len(self.header.names) :]))
        if before.strip():
            raise InputError(f"has {len(cells)} cells, but the header has {len(self.header.names)}")
        if self.header.separator == "\t":  # editors strip the tabs that end a line
            cells += [""] * (len(self.header.names) - len(cells))
        if self._time and is_missing("".join(cells[self._time.index :][:1])) and not self._is_marked(cells):
            return None, []  # samples with no time are a gap like any other
        row = self._reader.read(cells)
        time_s = row.time_s if self._time else self.counted * self._step_s
        self.counted += row.is_beat
        samples = [time_s, *(row.values.get(choice.channel, np.nan) for choice in self.choices)]
        markers = [Marker(time_s, text) for text in (*row.markers, *map(str.strip, comments))]
        return samples if row.is_beat else None, markers

    def many(self, text: str) -> Floats | None:
        """Many rows at once and far faster, or None if any of them needs a closer look."""
        separator, width = self.header.separator, len(self.header.names)
        if self._decimal == ",":
            text = "" if "." in text or separator == "," else text.replace(",", ".")
        if '"' in text or not text.strip() or (self._time and self._reader.counts_from_first):
            return None
        if separator != " ":
            text = text.rstrip("\n") + "\n"
            for after in (separator, separator, "\n"):
                text = text.replace(separator + after, f"{separator}nan{after}")
        try:
            cells = np.loadtxt(text.split("\n"), delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
        except ValueError:
            return None
        if self._marker and self._marker.index == cells.shape[1] == width - 1:  # only a row with a marker has its cell
            cells = np.column_stack([cells, np.zeros(len(cells))])
        if cells.shape[1] < width or not np.isnan(cells[:, width:]).all():
            return None
        if self._marker and (abs(cells[:, self._marker.index]) > 0).any():
            return None
        counted_s = (self.counted + np.arange(len(cells))) * self._step_s
        times_s = cells[:, self._time.index] * self._time.factor if self._time else counted_s
        if not (abs(times_s) < _LATEST_PLAIN_S).all():
            return None
        self.counted += len(cells)
        self._reader.forget_label()
        return np.column_stack([times_s, *(cells[:, choice.index] for choice in self.choices)])

    def _is_aside(self, cells: list[str]) -> bool:
        if is_comment(cells[0]):
            return True
        if any(map(is_value, cells)) or (not self._time and cells[0].lstrip(" -")[:1].isdecimal()):
            return False
        if again := WaveHeader.parse(self.header.separator.join(cells), self.header.options):
            before, now = ([squash(label.name) for label in h.labels if label.name] for h in (self.header, again))
            if before != now and "time" in again.columns:
                raise InputError("is a second header, with other columns")
            return True
        # With no values, it may still be a marker; or a sample that is missing, where times are counted.
        used = [cells[choice.index] for choice in self.choices if choice.index < len(cells)]
        return not (used and all(map(is_missing, used)) and (self._is_marked(cells) or not self._time))

    def _is_marked(self, cells: list[str]) -> bool:
        return bool(self._marker and self._marker.index < len(cells) and not is_missing(cells[self._marker.index]))
