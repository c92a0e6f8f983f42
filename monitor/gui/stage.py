"""The place in a page where its dialogs appear.

A dialog in a window of its own could cover the alarm banner, and would block the buttons behind it. So a page shows
its dialogs inside itself, over the oldest part of the plots. The banner, the current values and the buttons stay in
sight, and the buttons still take a click.
"""

from collections.abc import Callable

from monitor.gui.painting import em
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.widgets import HELD_KEY_NAME, Label

TEXT_BOXES = (QtWidgets.QLineEdit, QtWidgets.QPlainTextEdit, QtWidgets.QTextEdit, QtWidgets.QAbstractSpinBox)
_LEAST_WIDTH_EM = 46
_TYPING_HINT = f"Letters are typed here. {HELD_KEY_NAME}+A acknowledges, and {HELD_KEY_NAME} with a marker's key marks."


class Stage(QtWidgets.QFrame):
    """Shows the latest of a page's open dialogs, and gives it the keyboard. Earlier ones wait behind it.

    `free_area` gives the part of the page that may be covered.
    """

    def __init__(self, page: QtWidgets.QWidget, free_area: Callable[[], QtCore.QRect]) -> None:
        super().__init__(page)
        self._page = page
        self._free_area = free_area
        self._dialogs: list[QtWidgets.QDialog] = []
        self._left_at: dict[QtWidgets.QWidget, QtWidgets.QWidget] = {}  # the field to return to in each
        self._title, self._hint = Label(look="heading", elastic=True), Label(_TYPING_HINT, "dim")
        self._scroller = QtWidgets.QScrollArea()  # for a screen that is too small for a form
        self._scroller.setWidgetResizable(True)
        self._scroller.setFrameShape(QtWidgets.QFrame.NoFrame)
        self._scroller.setFocusPolicy(Qt.NoFocus)
        self._column = QtWidgets.QVBoxLayout(self)
        self._column.setContentsMargins(16, 10, 16, 10)
        for part in (self._title, self._scroller, self._hint):
            self._column.addWidget(part)
        self.hide()

    @classmethod
    def of(cls, widget: QtCore.QObject | None) -> "Stage | None":
        """The stage of the page that a widget is on, if that page has one."""
        while widget is not None:
            if stage := widget.findChild(cls, options=Qt.FindDirectChildrenOnly):
                return stage
            widget = widget.parent()
        return None

    @property
    def dialog(self) -> QtWidgets.QDialog | None:
        """The dialog on show."""
        return self._dialogs[-1] if self._dialogs else None

    @property
    def takes_text(self) -> bool:
        """Whether the dialog on show has a text box, so that letters must be left to it."""
        return self.dialog is not None and self.dialog.findChild(TEXT_BOXES) is not None

    def free_area_on_screen(self) -> QtCore.QRect:
        """Where a menu should open."""
        return self._free_area().translated(self._page.mapToGlobal(QtCore.QPoint()))

    def present(self, dialog: QtWidgets.QDialog) -> None:
        """Show a dialog until it is finished."""
        dialog.setParent(self, Qt.Widget)
        dialog.setSizeGripEnabled(False)
        if layout := dialog.layout():
            layout.setContentsMargins(0, 4, 0, 4)
        dialog.finished.connect(lambda: self._withdraw(dialog))
        self._dialogs.append(dialog)
        self._show_latest()
        if isinstance(field := _first_field(dialog), QtWidgets.QLineEdit | QtWidgets.QAbstractSpinBox):
            field.selectAll()  # so that typing replaces what is proposed

    def bring_back(self, title: str) -> bool:
        """Show the open dialog that has this title, with what was typed in it. False if there is none."""
        if not any(dialog.windowTitle() == title for dialog in self._dialogs):
            return False
        self._dialogs.sort(key=lambda dialog: dialog.windowTitle() == title)
        self._show_latest()
        return True

    def refresh(self) -> None:
        """Follow the size of the page and of the dialog, and take the keyboard back if it has strayed."""
        if (dialog := self.dialog) is None:
            return
        area = self._free_area()
        self.setGeometry(self._fitted(self._size_for(dialog, area.width()), area))
        if self.isVisible() and not self.isAncestorOf((self.window() or self).focusWidget()):
            _first_field(dialog).setFocus()

    def _withdraw(self, dialog: QtWidgets.QDialog) -> None:
        if dialog in self._dialogs:
            self._dialogs.remove(dialog)
            self._show_latest()
            self._left_at.pop(dialog, None)

    def _show_latest(self) -> None:
        if earlier := self._scroller.widget():
            self._left_at[earlier] = earlier.focusWidget() or earlier
            self._scroller.takeWidget()
            earlier.setParent(self)  # which hides it
        self.setVisible(self.dialog is not None)
        if dialog := self.dialog:
            self._title.put(dialog.windowTitle())
            self._hint.setVisible(self.takes_text)
            self._scroller.setWidget(dialog)
            dialog.setAutoFillBackground(False)
            dialog.show()
            self.raise_()
            self.refresh()
            (self._left_at.get(dialog) or _first_field(dialog)).setFocus()

    def _size_for(self, dialog: QtWidgets.QDialog, widest: int) -> QtCore.QSize:
        margins = self._column.contentsMargins() + self.contentsMargins()
        sides = margins.left() + margins.right()
        wanted = max(dialog.sizeHint().width(), self._hint.sizeHint().width(), _LEAST_WIDTH_EM * em(self))
        width = min(wanted, widest - sides)
        height = dialog.heightForWidth(width) if dialog.hasHeightForWidth() else dialog.sizeHint().height()
        for label in (self._title, self._hint):
            height += 0 if label.isHidden() else label.sizeHint().height() + self._column.spacing()
        return QtCore.QSize(width, height).grownBy(margins)

    @staticmethod
    def _fitted(size: QtCore.QSize, area: QtCore.QRect) -> QtCore.QRect:
        """In the lower left corner, away from the newest beats."""
        return QtWidgets.QStyle.alignedRect(
            Qt.LeftToRight, Qt.AlignLeft | Qt.AlignBottom, size.boundedTo(area.size()), area
        )


def _first_field(dialog: QtWidgets.QDialog) -> QtWidgets.QWidget:
    """The first text box, or else the button that Enter presses."""
    boxes = [box for box in dialog.findChildren(TEXT_BOXES) if box.isVisibleTo(dialog)]
    defaults = [button for button in dialog.findChildren(QtWidgets.QPushButton) if button.isDefault()]
    fields: list[QtWidgets.QWidget] = [*boxes, *defaults, dialog]
    return fields[0]
