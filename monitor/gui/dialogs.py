"""Questions for the operator. None waits for its answer, so the window goes on drawing and sounding.

Every dialog is opened through `present`, which keeps it from covering an alarm or blocking a button.
"""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from monitor.gui.painting import em
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.stage import Stage
from monitor.gui.widgets import Label, paragraph

_FILE_DIALOG_EM = (60, 28)


def present(dialog: QtWidgets.QDialog, parent: QtWidgets.QWidget, title: str) -> None:
    """Open a dialog on the `Stage` of the page that `parent` is on, or with no such page in a window of its own."""
    dialog.setWindowTitle(title)
    dialog.finished.connect(dialog.deleteLater)
    if stage := Stage.of(parent):
        stage.present(dialog)
    else:
        dialog.setParent(parent, dialog.windowFlags())
        dialog.open()


def bring_back(parent: QtWidgets.QWidget, title: str) -> bool:
    """Return to the dialog with this title if it is open already, so that a second key press opens no twin."""
    stage = Stage.of(parent)
    return stage is not None and stage.bring_back(title)


def dismiss(parent: QtWidgets.QWidget, title: str) -> None:
    """Close the dialog with this title, if it is open."""
    if (stage := Stage.of(parent)) and stage.bring_back(title) and stage.dialog:
        stage.dialog.reject()


class Form(QtWidgets.QDialog):
    """An optional text, the fields that are added to `body`, a line for what is wrong, and a row of buttons."""

    def __init__(self, text: str = "") -> None:
        super().__init__()
        self.waiting = False  # for an answer: a second Enter must not send the same thing again
        self.body = QtWidgets.QVBoxLayout()
        self.problem = paragraph(look="problem")
        self.problem.hide()
        self._buttons = QtWidgets.QHBoxLayout()
        self._buttons.addStretch()
        layout = QtWidgets.QVBoxLayout(self)
        layout.setSpacing(10)
        if text:
            layout.addWidget(paragraph(text))
        layout.addLayout(self.body)
        layout.addWidget(self.problem)
        layout.addLayout(self._buttons)

    def add_button(
        self, text: str, act: Callable[[], object], *, default: bool = False, closes: bool = True
    ) -> QtWidgets.QPushButton:
        """Add a button, which Enter presses if it is the `default`.

        If `act` raises `InputError`, the form shows the message and stays open with all that was typed.
        """
        button = QtWidgets.QPushButton(text.replace("&", "&&"))
        button.setAutoDefault(False)  # on a stage, Qt would leave it the default for good once it had the focus
        button.clicked.connect(lambda: self._press(act, closes=closes))
        self._buttons.addWidget(button)
        button.setDefault(default)  # only now: a button with no dialog yet is forgotten as the default
        return button

    def add_cancel(self, text: str = "Cancel", *, default: bool = False) -> None:
        """Add the button that does what Esc does."""
        self.add_button(text, self.reject, default=default, closes=False)

    def complain(self, problem: str) -> None:
        """Say what is wrong, or with no text that nothing is."""
        self.problem.put(problem)
        self.problem.setVisible(bool(problem))

    def keyPressEvent(self, event: Any) -> None:
        """Enter presses the button that has the focus, and otherwise the default one."""
        focused = self.focusWidget()
        if event.key() in (Qt.Key_Return, Qt.Key_Enter) and isinstance(focused, QtWidgets.QPushButton):
            focused.click()
        else:
            super().keyPressEvent(event)

    def _press(self, act: Callable[[], object], *, closes: bool) -> None:
        if self.waiting:
            return
        self.complain("")
        try:
            act()
        except InputError as error:
            self.complain(str(error))
        else:
            if closes:
                self.accept()


def choose(parent: QtWidgets.QWidget, title: str, text: str, choices: Mapping[str, Callable[[], object]]) -> None:
    """Offer a button for each choice. Enter and Esc both cancel: what needs a question must not happen by accident."""
    if bring_back(parent, title):
        return
    form = Form(text)
    for name, act in choices.items():
        form.add_button(name, act)
    form.add_cancel(default=True)
    present(form, parent, title)


def ask_number(
    parent: QtWidgets.QWidget,
    title: str,
    label: str,
    value: float,
    limits: tuple[float, float],
    then: Callable[[float], None],
) -> None:
    """Ask for a number within `limits`, to one decimal."""
    field = QtWidgets.QDoubleSpinBox()
    field.setDecimals(1)
    field.setRange(*limits)
    field.setValue(value)
    form = Form()
    form.body.addWidget(Label(label))
    form.body.addWidget(field)
    form.add_button("OK", lambda: then(field.value()), default=True)
    form.add_cancel()
    present(form, parent, title)


class _FileDialog(QtWidgets.QFileDialog):
    """On a stage it is Qt's own dialog, because the system's would keep every key to itself."""

    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__()
        self._parent = parent
        self.setOption(QtWidgets.QFileDialog.DontUseNativeDialog, Stage.of(parent) is not None)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(*_FILE_DIALOG_EM) * em(self._parent)

    def ask(self, title: str, then: Callable[[Path], None]) -> None:
        self.accepted.connect(lambda: then(Path(self.selectedFiles()[0])))
        present(self, self._parent, title)


def ask_existing_file(
    parent: QtWidgets.QWidget, title: str, then: Callable[[Path], None], *, near: str = "", kinds: str = ""
) -> None:
    """Ask for a file to read. `kinds` is a filter such as "Protocols (*.toml)", and `near` a path to start from."""
    dialog = _FileDialog(parent)
    dialog.setFileMode(QtWidgets.QFileDialog.ExistingFile)
    dialog.setNameFilter(kinds)
    if near:
        dialog.setDirectory(near if Path(near).is_dir() else str(Path(near).parent))
    dialog.ask(title, then)


def ask_new_file(parent: QtWidgets.QWidget, title: str, proposed: str, then: Callable[[Path], None]) -> None:
    """Ask where to write a file of the same type as `proposed`, and ask again before one is replaced."""

    def confirm(path: Path) -> None:
        if path.exists():
            choose(parent, "Replace the file?", f"{path} exists already.", {"Replace": partial(then, path)})
        else:
            then(path)

    suffix = Path(proposed).suffix
    dialog = _FileDialog(parent)
    dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptSave)
    dialog.setOption(QtWidgets.QFileDialog.DontConfirmOverwrite)  # Qt's own question would block the window
    dialog.setLabelText(QtWidgets.QFileDialog.Accept, "Save")  # Qt's would offer Alt+S, which marks symptoms
    dialog.setNameFilter(f"*{suffix}")
    dialog.setDefaultSuffix(suffix)
    dialog.selectFile(proposed)
    dialog.ask(title, confirm)


def ask_folder(parent: QtWidgets.QWidget, title: str, then: Callable[[Path], None], *, near: str = "") -> None:
    """Ask for a folder, starting from `near` if that is one."""
    dialog = _FileDialog(parent)
    if near and Path(near).is_dir():
        dialog.setDirectory(near)
    dialog.setFileMode(QtWidgets.QFileDialog.Directory)
    dialog.setOption(QtWidgets.QFileDialog.ShowDirsOnly)
    dialog.ask(title, then)
