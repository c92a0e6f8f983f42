"""A bar for the patient to breathe with."""

import math
import time

from monitor.gui import theme
from monitor.gui.painting import box, em, write
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets

_BREATH_S = 4.0  # 15 a minute


def breath(elapsed_s: float) -> tuple[str, float]:
    """The instruction, and how full the lungs should be, from 0 to 1."""
    cycle = elapsed_s / _BREATH_S % 1
    return "Breathe in" if cycle < 0.5 else "Breathe out", (1 - math.cos(2 * math.pi * cycle)) / 2


class Pacer(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._began = 0.0
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.hide()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(0, 3 * em(self))

    def toggle(self) -> None:
        self._began = time.monotonic()
        self.setVisible(self.isHidden())

    def paintEvent(self, _: object) -> None:
        instruction, fullness = breath(time.monotonic() - self._began)
        area = QtCore.QRectF(self.rect())
        margin = (1 - fullness) * (area.width() - 16 * em(self)) / 2
        with QtGui.QPainter(self) as painter:
            box(painter, area, theme.PANEL)
            box(painter, area.adjusted(margin, 0, -margin, 0), theme.FAINT)
            write(painter, area, instruction, theme.TEXT, 1.8 * em(self), Qt.AlignCenter, bold=True)
