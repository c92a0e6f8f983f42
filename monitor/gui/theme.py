"""Colours, and the few kinds of widget that every window is made of."""

from collections.abc import Callable

from monitor.gui.qt import Qt, QtWidgets

BACKGROUND, PANEL, LINE, TEXT, DIM = "#070a0f", "#141a24", "#2a3444", "#eef2f7", "#93a1b5"
PRIORITY = {"high": "#e11d2e", "medium": "#ffd60a", "low": "#22d3ee"}
ORIGIN = {"live": "#15803d", "replayed": "#1d4ed8", "simulated": "#86198f"}
PHASE = {"tilt": "#101b2e", "stand": "#101b2e", "walk": "#101b2e", "nitroglycerin": "#1d1530", "recovery": "#0d1d19"}
STYLE = f"""
* {{ background: {BACKGROUND}; color: {TEXT}; font-size: 13px; }}
QPushButton, QComboBox, QLineEdit, QDoubleSpinBox {{
    background: {PANEL}; border: 1px solid {LINE}; border-radius: 5px; padding: 6px 8px; }}
QPushButton:hover, QPushButton:checked, QMenu::item:selected {{ background: {LINE}; }}
QRadioButton::indicator {{ width: 12px; height: 12px; border: 2px solid {DIM}; border-radius: 8px; }}
QRadioButton::indicator:checked {{ background: {TEXT}; }}
QSlider::groove:horizontal {{ height: 6px; background: {LINE}; border-radius: 3px; }}
QSlider::handle:horizontal {{ width: 16px; margin: -6px 0; background: {TEXT}; border-radius: 8px; }}
"""


class Label(QtWidgets.QLabel):
    """Always plain text, so that nothing from a file or the wire can be taken for markup."""

    def __init__(self, text: str = "", style: str = "", *, elastic: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.PlainText)
        if elastic:  # long text must not widen the window
            self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
        self.put(text, style)

    def put(self, text: str, style: str | None = None) -> None:
        self.setText(text)
        if style is not None and style != self.styleSheet():
            self.setStyleSheet(style)


def button(text: str, key: str | None, act: Callable[[], object]) -> QtWidgets.QPushButton:
    made = QtWidgets.QPushButton(f"{text} [{key}]" if key else text)
    made.setFocusPolicy(Qt.NoFocus)
    if key:
        made.setShortcut(key)

    def clicked() -> None:
        act()

    made.clicked.connect(clicked)
    return made


def row(*items: QtWidgets.QWidget, stretch: QtWidgets.QWidget | None = None) -> QtWidgets.QWidget:
    holder = QtWidgets.QWidget()
    layout = QtWidgets.QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for item in items:
        layout.addWidget(item, int(item is stretch))
    return holder


def message(parent: QtWidgets.QWidget, text: str, *choices: str) -> str | None:
    """Ask, and return the choice; None is Cancel. The window behind goes on drawing and sounding."""
    box = QtWidgets.QMessageBox(parent)
    box.setTextFormat(Qt.PlainText)
    box.setText(text)
    for choice in choices:
        box.addButton(choice, QtWidgets.QMessageBox.ActionRole)
    box.setDefaultButton(box.addButton(QtWidgets.QMessageBox.Cancel))
    box.exec()
    clicked = box.clickedButton()
    return clicked.text() if clicked and clicked.text() in choices else None
