"""A beat table that arrives line by line, from a port or a growing file."""

from drivers.checks.losses import LiveLosses
from drivers.errors import InputError
from drivers.events import Event
from drivers.files.cells import is_value
from drivers.files.columns import find_columns, settle_units, take_unit_row
from drivers.files.header import Header, as_header
from drivers.files.rows import Mend, RowReader, unchanged
from drivers.options import ReadOptions


class TableLines:
    """The header must come first, and may come again or change."""

    def __init__(self, options: ReadOptions, mend: Mend = unchanged, header: Header | None = None) -> None:
        self._options = options
        self._mend = mend
        self._losses = LiveLosses()
        self._header_line = ""
        self._table: tuple[Header, RowReader] | None = None
        if header:
            self._begin(header)

    def parse(self, line: str) -> list[Event]:
        """The events of a row; a header or a row of units has none."""
        if line == self._header_line:
            return []
        if self._table:
            header, reader = self._table
            cells = header.split(line)
            if any(map(is_value, cells)):
                return self._row(cells, header, reader)
            if take_unit_row(cells, reader.columns):
                settle_units(reader.columns, self._options.units)
                return []
        if new_header := as_header(line, self._options):
            self._begin(new_header)
            self._header_line = line
            return []
        if not self._table:
            raise InputError("comes before the table's header")
        if not "".join(cells).strip():
            return []
        return self._row(cells, header, reader)  # a marker with no time, or else a bad line

    def _begin(self, header: Header) -> None:
        columns = find_columns(header.names, self._options)
        settle_units(columns, self._options.units)
        self._table = header, RowReader(columns, self._options.decimal)

    def _row(self, cells: list[str], header: Header, reader: RowReader) -> list[Event]:
        if "".join(cells[len(header.names) :]).strip():
            raise InputError("has more cells than the header")
        events = [event for row in self._mend(reader.read(cells)) for event in row.events()]
        return events if "hr" in reader.columns else self._losses.marked(events)
