"""A text box for a path, with a button that opens a chooser."""

from collections.abc import Callable
from pathlib import Path

from monitor.gui.qt import QtWidgets
from monitor.gui.widgets import row


def plain_button(text: str, act: Callable[[], None]) -> QtWidgets.QPushButton:
    """A button in a dialog that leaves Enter to the dialog's main button."""
    button = QtWidgets.QPushButton(text)
    button.setAutoDefault(False)
    button.clicked.connect(lambda: act())
    return button


class PathBox(QtWidgets.QWidget):
    """`browse` is called when the button is pressed."""

    def __init__(self, browse: Callable[[], None]) -> None:
        super().__init__()
        self.box = QtWidgets.QLineEdit()
        self.setLayout(row(self.box, plain_button("Browse…", browse), stretch=self.box))

    def text(self) -> str:
        """The path, without the quotes that Windows puts round a copied one."""
        return self.box.text().strip().strip('"')

    def put(self, path: Path | str) -> None:
        """Show a path."""
        self.box.setText(str(path))
