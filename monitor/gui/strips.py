"""The last seconds of ECG, pressure and dZ/dt, with the points that were detected."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.bed import BedState
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets, pg
from monitor.gui.trends import thin
from monitor.wire.messages import WaveMessage

_SPAN_S = 5.0
# The label, the signal whose colour it shares, and the least range drawn, so that noise looks small.
_STRIPS = {"ecg_mv": ("ECG", "rri", 0.5), "bp_mmhg": ("Pressure", "sbp", 20.0), "dzdt_ohm_s": ("dZ/dt", "sv", 1e-9)}


class Strips(QtWidgets.QWidget):
    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self._bed = bed
        self.setFixedHeight(96)
        self.hide()

    def paintEvent(self, _: Any) -> None:
        bed, channels = self._bed, [channel for channel in _STRIPS if channel in self._bed.waves]
        end_s = max([bed.now_s, *(bed.waves[channel][-1].time_s for channel in channels)])
        with QtGui.QPainter(self) as painter:
            for column, channel in enumerate(channels):
                width = self.width() / len(channels)
                area = QtCore.QRectF(column * width, 0, width - 6, self.height())
                painter.setClipRect(area)
                painter.fillRect(area, QtGui.QColor(theme.PANEL))
                painter.setPen(QtGui.QColor(theme.DIM))
                painter.drawText(area.adjusted(6, 2, 0, 0), Qt.AlignTop, _STRIPS[channel][0])
                if bed.linked and (chunks := [c for c in bed.waves[channel] if c.time_s > end_s - _SPAN_S - 1]):
                    _draw(painter, area.adjusted(0, 16, 0, -4), chunks, end_s)


def _draw(painter: Any, area: QtCore.QRectF, chunks: Sequence[WaveMessage], end_s: float) -> None:
    _, key, least_range = _STRIPS[chunks[0].channel]
    time_s = np.concatenate([chunk.time_s + np.arange(len(chunk.samples)) / chunk.rate_hz for chunk in chunks])
    values = np.concatenate([np.array(chunk.samples, dtype=float) for chunk in chunks])
    if not np.isfinite(values).any():
        return
    low, scale = np.nanmin(values), area.height() / max(np.nanmax(values) - np.nanmin(values), least_range)

    def place(at_s: Any, value: Any) -> tuple[Any, Any]:
        return area.right() + (at_s - end_s) / _SPAN_S * area.width(), area.bottom() - (value - low) * scale

    painter.setPen(pg.mkPen(SIGNALS[key].colour))
    painter.drawPath(pg.arrayToQPath(*place(*thin(time_s, values, 3 * int(area.width()))), connect="finite"))
    painter.setPen(QtGui.QColor(theme.TEXT))
    for name, at_s, value in (point for chunk in chunks for point in chunk.points if point[2] is not None):
        point = QtCore.QPointF(*place(at_s, value))
        painter.drawEllipse(point, 2.0, 2.0)
        painter.drawText(point + QtCore.QPointF(4, -2), name[0].upper())
