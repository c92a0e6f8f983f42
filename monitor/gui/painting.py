"""Text and boxes for the widgets that paint themselves."""

from typing import Any

from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets

LEFT, RIGHT = Qt.AlignLeft | Qt.AlignVCenter, Qt.AlignRight | Qt.AlignVCenter


def em(widget: QtWidgets.QWidget) -> int:
    """The size of a widget's font in pixels, which every other size is a multiple of."""
    return widget.fontInfo().pixelSize()


def text_width(text: str, size_px: float, *, bold: bool = False) -> int:
    """With a pixel to spare, so that `write` does not shorten a text in the room measured for it."""
    return QtGui.QFontMetrics(_font(size_px, bold)).horizontalAdvance(text) + 1


def write(
    painter: QtGui.QPainter,
    area: QtCore.QRectF,
    text: str,
    colour: str,
    size_px: float,
    align: Any = LEFT,
    *,
    bold: bool = False,
) -> None:
    """One line of plain text, which ends in an ellipsis if it is too long."""
    painter.setFont(_font(size_px, bold))
    painter.setPen(QtGui.QColor(colour))
    line = painter.fontMetrics().elidedText(text.replace("\n", " "), Qt.ElideRight, int(area.width()))
    painter.drawText(area, int(align | Qt.TextDontClip), line)


def box(painter: QtGui.QPainter, area: QtCore.QRectF, fill: str, outline: str | None = None) -> None:
    """A filled rectangle with round corners."""
    painter.save()
    painter.setRenderHint(QtGui.QPainter.Antialiasing)
    painter.setPen(QtGui.QPen(QtGui.QColor(outline), 2) if outline else QtGui.QPen(Qt.NoPen))
    painter.setBrush(QtGui.QColor(fill))
    painter.drawRoundedRect(area.adjusted(1, 1, -1, -1) if outline else area, 5, 5)
    painter.restore()


def _font(size_px: float, bold: bool) -> QtGui.QFont:
    font = QtGui.QFont()
    font.setPixelSize(max(1, int(size_px)))
    font.setBold(bold)
    return font
