"""Text boxes for the forms, which refuse a wrong entry in words that name the field."""

from collections.abc import Sequence
from typing import Any, get_args

from drivers.errors import InputError
from monitor.clinic.case import Line
from monitor.gui.qt import QtWidgets
from monitor.gui.widgets import Label

_LONGEST_LINE: int = get_args(Line)[1].max_length


def line_box(placeholder: str = "") -> QtWidgets.QLineEdit:
    """A box that takes no more than a case keeps of one line."""
    box = QtWidgets.QLineEdit()
    box.setMaxLength(_LONGEST_LINE)
    box.setPlaceholderText(placeholder)
    return box


class NumberBox(QtWidgets.QLineEdit):
    """A number that may be left out. `kind` is its annotated type, such as `HeightCm`, which gives its range.

    Unlike a spin box, it never changes a wrong entry into another number without a word.
    """

    def __init__(self, name: str, unit: str, kind: Any) -> None:
        super().__init__()
        self.name, self.unit = name, unit
        self._range = get_args(kind)[1]
        self.setMaxLength(8)

    def put(self, value: float | None) -> None:
        """Show a number, or nothing."""
        self.setText("" if value is None else f"{value:g}")

    def number(self) -> float | None:
        """What was typed, with a decimal point or comma. Raises `InputError` if that is no number in range."""
        if not (text := self.text().strip()):
            return None
        allowed = self._range
        try:
            value = float(text.replace(",", "."))
            if value <= allowed.le and (value > allowed.gt if allowed.ge is None else value >= allowed.ge):
                return value
        except ValueError:
            pass
        lowest = f"over {allowed.gt:g}, up" if allowed.ge is None else f"from {allowed.ge:g}"
        raise refusal(self, f"{self.name} must be a number {lowest} to {allowed.le:g} {self.unit}.")


def refusal(box: QtWidgets.QLineEdit, problem: str) -> InputError:
    """The error to raise for a wrong entry. The entry is selected, ready to be typed over."""
    box.setFocus()
    box.selectAll()
    return InputError(problem)


def field_grid(*lines: dict[str, QtWidgets.QWidget]) -> QtWidgets.QGridLayout:
    """Lines of captioned fields in even columns. The last field of a short line takes the rest of it."""
    grid = QtWidgets.QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(10)
    grid.setVerticalSpacing(8)
    for fields in lines:
        add_fields(grid, fields)
    return grid


def add_fields(grid: QtWidgets.QGridLayout, fields: dict[str, QtWidgets.QWidget]) -> None:
    """Add a line to a `field_grid`."""
    line = grid.rowCount() if grid.count() else 0
    for column, (caption, field) in enumerate(fields.items()):
        field.setAccessibleName(caption)
        grid.addWidget(Label(caption, "dim"), line, 2 * column)
        grid.addWidget(field, line, 2 * column + 1, 1, -1 if column == len(fields) - 1 else 1)
        grid.setColumnStretch(2 * column + 1, 1)


def suggesting_box(
    suggestions: Sequence[str], text: str, longest: int = _LONGEST_LINE
) -> tuple[QtWidgets.QComboBox, QtWidgets.QLineEdit]:
    """A list of usual entries whose text can also be typed freely, and the text box inside it."""
    choice, box = QtWidgets.QComboBox(), QtWidgets.QLineEdit()
    choice.setLineEdit(box)
    choice.setInsertPolicy(QtWidgets.QComboBox.NoInsert)
    choice.setCompleter(None)  # it would turn "Sy" and Enter into a marker that nobody meant
    choice.setMaxVisibleItems(len(suggestions))
    choice.addItems(suggestions)
    choice.setCurrentIndex(choice.findText(text))
    box.setMaxLength(longest)
    box.setText(text)
    return choice, box
