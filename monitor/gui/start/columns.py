"""The preview in which the user says what each column of a file holds."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import msgspec

from drivers.errors import InputError
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.preview import ROLES, Preview, preview
from drivers.wavefiles.channels import KEYS as WAVE_KEYS
from monitor.gui import dialogs
from monitor.gui.forms.fields import NumberBox
from monitor.gui.qt import Qt, QtWidgets
from monitor.gui.start.background import Background
from monitor.gui.widgets import Label, paragraph, row

_RateHz = Annotated[float, msgspec.Meta(gt=0, le=100_000)]
_MOST_COLUMNS = 200  # each has two lists, and thousands would take seconds to make
_NO_TABLE = "this sheet has no table of numbers, so choose another."
_CHOICE_ROWS = ("Holds", "Unit")
_SIZE_PX = (1000, 560)
_COLUMN_PX, _CHOICE_PX = (175, 300), 36  # a column's least and greatest width, and the height of its lists


class ColumnsForm(dialogs.Form):
    """Tries the file again after every change, and lets the user go on only once it can be read.

    `shown` is the file as it is read with `reading`. `then` is given the options that the user has settled on.
    """

    def __init__(self, path: Path, reading: ReadOptions, shown: Preview, then: Callable[[ReadOptions], None]) -> None:
        super().__init__("Say what each column holds. The choice is remembered for files with the same columns.")
        self.roles: list[QtWidgets.QComboBox] = []
        self.units: list[QtWidgets.QComboBox] = []
        self._path, self._reading, self._shown = path, reading, shown
        self._background = Background(self, lambda error: self._show_verdict(str(error)))

        self.sheet = QtWidgets.QComboBox()
        self.sheet.addItems(shown.sheets)
        self.sheet.setCurrentText(shown.sheet or "")
        self.sheet.activated.connect(self._change_sheet)
        self.rate = NumberBox("The rate", "Hz", _RateHz)
        self.rate.put(reading.rate_hz)
        self.rate.textEdited.connect(self._try)
        self.table, self.summary = QtWidgets.QTableWidget(), paragraph(look="strong")
        self.table.setEditTriggers(QtWidgets.QTableWidget.NoEditTriggers)
        self.table.setSelectionMode(QtWidgets.QTableWidget.NoSelection)
        self.table.setHorizontalScrollMode(QtWidgets.QTableWidget.ScrollPerPixel)
        self.table.setFocusPolicy(Qt.NoFocus)
        if shown.sheets:
            self.body.addLayout(row(Label("Sheet", "dim"), self.sheet, stretch=self.sheet))
        self.body.addWidget(self.table, 1)
        self._rate_line = QtWidgets.QWidget()
        self._rate_line.setLayout(row(Label("With no time column, give the samples a second:", "dim"), self.rate))
        self.body.addWidget(self._rate_line, 0, Qt.AlignLeft)
        self.body.addWidget(self.summary)
        self.replay = self.add_button("Replay", lambda: then(self._reading), default=True)
        self.add_cancel()
        self._fill(reading, shown)
        self.resize(*_SIZE_PX)

    def _fill(self, reading: ReadOptions, shown: Preview) -> None:
        """Lay out a sheet's columns, with the reader's own guesses chosen."""
        self._shown, names, table = shown, shown.names[:_MOST_COLUMNS], self.table
        table.clear()
        table.setColumnCount(len(names))
        table.setRowCount(len(_CHOICE_ROWS) + len(shown.rows))
        table.setHorizontalHeaderLabels(names)
        table.setVerticalHeaderLabels([*_CHOICE_ROWS, *[""] * len(shown.rows)])
        for line, cells in enumerate(shown.rows, start=len(_CHOICE_ROWS)):
            for column, text in enumerate(cells[:_MOST_COLUMNS]):
                table.setItem(line, column, QtWidgets.QTableWidgetItem(text))
        self.roles, self.units = ([QtWidgets.QComboBox() for _ in names] for _ in _CHOICE_ROWS)
        guessed = {column: key for key, column in shown.guesses.items()}
        for column, (role, unit) in enumerate(zip(self.roles, self.units, strict=True)):
            role.addItem("Not used", None)
            for key, known in ROLES.items():
                role.addItem(known.label, key)
            role.setMaxVisibleItems(role.count())
            role.setCurrentIndex(max(role.findData(guessed.get(column)), 0))
            self._list_units(column)
            unit.setCurrentText(reading.units.get(guessed.get(column, ""), ""))
            role.activated.connect(partial(self._change_role, column))
            unit.activated.connect(self._try)
            for line, choice in enumerate((role, unit)):
                table.setCellWidget(line, column, choice)
                table.setRowHeight(line, _CHOICE_PX)
            table.resizeColumnToContents(column)
            table.setColumnWidth(column, min(max(table.columnWidth(column), _COLUMN_PX[0]), _COLUMN_PX[1]))
        self._try()

    def _list_units(self, column: int) -> None:
        key, unit = self.roles[column].currentData(), self.units[column]
        units = ROLES[key].units if key else ()
        unit.clear()
        unit.addItem("Automatic" if units else "", "")
        for name in units:
            unit.addItem(name, name)
        unit.setEnabled(bool(units))

    def _change_role(self, column: int, _: int) -> None:
        """A signal comes from one column, so the column that had it gives it up."""
        key = self.roles[column].currentData()
        for other, role in enumerate(self.roles):
            if other != column and key and role.currentData() == key:
                role.setCurrentIndex(0)
                self._list_units(other)
        self._list_units(column)
        self._try()

    def _change_sheet(self) -> None:
        reading = replace(NO_OPTIONS, sheet=self.sheet.currentText())
        self._show_verdict(None)
        self._background.run(partial(preview, self._path, reading), partial(self._fill, reading))

    def _try(self) -> None:
        roles = {column: role.currentData() for column, role in enumerate(self.roles) if role.currentData()}
        units = {key: self.units[column].currentData() for column, key in roles.items()}
        needs_rate = bool(self._shown.rows) and "time" not in units and any(key in WAVE_KEYS for key in units)
        self._rate_line.setVisible(needs_rate)
        try:
            if self.roles and not roles:
                raise InputError("choose what at least one column holds.")
            reading = self._shown.options(NO_OPTIONS, roles, units, self.rate.number() if needs_rate else None)
        except InputError as error:
            self._background.drop()
            self._show_verdict(str(error))
            return
        self._reading = reading
        self._show_verdict(None)
        self._background.run(partial(preview, self._path, reading), self._take_trial)

    def _take_trial(self, tried: Preview) -> None:
        self._show_verdict(tried.problem if tried.names or not tried.problem else _NO_TABLE)
        if not tried.problem:
            self.summary.put("\n".join([f"This reads as {tried.summary}.", *(f"Note: {w}" for w in tried.warnings)]))
            self.replay.setEnabled(True)

    def _show_verdict(self, problem: str | None) -> None:
        """With no problem, the verdict is still to come."""
        self.replay.setEnabled(False)
        self.summary.put("" if problem else "Reading…")
        self.complain(f"Not readable yet: {problem}" if problem else "")
