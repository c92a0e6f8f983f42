"""The list of a test's alarms and markers."""

from dataclasses import dataclass

from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.alarms import Episode
from monitor.gui.state.bed import BedState

_HEADINGS = ("Time", "Event", "Lasted", "Seen", "Details")


@dataclass(frozen=True)
class _Entry:
    time_s: float
    colour: str
    cells: tuple[str, ...]


class History(QtWidgets.QTableWidget):
    """The latest first. It is a panel and not a dialog, so that the keys go on working."""

    picked = QtCore.pyqtSignal(float)

    def __init__(self, bed: BedState) -> None:
        super().__init__(0, len(_HEADINGS))
        self._bed = bed
        self._entries: list[_Entry] = []
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setSelectionMode(QtWidgets.QTableWidget.NoSelection)
        self.setEditTriggers(QtWidgets.QTableWidget.NoEditTriggers)
        self.setVerticalScrollMode(QtWidgets.QTableWidget.ScrollPerPixel)
        columns, rows = self.horizontalHeader(), self.verticalHeader()
        assert columns is not None
        assert rows is not None
        columns.setDefaultAlignment(Qt.AlignLeft)
        columns.setStretchLastSection(True)
        columns.sectionResized.connect(self.resizeRowsToContents)  # a long reason wraps
        rows.hide()
        self.setFocusPolicy(Qt.NoFocus)
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self.cellClicked.connect(self._pick)
        self.hide()

    def toggle(self) -> None:
        self.setVisible(self.isHidden())
        self.refresh()

    def refresh(self) -> None:
        if self.isHidden():
            return
        bed = self._bed
        entries = [_Entry(m.time_s, theme.TEXT, (bed.clock(m.time_s), "Marker", "", "", m.text)) for m in bed.markers]
        entries += map(self._entry, bed.alarms.history)
        entries = sorted(entries, key=lambda entry: entry.time_s)[::-1]
        if entries == self._entries:
            return
        self._entries = entries
        self.setRowCount(len(entries))
        for row, entry in enumerate(entries):
            for column, text in enumerate(entry.cells):
                item = QtWidgets.QTableWidgetItem(text)
                item.setForeground(QtGui.QColor(entry.colour if column == 1 else theme.TEXT))
                self.setItem(row, column, item)
        for column in range(len(_HEADINGS) - 1):
            self.resizeColumnToContents(column)
        self.resizeRowsToContents()

    def _entry(self, episode: Episode) -> _Entry:
        lasted = "goes on" if episode.end_s is None else clock(episode.end_s - episode.start_s)
        seen = "yes" if episode.acknowledged else "no"
        cells = (self._bed.clock(episode.start_s), episode.marked_title, lasted, seen, episode.text)
        return _Entry(episode.start_s, theme.ALARM_TEXT[episode.priority], cells)

    def _pick(self, row: int) -> None:
        self.hide()
        self.picked.emit(self._entries[row].time_s)
