"""The list of a page's keys, made from its commands so that it cannot go out of date."""

from math import ceil

from monitor.gui.dialogs import Form
from monitor.gui.qt import QtGui, QtWidgets
from monitor.gui.widgets import Label

_COLUMNS = 3


class KeyList(Form):
    """Every key that works on `page` just now."""

    def __init__(self, page: QtWidgets.QWidget) -> None:
        super().__init__()
        commands = [
            command
            for command in page.findChildren(QtWidgets.QAction)
            if not command.shortcut().isEmpty() and any(owner.isVisible() for owner in command.associatedWidgets())
        ]
        commands.sort(key=lambda command: (len(_key_of(command)) > 1, _key_of(command)))
        grid = QtWidgets.QGridLayout()
        grid.setHorizontalSpacing(12)
        for index, command in enumerate(commands):
            column, line = divmod(index, ceil(len(commands) / _COLUMNS))
            grid.addWidget(Label(_key_of(command), "strong"), line, 2 * column)
            grid.addWidget(Label(f"{command.text().rstrip('…')}   "), line, 2 * column + 1)
            grid.setColumnStretch(2 * column + 1, 1)
        self.body.addLayout(grid)
        self.add_cancel("Close", default=True)


def _key_of(command: QtWidgets.QAction) -> str:
    return command.shortcut().toString(QtGui.QKeySequence.NativeText)
