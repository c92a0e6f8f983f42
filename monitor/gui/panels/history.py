"""The list of a test's alarms and markers, where a marker can be changed or undone."""

from dataclasses import dataclass

from drivers.events import Marker
from drivers.manoeuvres import Manoeuvre, manoeuvre_of
from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.alarms import Episode
from monitor.gui.state.bed import BedState
from monitor.gui.state.manoeuvres import Attempts

_HEADINGS = ("Time", "Time of day", "Event", "Lasted", "Seen", "Details", "", "")
_TIME_OF_DAY, _EVENT, _DETAILS, _CHANGE, _UNDO = 1, 2, 5, 6, 7


@dataclass(frozen=True)
class _Entry:
    time_s: float
    colour: str
    cells: tuple[str, ...]  # those after the two times
    marker: Marker | None = None


class History(QtWidgets.QTableWidget):
    """The latest first. A click on a row emits `picked` with its time, and a marker's two links have a signal each."""

    picked = QtCore.pyqtSignal(float)
    change_wanted = QtCore.pyqtSignal(Marker)
    undo_wanted = QtCore.pyqtSignal(Marker)

    def __init__(self, bed: BedState, attempts: Attempts) -> None:
        super().__init__(0, len(_HEADINGS))
        self._bed = bed
        self._attempts = attempts
        self._test = ""
        self._entries: list[_Entry] = []
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.setShowGrid(False)
        self.setFrameShape(QtWidgets.QFrame.NoFrame)
        self.setAlternatingRowColors(True)
        self.setSelectionMode(QtWidgets.QTableWidget.NoSelection)
        self.setEditTriggers(QtWidgets.QTableWidget.NoEditTriggers)
        self.setVerticalScrollMode(QtWidgets.QTableWidget.ScrollPerPixel)
        columns, rows = self.horizontalHeader(), self.verticalHeader()
        assert columns is not None
        assert rows is not None
        columns.setDefaultAlignment(Qt.AlignLeft)
        columns.setSectionResizeMode(_DETAILS, QtWidgets.QHeaderView.Stretch)
        columns.sectionResized.connect(self.resizeRowsToContents)  # a long reason wraps
        rows.hide()
        self.setFocusPolicy(Qt.NoFocus)
        self.setCursor(Qt.PointingHandCursor)
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self.cellClicked.connect(self._click)
        self.hide()

    def toggle(self) -> None:
        """Show the list in place of the plots, or put it away."""
        self._test = self._bed.test
        self.setVisible(self.isHidden())
        self.refresh()

    def refresh(self) -> None:
        """Fill the table anew if it is on show and something has changed."""
        bed = self._bed
        if bed.test != self._test:  # the next patient's plots must not start hidden
            self._test = bed.test
            self.hide()
        if self.isHidden():
            return
        entries = [*self._marker_entries(), *map(self._alarm_entry, bed.alarms.history)]
        entries = sorted(entries, key=lambda entry: entry.time_s)[::-1]
        if entries == self._entries:
            return
        self._entries = entries
        self.setRowCount(len(entries))
        for row, entry in enumerate(entries):
            colours = {_EVENT: entry.colour, _TIME_OF_DAY: theme.DIM, _CHANGE: theme.LINK, _UNDO: theme.LINK}
            for column, text in enumerate((clock(entry.time_s), bed.time_of_day(entry.time_s), *entry.cells)):
                item = QtWidgets.QTableWidgetItem(text)
                item.setForeground(QtGui.QColor(colours.get(column, theme.TEXT)))
                self.setItem(row, column, item)
        self.setColumnHidden(_TIME_OF_DAY, not bed.time_of_day(bed.now_s))
        for column in set(range(len(_HEADINGS))) - {_DETAILS}:
            self.resizeColumnToContents(column)
        self.resizeRowsToContents()

    def _marker_entries(self) -> list[_Entry]:
        """A manoeuvre has its result in place of its bare name."""
        results: dict[tuple[float, Manoeuvre | None], str] = {
            (attempt.start_s, attempt.manoeuvre): attempt.response.summary
            for attempt in self._attempts.all()
            if attempt.response
        }
        entries = []
        for marker in self._bed.markers:
            details = results.get((marker.time_s, manoeuvre_of(marker.text)), marker.text)
            entries.append(_Entry(marker.time_s, theme.TEXT, ("Marker", "", "", details, "Change…", "Undo"), marker))
        return entries

    def _alarm_entry(self, episode: Episode) -> _Entry:
        lasted = "goes on" if episode.end_s is None else clock(episode.end_s - episode.start_s)
        seen = "yes" if episode.acknowledged else "no"
        cells = (episode.marked_title, lasted, seen, episode.text, "", "")
        return _Entry(episode.start_s, theme.ALARM_TEXT[episode.priority], cells)

    def _click(self, row: int, column: int) -> None:
        entry = self._entries[row]
        if entry.marker and column == _CHANGE:
            self.change_wanted.emit(entry.marker)
        elif entry.marker and column == _UNDO:
            self.undo_wanted.emit(entry.marker)
        else:
            self.hide()
            self.picked.emit(entry.time_s)
