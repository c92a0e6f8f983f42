"""What a table's header leaves open and its first rows settle: the columns, their units and the decimal mark."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from drivers.checks.columns import are_beat_times, are_samples, describes_more_than_a_beat
from drivers.details import Details, mended, warning
from drivers.errors import AmbiguousFile, InputError, LineError
from drivers.files.cells import (
    AS_A_FRACTION_BELOW,
    decimal_mark,
    has_one_thousand_mark,
    is_comment,
    is_missing,
    is_value,
    number,
    records,
)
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
from drivers.files.header import Header, find_header
from drivers.files.input_file import InputFile

_SAMPLE_ROWS = 100  # enough for a median that artefacts do not move
_JUDGED_VALUES = 5000  # some seconds of a waveform
_PACKET_ROWS = 8  # the times of so many rows are steady, even if they are those of radio packets
_NOT_ZERO = re.compile(r"\W*[0.,:]*[1-9]")


class TableLayout:
    """How the rows of one file are to be read. Raises `AmbiguousFile` where only the user can say."""

    def __init__(
        self, file: InputFile, needs: Collection[str] = SIGNAL_KEYS, layout: tuple[Header, int] | None = None
    ) -> None:
        """`layout` is a header and the index of the first line of data, for a file that has no header of its own."""
        self._file = file
        self._options = options = file.options
        self.header, self.start = layout or find_header(file.lines, options, needs)
        self.unit_row: list[str] = []
        self.notes: Details = []
        self._samples: dict[tuple[int, int], list[float]] = {}
        self.columns = find_columns(self.header.names, options, self._is_filled)
        for line, cells in islice(self.cells(), 1):
            if take_unit_row(cells, self.columns):
                self.start, self.unit_row = line, cells
        if "time" not in self.columns and "time" not in options.columns:
            self._find_time_axis()
        if not self.columns.keys() & {"time", "rri", "hr"}:
            self.notes.append(("time", "not in the file; the beats are placed 1 s apart"))
        self.decimal = options.decimal or decimal_mark(self._numeric_cells())
        self.has_only_times = self._take_intervals_for_times(is_named=layout is None) or [*self.columns] == ["time"]
        if layout and "time" not in self.columns:
            self._refuse_samples()
        if layout:
            self._warn_of_a_row_above()
        settle_units(self.columns, options.units)
        for key in SIZED_KEYS:
            if key in self.columns and key not in options.units:
                self._size_up(self.columns[key])

    def cells(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells. They are split anew each time, so that only one row is in memory."""
        for line, record in records(self._file.lines, self.start):
            try:
                cells = self.header.split(record)
            except InputError as error:
                raise LineError(error, line) from error
            if "".join(cells).strip():
                yield line, cells

    def column_cells(self, column: Column) -> Iterator[str]:
        """The cells of one column, from the top."""
        return (cells[column.index] for _, cells in self.cells() if column.index < len(cells))

    def _sample(self, column: Column, most: int = _SAMPLE_ROWS) -> list[float]:
        """The first values of a column that are not zero."""
        if (column.index, most) not in self._samples:
            values = self._samples[column.index, most] = []
            for cell in islice(filter(_NOT_ZERO.match, self.column_cells(column)), most):
                with suppress(InputError):  # a clock time, or a bad cell that is reported with its line later
                    values.append(number(cell, self.decimal))
        return self._samples[column.index, most]

    def _find_time_axis(self) -> None:
        """With no column named as the time, take one of clock times; else see that each row is the next beat."""
        used = {column.index for column in self.columns.values()}
        others = [Column("time", at, name) for at, name in enumerate(self.header.names) if name and at not in used]
        for column in others:
            cells = [cell for cell in islice(self.column_cells(column), _SAMPLE_ROWS) if is_value(cell)]
            if len(set(cells)) > len(cells) / 4 > 1 and all(cell.count(":") > 1 for cell in cells):
                self.columns["time"] = column
                return
        for column in (column for column in others if describes_more_than_a_beat(column.name)):
            beside_beats = (cells for _, cells in self.cells() if any(map(is_value, cells)))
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
            or not are_beat_times(times := self._sample(column), is_named=is_named)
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
        self.notes.append(
            mended("the numbers only rise, so they are the times of beats, and the intervals their steps")
        )
        return True

    def _refuse_samples(self) -> None:
        """With no name and no times, only the numbers can show that they are intervals."""
        column = self.columns.get("rri")
        if column and "rri" not in self._options.units and are_samples(self._sample(column, _JUDGED_VALUES)):
            raise AmbiguousFile(
                f"its numbers look like a waveform, and not like intervals; use --column ecg={column.index + 1} with "
                "--rate HZ, or --unit rri=ms if they are intervals"
            )

    def _size_up(self, column: Column) -> None:
        """Give a column the unit that its values imply."""
        values = self._sample(column)
        if column.key == "rri" and column.factor == 1 and self._marks_thousands(column):
            column.unit = column.unit or "ms"
            return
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

    def _marks_thousands(self, column: Column) -> bool:
        """Whether a column has such as 1,015 beside such as 950, so that its median says nothing of its unit."""
        cells = filter(is_value, self.column_cells(column))
        others = (cell.strip() for cell in cells if not has_one_thousand_mark(cell))
        has_hundreds = re.fullmatch(r"[2-9]\d\d", next(others, "")) is not None
        return has_hundreds and any(value < AS_A_FRACTION_BELOW for value in self._sample(column))

    def _warn_of_a_row_above(self) -> None:
        """With no header, a first row that has a word before it passes for a title."""
        above = self._file.lines[self.start - 1] if self.start else ""
        if not (column := self.columns.get("rri")) or is_comment(above) or not (values := self._sample(column)):
            return
        with suppress(InputError):
            cells = self.header.split(re.sub(r"^\D+", "", above))
            if len(cells) == len(self.header.names) and 0.5 < number(cells[column.index], None) / values[0] < 2:
                self.notes.append(warning(f"line {self.start} is skipped as a title, though it ends like a beat"))

    def _is_filled(self, column: Column) -> bool:
        cells = self.column_cells(column)
        return not all(map(is_missing, cells)) if column.key == "marker" else any(map(_NOT_ZERO.match, cells))

    def _numeric_cells(self) -> Iterator[list[str]]:
        indices = [column.index for key, column in self.columns.items() if key != "marker"]
        return ([cells[i] for i in indices if i < len(cells)] for _, cells in self.cells() if not is_comment(cells[0]))
