"""Questions for the operator. None waits for its answer, so the window behind goes on drawing and sounding."""

from collections.abc import Callable, Mapping
from pathlib import Path

from monitor.gui.qt import Qt, QtWidgets


def choose(parent: QtWidgets.QWidget, title: str, text: str, choices: Mapping[str, Callable[[], None]]) -> None:
    """Enter and Esc both cancel: what needs a question must not happen by accident."""
    dialog = QtWidgets.QMessageBox(parent)
    dialog.setTextFormat(Qt.PlainText)
    dialog.setText(text)
    acts = {dialog.addButton(name, QtWidgets.QMessageBox.ActionRole): act for name, act in choices.items()}
    dialog.setDefaultButton(dialog.addButton(QtWidgets.QMessageBox.Cancel))
    dialog.buttonClicked.connect(lambda button: acts[button]() if button in acts else None)
    _open(dialog, title)


def ask_text(parent: QtWidgets.QWidget, title: str, label: str, longest: int, then: Callable[[str], None]) -> None:
    dialog = QtWidgets.QInputDialog(parent)
    dialog.setLabelText(label)
    dialog.resize(parent.width() // 2, dialog.sizeHint().height())
    dialog.findChild(QtWidgets.QLineEdit).setMaxLength(longest)  # it exists only once the dialog has a size
    dialog.textValueSelected.connect(then)
    _open(dialog, title)


def ask_number(
    parent: QtWidgets.QWidget,
    title: str,
    label: str,
    value: float,
    limits: tuple[float, float],
    then: Callable[[float], None],
) -> None:
    dialog = QtWidgets.QInputDialog(parent)
    dialog.setLabelText(label)
    dialog.setDoubleDecimals(1)
    dialog.setDoubleRange(*limits)
    dialog.setDoubleValue(value)
    dialog.doubleValueSelected.connect(then)
    _open(dialog, title)


def ask_existing_file(
    parent: QtWidgets.QWidget, title: str, then: Callable[[Path], None], *, near: str = "", kinds: str = ""
) -> None:
    dialog = QtWidgets.QFileDialog(parent, directory=near, filter=kinds)
    dialog.setFileMode(QtWidgets.QFileDialog.ExistingFile)
    _open_for_path(dialog, title, then)


def ask_new_file(parent: QtWidgets.QWidget, title: str, proposed: str, then: Callable[[Path], None]) -> None:
    suffix = Path(proposed).suffix
    dialog = QtWidgets.QFileDialog(parent, filter=f"*{suffix}")
    dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptSave)
    dialog.setDefaultSuffix(suffix)
    dialog.selectFile(proposed)
    _open_for_path(dialog, title, then)


def ask_folder(parent: QtWidgets.QWidget, title: str, then: Callable[[Path], None]) -> None:
    dialog = QtWidgets.QFileDialog(parent)
    dialog.setFileMode(QtWidgets.QFileDialog.Directory)
    dialog.setOption(QtWidgets.QFileDialog.ShowDirsOnly)
    _open_for_path(dialog, title, then)


def _open_for_path(dialog: QtWidgets.QFileDialog, title: str, then: Callable[[Path], None]) -> None:
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    _open(dialog, title)


def _open(dialog: QtWidgets.QDialog, title: str) -> None:
    dialog.setWindowTitle(title)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()
