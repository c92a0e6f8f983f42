"""Keeps the keys and buttons that acknowledge and mark working, whatever is open.

Qt gives the keyboard to an open menu, list or text box, and the window's own shortcuts then stop. This filter sees
each key and click before they do. The rule for the operator is short: the letter works everywhere, except where it
would be typed, and with Alt it works there too.
"""

from collections.abc import Sequence
from typing import Any

from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.stage import TEXT_BOXES, Stage
from monitor.gui.widgets import HELD_KEY, KeyButton

# Before a key press, Qt asks whether anything wants the key in place of the shortcuts.
_ASKING, _PRESS = QtCore.QEvent.Type.ShortcutOverride, QtCore.QEvent.Type.KeyPress
_CLICK = QtCore.QEvent.Type.MouseButtonPress


class UrgentKeys(QtCore.QObject):
    """While `page` is on show, gives the letters of `commands` to those commands."""

    def __init__(self, page: QtWidgets.QWidget, stage: Stage, commands: Sequence[QtWidgets.QAction]) -> None:
        super().__init__(page)
        self._page = page
        self._stage = stage
        self._commands = {command.shortcut()[0]: command for command in commands}  # by key

    def listen(self, *, on: bool) -> None:
        """Start or stop. Every event of the program passes a filter, so only the page on show should listen."""
        if application := QtWidgets.QApplication.instance():
            (application.installEventFilter if on else application.removeEventFilter)(self)

    def eventFilter(self, receiver: Any, event: Any) -> bool:  # noqa: N802 (the name is Qt's)
        """True takes the event away from its receiver."""
        if event.type() not in (_ASKING, _PRESS, _CLICK) or not self._is_in_window(receiver):
            return False
        return self._take_click(event) if event.type() == _CLICK else self._take_key(receiver, event)

    def _take_click(self, event: QtGui.QMouseEvent) -> bool:
        """An open menu would use up the first click outside it, to close itself."""
        popup = QtWidgets.QApplication.activePopupWidget()
        if popup is None or popup.geometry().contains(event.globalPos()):
            return False
        button = self._page.childAt(self._page.mapFromGlobal(event.globalPos()))
        if not isinstance(button, KeyButton) or button.command not in self._commands.values():
            return False
        button.click()
        return True

    def _take_key(self, receiver: QtCore.QObject, event: QtGui.QKeyEvent) -> bool:
        is_typing = self._stage.takes_text or isinstance(receiver, TEXT_BOXES)
        command = self._command_for(event, is_typing=is_typing)
        if event.type() == _ASKING:
            if claimed := command is not None or self._belongs_to_dialog(event, is_typing=is_typing):
                event.accept()
            return claimed
        if command is not None and not event.isAutoRepeat():
            command.trigger()
        return command is not None

    def _command_for(self, event: QtGui.QKeyEvent, *, is_typing: bool) -> QtWidgets.QAction | None:
        # Exactly this key: Windows reports AltGr, which types ą and ś, as Ctrl with Alt.
        is_held = event.modifiers() == HELD_KEY
        is_plain = event.modifiers() == Qt.NoModifier
        return self._commands.get(event.key()) if is_held or (is_plain and not is_typing) else None

    def _belongs_to_dialog(self, event: QtGui.QKeyEvent, *, is_typing: bool) -> bool:
        """In a form no key is a shortcut, even between its text boxes: F in the list of sexes means female."""
        moves_or_answers = event.key() in (Qt.Key_Escape, Qt.Key_Space, Qt.Key_Left, Qt.Key_Right)
        if moves_or_answers:
            return self._stage.dialog is not None
        return is_typing and (event.modifiers() != Qt.ControlModifier or event.matches(QtGui.QKeySequence.Undo))

    def _is_in_window(self, receiver: QtCore.QObject | None) -> bool:
        """Menus are windows of their own, so the parents are followed to the top."""
        window = self._page.window()
        while receiver is not None and receiver is not window:
            receiver = receiver.parent()
        return receiver is window
