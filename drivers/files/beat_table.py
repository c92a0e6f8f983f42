"""Anybody's table, read as a whole: the rows settle what the header leaves open."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise

from drivers.details import Details
from drivers.errors import InputError, LineError
from drivers.files.cells import decimal_mark, is_missing, is_value, number, records, squash
from drivers.files.columns import (
    SIGNAL_KEYS,
    SIZED_KEYS,
    Column,
    check_size,
    find_columns,
    settle_units,
    take_unit_row,
)
from drivers.files.dataset import BeatDataset, describe_columns, describe_skipped, in_order
from drivers.files.header import Header, as_header, find_header
from drivers.files.input_file import InputFile
from drivers.files.rows import Mend, Row, RowReader, unchanged
from drivers.markers import marker_kind
from drivers.source import Origin

_SAMPLE_ROWS = 200  # enough for a median that artefacts do not move
_SUMMARY = re.compile(r"(mean|average|avg|median|sd|std|stdev|min|minimum|max|maximum|total|sum|mittelwert)\W*", re.I)


def read_table(file: InputFile, name: str = "beat table", mend: Mend = unchanged) -> BeatDataset:
    table = Table(file)
    return table.dataset(name, (mended for row in table.rows() for mended in mend(row)))


class Table:
    def __init__(
        self, file: InputFile, needs: Collection[str] = SIGNAL_KEYS, layout: tuple[Header, int] | None = None
    ) -> None:
        """`layout` is a header and the index of the first line of data, for a file that has no header of its own."""
        self._file = file
        self._options = options = file.options
        self._header, self._start = layout or find_header(file.lines, options, needs)
        self._skipped: list[int] = []
        self.columns = find_columns(self._header.names, options, self._is_filled)
        self._check_time_axis()
        for line, cells in islice(self._cells(), 1):
            if take_unit_row(cells, self.columns):
                self._start = line
        settle_units(self.columns, options.units)
        self._decimal = options.decimal or decimal_mark(self._numeric_cells())
        for key in self.columns.keys() & SIZED_KEYS - options.units.keys():
            check_size(self.columns[key], self.sample(key))

    def rows(self) -> Iterator[Row]:
        reader = RowReader(self.columns, self._decimal)
        last_beat_s = None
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
                    if re.search(r"\d", cells[0]) and not _is_comment(cells):
                        unexplained = unexplained or line
                    continue
            except InputError as error:
                raise LineError(error, line) from error
            if row.is_beat:
                if unexplained:
                    raise LineError("holds words where a beat should be; a comment must begin with #", unexplained)
                if last_beat_s is not None and row.time_s < last_beat_s:
                    raise LineError("its time is earlier than that of the row before", line)
                last_beat_s = row.time_s
            self._file.check_markers(row.markers)
            yield row

    def dataset(self, name: str, rows: Iterable[Row]) -> BeatDataset:
        events = in_order(event for row in rows for event in row.events())
        return BeatDataset(name, events, self._origin(), self._details())

    def sample(self, key: str) -> list[float]:
        """The first values of a column that are above zero; of time, the steps."""
        values = []
        for cell in islice(filter(_is_not_zero, self._column_cells(self.columns[key])), _SAMPLE_ROWS):
            with suppress(InputError):  # a clock time, or a bad cell that is reported with its line later
                values.append(number(cell, self._decimal))
        if key == "time":
            values = [later - earlier for earlier, later in pairwise(values)]
        return [value for value in values if value > 0]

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
        return not all(map(is_missing, cells)) if column.key == "marker" else any(map(_is_not_zero, cells))

    def _numeric_cells(self) -> Iterator[list[str]]:
        indices = [column.index for key, column in self.columns.items() if key != "marker"]
        return ([cells[i] for i in indices if i < len(cells)] for _, cells in self._cells() if not _is_comment(cells))

    def _ignored(self) -> list[str]:
        used = {column.index for column in self.columns.values()}
        return [name for index, name in enumerate(self._header.names) if name and index not in used]

    def _has_time_axis(self) -> bool:
        return bool(self.columns.keys() & {"time", "rri", "hr"})

    def _check_time_axis(self) -> None:
        if not self._has_time_axis() and self._ignored() and "time" not in self._options.columns:
            raise InputError("has neither times nor intervals; use --column time=NAME, or --column time=none")

    def _holds_data(self, cells: Sequence[str]) -> bool:
        """False for a comment, a note, a footer, a row of averages or the header again."""
        if is_value(cells[0]):
            return True
        if _is_comment(cells) or self._is_summary(cells):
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

    def _details(self) -> Details:
        details = describe_columns(self.columns)
        if ignored := self._ignored():
            details.append(("columns unused", ", ".join(ignored)))
        if not self._has_time_axis():
            details.append(("time", "not in the file; the beats are placed 1 s apart"))
        return details + describe_skipped(self._skipped)


def check_last_line(lines: Sequence[str], separator: str) -> None:
    """Refuse a last row that has no line end and fewer cells than the two before it: "12" may have been "120"."""
    if len(lines) > 3 and separator != " " and is_value(lines[-1].partition(separator)[0].strip('"')):
        *before, last = (re.sub('"[^"]*"', "", line).count(separator) for line in lines[-3:])
        if last < min(before):
            raise LineError("has fewer cells than the rows before it; is the file cut short?", len(lines))


def _is_comment(cells: Sequence[str]) -> bool:
    """Not a beat's number such as #12, nor a spreadsheet's error such as #N/A or #REF!."""
    first = cells[0].strip()
    return bool(re.match(r"#(?!\d+$|[A-Z]+[!?]$)", first)) and not is_missing(first)


def _is_not_zero(cell: str) -> bool:
    return re.match(r"\W*[0.,:]*[1-9]", cell) is not None
