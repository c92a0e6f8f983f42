"""The start dialog's list of past tests."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from monitor.clinic.wording import clock
from monitor.gui import dialogs, theme
from monitor.gui.painting import em
from monitor.gui.path_box import plain_button
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.start.background import Background
from monitor.gui.widgets import Label, row
from monitor.inputs import PastTest, list_tests

ACTIONS = ("Replay", "Report", "Export")
_ACTION_EM = 4.5


@dataclass(frozen=True)
class _Column:
    heading: str
    width_em: float | None  # None takes a share of what is left
    text: Callable[[PastTest], str]
    order: Callable[[PastTest], Any] | None = None  # if not by its text


_COLUMNS = (
    _Column("Date", 10.5, lambda test: f"{test.start:%Y-%m-%d  %H:%M}", lambda test: test.start),
    _Column("Patient", None, lambda test: test.patient.name),
    _Column("ID", 7.5, lambda test: test.patient.id),
    _Column("Protocol", 8.5, lambda test: test.schedule),
    _Column("Length", 5, lambda test: clock(test.length_s), lambda test: test.length_s),
    _Column("Result", None, lambda test: f"Simulated: {test.result}" if test.simulated else test.result),
)


class _Rows(QtCore.QAbstractTableModel):
    """The tests that match the search. Qt asks only for the cells in view, so thousands cost no more than ten."""

    def __init__(self) -> None:
        super().__init__()
        self.tests: list[PastTest] = []

    def put(self, tests: list[PastTest]) -> None:
        self.beginResetModel()
        self.tests = tests
        self.endResetModel()

    def rowCount(self, _: Any = None) -> int:  # noqa: N802 (the name is Qt's)
        return len(self.tests)

    def columnCount(self, _: Any = None) -> int:  # noqa: N802
        return len(_COLUMNS) + len(ACTIONS)

    def headerData(self, section: int, _: Any, role: int = Qt.DisplayRole) -> Any:  # noqa: N802
        return _COLUMNS[section].heading if role == Qt.DisplayRole and section < len(_COLUMNS) else None

    def data(self, index: QtCore.QModelIndex, role: int = Qt.DisplayRole) -> Any:
        if (column := index.column()) < len(_COLUMNS):
            return _COLUMNS[column].text(self.tests[index.row()]).replace("\n", " ") if role == Qt.DisplayRole else None
        return {Qt.DisplayRole: ACTIONS[column - len(_COLUMNS)], Qt.ForegroundRole: QtGui.QColor(theme.LINK)}.get(role)


class PastTests(QtWidgets.QWidget):
    """Each row ends in the `ACTIONS`, and a click on one emits `chosen` with its name and the recording.

    The list is read each time it comes into view, and not before, so no name is on the screen unasked.
    """

    chosen = QtCore.pyqtSignal(str, object)
    refused = QtCore.pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.folder: Path | None = None  # None is the monitor's own
        self.search, self.count = QtWidgets.QLineEdit(), Label(look="dim", elastic=True)
        self.search.setPlaceholderText("Search by name, ID, date, protocol or result")
        self.search.setClearButtonEnabled(True)
        self.rows, self.table = _Rows(), QtWidgets.QTableView()
        self._all: list[PastTest] | None = None
        self._background = Background(self, self._fail)
        self._headings = self._set_up_table()
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self.table.setFocus)
        self._headings.sortIndicatorChanged.connect(self._filter)
        self.table.clicked.connect(self._click)
        self.table.doubleClicked.connect(self._double_click)
        self.setFocusProxy(self.search)

        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 14, 0, 0)
        layout.addLayout(row(self.search, plain_button("Another folder…", self._browse), stretch=self.search))
        layout.addWidget(self.table, 1)
        layout.addWidget(self.count)

    def _set_up_table(self) -> QtWidgets.QHeaderView:
        table = self.table
        table.setModel(self.rows)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.setAlternatingRowColors(True)
        table.setSelectionBehavior(QtWidgets.QTableView.SelectRows)
        table.setSelectionMode(QtWidgets.QTableView.SingleSelection)
        headings, numbers = table.horizontalHeader(), table.verticalHeader()
        assert headings is not None
        assert numbers is not None
        numbers.hide()
        headings.setDefaultAlignment(Qt.AlignLeft | Qt.AlignVCenter)
        headings.setHighlightSections(False)
        headings.setSortIndicatorShown(True)
        headings.setSortIndicator(0, Qt.DescendingOrder)
        return headings

    def reload(self) -> None:
        """Read the folder again."""
        if self._all is None:
            self.count.put("Reading the recordings…")
        folder = self.folder
        self._background.run(lambda: list_tests(folder), self._take)

    def showEvent(self, _: object) -> None:
        """Only now is the size of the font known."""
        widths_em = [*(column.width_em for column in _COLUMNS), *[_ACTION_EM] * len(ACTIONS)]
        for number, width_em in enumerate(widths_em):
            if width_em:
                self._headings.resizeSection(number, round(width_em * em(self)))
            else:
                self._headings.setSectionResizeMode(number, QtWidgets.QHeaderView.Stretch)
        self.reload()

    def keyPressEvent(self, event: Any) -> None:
        """Enter on a cell does what a click would, or else replays. It must never reach the dialog's Start."""
        if event.key() not in (Qt.Key_Return, Qt.Key_Enter):
            super().keyPressEvent(event)
        elif self.table.selectedIndexes():
            self._choose(self.table.currentIndex())

    def _take(self, tests: list[PastTest]) -> None:
        if tests != self._all:
            self._all = tests
            self._filter()

    def _fail(self, error: Exception) -> None:
        self._take([])
        self.refused.emit(str(error))

    def _filter(self) -> None:
        if self._all is None:
            return
        words = self.search.text()
        tests = [test for test in self._all if test.matches(words)] if words.strip() else [*self._all]
        if (number := self._headings.sortIndicatorSection()) < len(_COLUMNS):
            column, is_descending = _COLUMNS[number], self._headings.sortIndicatorOrder() == Qt.DescendingOrder
            tests.sort(key=column.order or (lambda test: column.text(test).casefold()), reverse=is_descending)
        self.rows.put(tests)
        where = f" in {self.folder}" if self.folder else ""
        if not self._all:
            self.count.put(f"There are no recordings{where}. Every live test is recorded, and then listed here.")
        else:
            share = f"{len(tests)} of " if len(tests) < len(self._all) else ""
            self.count.put(f"{share}{len(self._all)} {'test' if len(self._all) == 1 else 'tests'}{where}")

    def _click(self, index: QtCore.QModelIndex) -> None:
        if index.column() >= len(_COLUMNS):
            self._choose(index)

    def _double_click(self, index: QtCore.QModelIndex) -> None:
        if index.column() < len(_COLUMNS):
            self._choose(index)

    def _choose(self, index: QtCore.QModelIndex) -> None:
        self.chosen.emit(ACTIONS[max(index.column() - len(_COLUMNS), 0)], self.rows.tests[index.row()].path)

    def _browse(self) -> None:
        def take(folder: Path) -> None:
            self.folder, self._all = folder, None
            self.rows.put([])
            self.reload()

        dialogs.ask_folder(self, "A folder of recordings", take, near=str(self.folder or ""))
