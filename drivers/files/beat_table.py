"""Anybody's table, read as a whole, with its comments, notes and footers told from its beats."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from math import inf, isnan

from drivers.errors import InputError, LineError
from drivers.events import Event, Marker
from drivers.files.cells import is_comment, is_missing, is_value, squash
from drivers.files.columns import (
    SIGNAL_KEYS,
    Column,
)
from drivers.files.dataset import BeatDataset, describe_header, describe_skipped, in_order
from drivers.files.header import Header, as_header
from drivers.files.input_file import InputFile
from drivers.files.plain_rows import plain_events
from drivers.files.rows import Mend, Row, RowReader, unchanged
from drivers.files.table_layout import TableLayout
from drivers.markers import marker_kind
from drivers.source import Origin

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
        """The arguments are those of `TableLayout`."""
        self._file = file
        self.layout = TableLayout(file, needs, layout)
        self.columns = self.layout.columns
        self._reader = RowReader(self.columns, self.layout.decimal)
        self._skipped: list[int] = []

    def rows(self) -> Iterator[Row]:
        """Each beat and marker, in the order of the lines."""
        rows = self._counted_back(self._numbered_rows())
        return _with_intervals(rows) if self.layout.has_only_times else rows

    def dataset(self, name: str, rows: Iterable[Row]) -> BeatDataset:
        """From the rows, once a device's reader has mended them."""
        return self._dataset(name, [event for row in rows for event in row.events()])

    def read(self, name: str) -> BeatDataset:
        """From the rows as they are."""
        header, events = self.layout.header, None
        if self.layout.decimal == "." and not self.layout.has_only_times:
            reader = RowReader(self.columns, self.layout.decimal)
            events = plain_events(self._file.lines[self.layout.start :], header.separator, len(header.names), reader)
        if events is None:
            return self.dataset(name, self.rows())
        self._file.check_markers(event.text for event in events if isinstance(event, Marker))
        return self._dataset(name, events)

    def _dataset(self, name: str, events: list[Event]) -> BeatDataset:
        details = describe_header(self.layout.header.names, self.columns, self.layout.unit_row)
        details += self.layout.notes + describe_skipped(self._skipped)
        clock_zero, from_rate = self._reader.clock_zero, "hr" in self.columns
        return BeatDataset(name, in_order(events), self._origin(), details, clock_zero, from_rate=from_rate)

    def _numbered_rows(self) -> Iterator[tuple[int, Row]]:
        reader, last_beat_s = self._reader, -inf
        unexplained = None  # a line of words and digits, which is a footer only if no beat follows it
        check_last_line(self._file.lines, self.layout.header.separator)
        for line, cells in self.layout.cells():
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

    def _holds_data(self, cells: Sequence[str]) -> bool:
        """False for a comment, a note, a footer, a row of averages or the header again."""
        if is_value(cells[0]):
            return True
        if is_comment(cells[0]) or self._is_summary(cells):
            return False
        if cells[0].lstrip()[:1].isdecimal() or any(map(is_value, cells)):
            return True
        if as_header(self.layout.header.separator.join(cells), self._file.options):
            if squash("".join(cells)) == squash("".join(self.layout.header.names)):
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
        width, separator = len(self.layout.header.names), self.layout.header.separator
        if len(cells) > width and "".join(cells[width:]).strip():
            if separator == " " and (marker := self.columns.get("marker")) and marker.index == width - 1:
                return [*cells[: width - 1], " ".join(cells[width - 1 :])]
            raise InputError(f"has {len(cells)} cells, but the header has {width}")
        if separator == "\t" and len(cells) < needed:  # editors strip the tabs that end a line
            return cells + [""] * needed
        return cells

    def _origin(self) -> Origin:
        if "origin" in self.layout.header.names:  # one of the monitor's own tables
            column = Column("origin", self.layout.header.names.index("origin"), "origin")
            if next(self.layout.column_cells(column), "") == "simulated":
                return "simulated"
        return self._file.origin(self.layout.start)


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
