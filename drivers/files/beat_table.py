"""Anybody's table, read as a whole: the rows settle what the header leaves open."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from math import inf, isnan

from drivers.checks.columns import are_beat_times, describes_more_than_a_beat
from drivers.details import Details, mended
from drivers.errors import AmbiguousFile, InputError, LineError
from drivers.events import Event, Marker
from drivers.files.cells import decimal_mark, is_comment, is_missing, is_value, number, records, squash
from drivers.files.columns import (
    SIGNAL_KEYS,
    SIZED_KEYS,
    Column,
    check_size,
    find_columns,
    settle_units,
    take_unit_row,
    unix_unit,
)
from drivers.files.dataset import BeatDataset, describe_header, describe_skipped, in_order
from drivers.files.header import Header, as_header, find_header
from drivers.files.input_file import InputFile
from drivers.files.plain_rows import plain_events
from drivers.files.rows import Mend, Row, RowReader, unchanged
from drivers.markers import marker_kind
from drivers.source import Origin

_SAMPLE_ROWS = 100  # enough for a median that artefacts do not move
_PACKET_ROWS = 8  # the times of so many rows are steady, even if they are those of radio packets
_NOT_ZERO = re.compile(r"\W*[0.,:]*[1-9]")
_SUMMARY = re.compile(r"(mean|average|avg|median|sd|std|stdev|min|minimum|max|maximum|total|sum|mittelwert)\W*", re.I)


def read_table(file: InputFile, name: str = "beat table", mend: Mend = unchanged) -> BeatDataset:
    """A table with a header, each of whose rows a device's reader may mend."""
    table = Table(file)
    if mend is unchanged:
        return table.read(name)
    return table.dataset(name, (done for row in table.rows() for done in mend(row)))


class Table:
    """A table whose columns, units and decimal mark are settled, and whose rows are still to be read."""

    def __init__(
        self, file: InputFile, needs: Collection[str] = SIGNAL_KEYS, layout: tuple[Header, int] | None = None
    ) -> None:
        """`layout` is a header and the index of the first line of data, for a file that has no header of its own."""
        self._file = file
        self._options = options = file.options
        self._header, self._start = layout or find_header(file.lines, options, needs)
        self._skipped: list[int] = []
        self._unit_row: list[str] = []
        self._notes: Details = []
        self._samples: dict[tuple[int, int], list[float]] = {}
        self.columns = find_columns(self._header.names, options, self._is_filled)
        for line, cells in islice(self._cells(), 1):
            if take_unit_row(cells, self.columns):
                self._start, self._unit_row = line, cells
        if "time" not in self.columns and "time" not in options.columns:
            self._find_time_axis()
        if not self.columns.keys() & {"time", "rri", "hr"}:
            self._notes.append(("time", "not in the file; the beats are placed 1 s apart"))
        self._decimal = options.decimal or decimal_mark(self._numeric_cells())
        self._has_only_times = self._take_intervals_for_times(is_named=layout is None)
        settle_units(self.columns, options.units)
        for key in SIZED_KEYS:
            if key in self.columns and key not in options.units:
                self._size_up(self.columns[key])
        self._reader = RowReader(self.columns, self._decimal)

    def rows(self) -> Iterator[Row]:
        """Each beat and marker, in the order of the lines."""
        rows = self._counted_back(self._numbered_rows())
        return _with_intervals(rows) if self._has_only_times else rows

    def dataset(self, name: str, rows: Iterable[Row]) -> BeatDataset:
        """From the rows, once a device's reader has mended them."""
        return self._dataset(name, [event for row in rows for event in row.events()])

    def read(self, name: str) -> BeatDataset:
        """From the rows as they are."""
        header, events = self._header, None
        if self._decimal == "." and not self._has_only_times:
            reader = RowReader(self.columns, self._decimal)
            events = plain_events(self._file.lines[self._start :], header.separator, len(header.names), reader)
        if events is None:
            return self.dataset(name, self.rows())
        self._file.check_markers(event.text for event in events if isinstance(event, Marker))
        return self._dataset(name, events)

    def _dataset(self, name: str, events: list[Event]) -> BeatDataset:
        details = describe_header(self._header.names, self.columns, self._unit_row)
        details += self._notes + describe_skipped(self._skipped)
        clock_zero, from_rate = self._reader.clock_zero, "hr" in self.columns
        return BeatDataset(name, in_order(events), self._origin(), details, clock_zero, from_rate=from_rate)

    def sample(self, column: Column, most: int = _SAMPLE_ROWS) -> list[float]:
        """The first values of a column that are not zero."""
        if (column.index, most) not in self._samples:
            values = self._samples[column.index, most] = []
            for cell in islice(filter(_NOT_ZERO.match, self._column_cells(column)), most):
                with suppress(InputError):  # a clock time, or a bad cell that is reported with its line later
                    values.append(number(cell, self._decimal))
        return self._samples[column.index, most]

    def _find_time_axis(self) -> None:
        """With no column named as the time, take one of clock times; else see that each row is the next beat."""
        used = {column.index for column in self.columns.values()}
        others = [Column("time", at, name) for at, name in enumerate(self._header.names) if name and at not in used]
        for column in others:
            cells = [cell for cell in islice(self._column_cells(column), _SAMPLE_ROWS) if is_value(cell)]
            if len(set(cells)) > len(cells) / 4 > 1 and all(cell.count(":") > 1 for cell in cells):
                self.columns["time"] = column
                return
        for column in (column for column in others if describes_more_than_a_beat(column.name)):
            beside_beats = (cells for _, cells in self._cells() if any(map(is_value, cells)))
            if len({"".join(cells[column.index :][:1]).strip() for cells in beside_beats} - {""}) > 1:
                raise AmbiguousFile(
                    f"is a summary, and not one patient's beats: it has no times, and {column.name!r} changes from row "
                    "to row. If each row is the next beat after all, use --column time=none"
                )
        if others and not self.columns.keys() & {"rri", "hr"}:
            raise AmbiguousFile("has neither times nor intervals; use --column time=NAME, or --column time=none")

    def _take_intervals_for_times(self, *, is_named: bool) -> bool:
        column = self.columns.get("rri")
        if (
            not column
            or "rri" in self._options.units
            or not are_beat_times(times := self.sample(column), is_named=is_named)
        ):
            return False
        if "time" in self.columns:
            raise AmbiguousFile(f"{column.name!r} only rises, like times; name the intervals with --column rri=NAME")
        if not any(time % 1 for time in times) and "time" not in self._options.units:
            raise AmbiguousFile(
                "its whole numbers only rise, like the times of beats, in milliseconds or in samples; "
                "if they are milliseconds, use --unit time=ms"
            )
        self.columns["time"] = Column("time", self.columns.pop("rri").index, column.name if is_named else "column 1")
        self._notes.append(
            mended("the numbers only rise, so they are the times of beats, and the intervals their steps")
        )
        return True

    def _size_up(self, column: Column) -> None:
        """Give a column the unit that its values imply."""
        values = self.sample(column)
        if column.key == "time":
            if values and not column.unit and (unit := unix_unit(values[0])):
                column.unit = unit
                return
            rows = min(_PACKET_ROWS, len(values) - 1)
            values = [(later - earlier) / rows for earlier, later in zip(values, values[rows:], strict=False) if rows]
        try:
            check_size(column, [value for value in values if value > 0])
        except AmbiguousFile:
            # Times in an unusual unit are left to be compared with the intervals.
            has_intervals = len(values) > _PACKET_ROWS and self.columns.keys() & {"rri", "hr"}
            if column.key != "time" or column.unit or not has_intervals:
                raise

    def _numbered_rows(self) -> Iterator[tuple[int, Row]]:
        reader, last_beat_s = self._reader, -inf
        unexplained = None  # a line of words and digits, which is a footer only if no beat follows it
        check_last_line(self._file.lines, self._header.separator)
        for line, cells in self._cells():
            try:
                if self._holds_data(cells):
                    row = reader.read(self._fitted(cells, reader.width))
                elif marker_kind(text := " ".join(cells).strip()) != "note":
                    row = reader.marker_row(text)
                else:
                    self._skipped.append(line)
                    if re.search(r"\d", cells[0]) and not is_comment(cells[0]):
                        unexplained = unexplained or line
                    continue
            except InputError as error:
                raise LineError(error, line) from error
            if row.is_beat:
                if unexplained:
                    raise LineError("holds words where a beat should be; a comment must begin with #", unexplained)
                if row.time_s < last_beat_s:
                    raise LineError("its time is earlier than that of the row before", line)
                last_beat_s = row.time_s
            if row.markers:
                self._file.check_markers(row.markers)
            yield line, row

    @staticmethod
    def _counted_back(numbered: Iterator[tuple[int, Row]]) -> Iterator[Row]:
        """Beats before the first that has a time are placed by the intervals that lead up to it."""
        untimed: list[tuple[int, Row]] = []
        for line, row in numbered:
            if isnan(row.time_s):
                untimed.append((line, row))
                continue
            if untimed and row.is_beat:
                following = row
                for earlier_line, earlier in reversed(untimed):
                    if not following.values.get("rri", 0) > 0:
                        raise LineError("has no time, and the next row no interval to count back by", earlier_line)
                    earlier.time_s = round(following.time_s - following.values["rri"] / 1000, 6)
                    following = earlier
                yield from (earlier for _, earlier in untimed)
                untimed.clear()
            yield row
        if untimed:
            raise LineError("has no time, nor has any later row; use --column time=none", untimed[0][0])

    def _cells(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells. They are split anew each time, so that only one row is in memory."""
        for line, record in records(self._file.lines, self._start):
            try:
                cells = self._header.split(record)
            except InputError as error:
                raise LineError(error, line) from error
            if "".join(cells).strip():
                yield line, cells

    def _column_cells(self, column: Column) -> Iterator[str]:
        return (cells[column.index] for _, cells in self._cells() if column.index < len(cells))

    def _is_filled(self, column: Column) -> bool:
        cells = self._column_cells(column)
        return not all(map(is_missing, cells)) if column.key == "marker" else any(map(_NOT_ZERO.match, cells))

    def _numeric_cells(self) -> Iterator[list[str]]:
        indices = [column.index for key, column in self.columns.items() if key != "marker"]
        return ([cells[i] for i in indices if i < len(cells)] for _, cells in self._cells() if not is_comment(cells[0]))

    def _holds_data(self, cells: Sequence[str]) -> bool:
        """False for a comment, a note, a footer, a row of averages or the header again."""
        if is_value(cells[0]):
            return True
        if is_comment(cells[0]) or self._is_summary(cells):
            return False
        if cells[0].lstrip()[:1].isdecimal() or any(map(is_value, cells)):
            return True
        if as_header(self._header.separator.join(cells), self._options):
            if squash("".join(cells)) == squash("".join(self._header.names)):
                return False
            raise InputError("is a second header, with other columns; put each table in a file of its own")
        numeric = [cells[c.index] for key, c in self.columns.items() if key != "marker" and c.index < len(cells)]
        if not numeric or not all(map(is_missing, numeric)):
            return False
        # With no values, it may still be a marker; or a beat that was not measured, where times are counted.
        marker = self.columns.get("marker")
        has_marker = marker is not None and marker.index < len(cells) and not is_missing(cells[marker.index])
        return has_marker or "time" not in self.columns

    def _is_summary(self, cells: Sequence[str]) -> bool:
        """A row with a time of its own is a beat, even if its subject is called Max."""
        time = self.columns.get("time")
        has_time = time is not None and time.index < len(cells) and is_value(cells[time.index])
        return not has_time and _SUMMARY.fullmatch(cells[0].strip()) is not None

    def _fitted(self, cells: list[str], needed: int) -> list[str]:
        """The cells of a row, made as many as the header's where that is safe."""
        width, separator = len(self._header.names), self._header.separator
        if len(cells) > width and "".join(cells[width:]).strip():
            if separator == " " and (marker := self.columns.get("marker")) and marker.index == width - 1:
                return [*cells[: width - 1], " ".join(cells[width - 1 :])]
            raise InputError(f"has {len(cells)} cells, but the header has {width}")
        if separator == "\t" and len(cells) < needed:  # editors strip the tabs that end a line
            return cells + [""] * needed
        return cells

    def _origin(self) -> Origin:
        if "origin" in self._header.names:  # one of the monitor's own tables
            column = Column("origin", self._header.names.index("origin"), "origin")
            if next(self._column_cells(column), "") == "simulated":
                return "simulated"
        return self._file.origin(self._start)


def _with_intervals(rows: Iterable[Row]) -> Iterator[Row]:
    last_s = None
    for row in rows:
        if row.is_beat:
            if last_s is not None:
                row.values["rri"] = round(1000 * (row.time_s - last_s), 3)
            last_s = row.time_s
        yield row


def check_last_line(lines: Sequence[str], separator: str) -> None:
    """Refuse a last row that has no line end and fewer cells than the two before it: "12" may have been "120"."""
    if len(lines) > 3 and separator != " " and is_value(lines[-1].partition(separator)[0].strip('"')):
        *before, last = (re.sub('"[^"]*"', "", line).count(separator) for line in lines[-3:])
        if last < min(before):
            raise LineError("has fewer cells than the rows before it; is the file cut short?", len(lines))
