"""The few kinds of widget that every page is made of."""

import sys
from collections.abc import Callable
from typing import Any

from monitor.gui import theme
from monitor.gui.painting import write
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets

# The key that makes a letter a command even in a text box. On a Mac, Alt types accents, and Qt calls Control "Meta".
HELD_KEY, HELD_KEY_NAME = (Qt.MetaModifier, "Control") if sys.platform == "darwin" else (Qt.AltModifier, "Alt")


class Label(QtWidgets.QLabel):
    """Always plain text, so that nothing from a file or the wire is taken for markup. The theme defines each `look`."""

    def __init__(self, text: str = "", look: str = "", *, elastic: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.PlainText)
        self._elastic = elastic
        if elastic:  # long text must not widen the window
            self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        self.put(text, look)

    def put(self, text: str, look: str | None = None) -> None:
        """Show a text, and change the look if one is given."""
        self.setText(text if self.wordWrap() else text.replace("\n", " "))
        if look is not None and look != self.property("look"):
            self.setProperty("look", look)
            self.setStyleSheet("/**/")  # Qt reads a property in a selector only when it styles the widget anew

    def paintEvent(self, event: Any) -> None:
        """An elastic label that is short of room ends in an ellipsis, and not in half a letter."""
        area = self.contentsRect()
        if not self._elastic or self.sizeHint().width() <= self.width():
            super().paintEvent(event)
            return
        with QtGui.QPainter(self) as painter:
            line = self.fontMetrics().elidedText(self.text(), Qt.ElideRight, area.width())
            painter.drawText(area, int(self.alignment()), line)


def paragraph(text: str = "", look: str = "") -> Label:
    """A label of several lines, which wraps."""
    label = Label(look=look)
    label.setWordWrap(True)
    label.put(text)
    return label


def action(owner: QtWidgets.QWidget, text: str, act: Callable[[], None], *keys: str) -> QtWidgets.QAction:
    """A command whose keys work while `owner` is on show."""
    made = QtWidgets.QAction(text, owner)
    made.setShortcuts([QtGui.QKeySequence(key) for key in keys])
    made.setAutoRepeat(False)  # a hand resting on a key must not set a row of markers
    made.triggered.connect(lambda: act())
    owner.addAction(made)
    return made


class KeyButton(QtWidgets.QPushButton):
    """An action's button, with its key drawn on it. It never takes the focus, so no key goes astray."""

    def __init__(self, command: QtWidgets.QAction) -> None:
        super().__init__()
        self.command = command
        self.setFocusPolicy(Qt.NoFocus)
        if key := command.shortcut().toString():
            self.setIcon(_keycap(key))
        self.clicked.connect(command.trigger)
        command.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self.setText(f" {self.command.text()}")
        self.setEnabled(self.command.isEnabled())


def _keycap(key: str) -> QtGui.QIcon:
    size = 64
    picture = QtGui.QPixmap(size, size)
    picture.fill(Qt.transparent)
    with QtGui.QPainter(picture) as painter:
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setPen(Qt.NoPen)
        painter.setBrush(QtGui.QColor(theme.DIM))
        area = QtCore.QRectF(picture.rect())
        painter.drawRoundedRect(area, size / 5, size / 5)
        write(painter, area, key, "black", size * (0.72 if len(key) == 1 else 0.45), Qt.AlignCenter, bold=True)
    return QtGui.QIcon(picture)


def row(*items: QtWidgets.QWidget, stretch: QtWidgets.QWidget | None = None) -> QtWidgets.QHBoxLayout:
    """Widgets side by side. `stretch` is the one that takes the spare width."""
    layout = QtWidgets.QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    for item in items:
        layout.addWidget(item, int(item is stretch))
    return layout


def within_screen(window: QtWidgets.QWidget, size: QtCore.QSize) -> QtCore.QSize:
    """As much of a size as the window's screen has room for."""
    return size.boundedTo(screen.availableSize()) if (screen := window.screen()) else size


def apply_theme(window: QtWidgets.QWidget) -> None:
    """Fusion is the one style that looks the same, and takes a dark palette, on every system."""
    palette = QtGui.QPalette(QtGui.QColor(theme.RAISED), QtGui.QColor(theme.BACKGROUND))
    for role, colour in (
        (QtGui.QPalette.WindowText, theme.TEXT),
        (QtGui.QPalette.Text, theme.TEXT),
        (QtGui.QPalette.ButtonText, theme.TEXT),
        (QtGui.QPalette.Base, theme.PANEL),
        (QtGui.QPalette.AlternateBase, theme.BACKGROUND),
        (QtGui.QPalette.Highlight, theme.FAINT),
        (QtGui.QPalette.PlaceholderText, theme.FAINT),
    ):
        palette.setColor(role, QtGui.QColor(colour))
    if QtWidgets.QApplication.palette() != palette:
        QtWidgets.QApplication.setStyle("Fusion")
        QtWidgets.QApplication.setPalette(palette)
        if sys.platform == "win32":
            _name_a_real_font()
    window.setStyleSheet(theme.style_sheet())


def _name_a_real_font() -> None:
    """Qt's font on Windows is an alias of Tahoma. Without that, it takes the first by name, however odd its sizes."""
    installed = QtGui.QFontDatabase().families()
    if family := next((name for name in ("Tahoma", "Segoe UI", "Arial", "DejaVu Sans") if name in installed), None):
        font = QtWidgets.QApplication.font()
        font.setFamily(family)
        QtWidgets.QApplication.setFont(font)
