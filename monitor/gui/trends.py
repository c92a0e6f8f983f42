"""The plots: each signal beside its entropy, and the risk, on one time axis."""

from collections.abc import Callable, Sequence
from math import nan
from typing import Any

import numpy as np

from drivers.events import Floats
from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.bed import STALE_S, BedState
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets, pg
from monitor.wording import clock

_MARGIN_PX, _AXIS_PX, _MARKER_PX = 42, 18, 17
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400, 604_800)


def thin(time_s: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """At most about `most` points, which keep every extreme, with NaN across each silence."""
    gaps = np.flatnonzero(np.diff(time_s) > STALE_S) + 1
    silences_s = time_s[gaps] - STALE_S / 2
    if len(time_s) > most:
        starts = np.union1d(np.arange(0, len(time_s), 2 * len(time_s) // most + 1), gaps)
        extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        time_s, values = np.repeat(time_s[starts], 2), np.column_stack(extremes).ravel()
    places = np.searchsorted(time_s, silences_s)
    return np.insert(time_s, places, silences_s), np.insert(values, places, nan)


class Trends(QtWidgets.QWidget):
    """Painted directly: ten pyqtgraph view boxes would take most of a frame just to move their axes."""

    def __init__(self, bed: BedState, on_pointer: Callable[[], None]) -> None:
        super().__init__()
        self.keys: Sequence[str] = ()
        self.span_s: float | None = 300.0  # None shows the whole test
        self.end_s: float | None = None  # None follows the present
        self.pointer_s: float | None = None
        self._bed = bed
        self._on_pointer = on_pointer
        self.setMouseTracking(True)
        self.setAttribute(Qt.WA_OpaquePaintEvent)

    @property
    def window_s(self) -> tuple[float, float]:
        bed = self._bed
        if self.span_s is None:
            return bed.start_s, max(bed.now_s, bed.start_s + 60)
        end_s = max(bed.now_s, bed.start_s + self.span_s) if self.end_s is None else self.end_s
        return end_s - self.span_s, end_s

    def show_span(self, span_s: float | None) -> None:
        self.span_s, self.end_s = span_s, None
        self.update()

    def wheelEvent(self, event: Any) -> None:
        start_s, end_s = self.window_s
        centre_s = end_s if self.pointer_s is None else self.pointer_s
        self.span_s = float(np.clip((end_s - start_s) * 0.998 ** event.angleDelta().y(), 10, 604_800))
        end_s = centre_s + (end_s - centre_s) * self.span_s / (end_s - start_s)
        self.end_s = end_s if end_s < self._bed.now_s else None
        self.update()

    def mouseMoveEvent(self, event: Any) -> None:
        start_s, end_s = self.window_s
        area = self._area(0, int(event.x() > self.width() / 2))
        share = (event.x() - area.left()) / area.width()
        self.pointer_s = start_s + share * (end_s - start_s) if 0 <= share <= 1 else None
        self._on_pointer()
        self.update()

    def leaveEvent(self, _: Any) -> None:
        self.pointer_s = None
        self.update()

    def paintEvent(self, _: Any) -> None:
        painter = QtGui.QPainter(self)
        try:
            painter.fillRect(self.rect(), QtGui.QColor(theme.BACKGROUND))
            self._paint(painter)
        finally:
            painter.end()

    def _area(self, row: int, column: int) -> QtCore.QRectF:
        width, height = self.width() / 2, self.height() / (len(self.keys) + 1)
        return QtCore.QRectF(column * width + _MARGIN_PX, row * height + 2, width - _MARGIN_PX - 8, height - 5)

    def _x(self, area: QtCore.QRectF, time_s: Any) -> Any:
        start_s, end_s = self.window_s
        return area.left() + (time_s - start_s) / (end_s - start_s) * area.width()

    def _paint(self, painter: QtGui.QPainter) -> None:
        bed = self._bed
        first, last = np.searchsorted(bed.column("time_s"), self.window_s)
        shown = slice(max(first - 1, 0), last + 1)
        time_s = bed.column("time_s")[shown]
        for row, key in enumerate(self.keys):
            signal = SIGNALS[key]
            values, rejected = bed.column(signal.column)[shown], bed.column(f"rejected_{key}")[shown] > 0
            trusted = np.where(rejected, nan, values)
            area, limits = self._area(row, 0), _limits(trusted, 100 if key == "rri" else 20)
            absent = bed.status is not None and bed.status.channels[key] == "absent"
            self._frame(painter, area, None if absent else limits, signal.label + ": not measured" * absent)
            self._curve(painter, area, limits, time_s, trusted, signal.colour)
            self._crosses(painter, area, limits, time_s[rejected], values[rejected])
            sampen, area = bed.column(f"sampen_{key}")[shown], self._area(row, 1)
            limits = (0.0, max(2.0, float(np.ceil(np.fmax.reduce(sampen, initial=0)))))
            self._frame(painter, area, None if absent else limits, f"{signal.label} SampEn, baseline in grey")
            self._curve(painter, area, limits, time_s, bed.column(f"baseline_{key}")[shown], theme.DIM)
            self._curve(painter, area, limits, time_s, sampen, signal.colour)

        events, risk = (self._area(len(self.keys), column).adjusted(0, 0, 0, -_AXIS_PX) for column in (0, 1))
        self._frame(painter, events, None, "")
        self._events(painter, events)
        self._frame(painter, risk, (0, 1), "Risk, threshold dashed")
        self._curve(painter, risk, (0, 1), time_s, bed.column("risk")[shown], theme.TEXT)
        if bed.status:
            y = risk.bottom() - bed.status.risk_threshold * risk.height()
            painter.setPen(pg.mkPen(theme.PRIORITY["high"], style=Qt.DashLine))
            painter.drawLine(QtCore.QLineF(risk.left(), y, risk.right(), y))
        for area in (events, risk):
            self._axis(painter, area)

    def _frame(self, painter: Any, area: QtCore.QRectF, limits: tuple[float, float] | None, caption: str) -> None:
        """A plot's background: phases, markers, the crosshair and the scale."""
        bed = self._bed
        painter.setClipRect(area.adjusted(0, 0, 1, 1))
        for phase in bed.phases:
            if phase.name in theme.PHASE:
                painter.fillRect(self._band(area, phase.start_s, phase.end_s), QtGui.QColor(theme.PHASE[phase.name]))
        painter.setPen(QtGui.QColor(theme.LINE))
        painter.drawRect(area)
        start_s, end_s = self.window_s
        lines = [(marker.time_s, "#4b5a70") for marker in bed.markers] + [(self.pointer_s, theme.TEXT)]
        for time_s, colour in lines:
            if time_s is not None and start_s <= time_s <= end_s:
                painter.fillRect(self._band(area, time_s, time_s), QtGui.QColor(colour))
        painter.setPen(QtGui.QColor(theme.DIM))
        painter.drawText(area.adjusted(6, 2, 0, 0), Qt.AlignTop, caption)
        painter.setClipping(False)
        scale = QtCore.QRectF(area.left() - _MARGIN_PX, area.top(), _MARGIN_PX - 4, area.height())
        for value, place in zip(limits or (), (Qt.AlignBottom, Qt.AlignTop), strict=False):
            painter.drawText(scale, Qt.AlignRight | place, f"{value:g}")

    def _band(self, area: QtCore.QRectF, start_s: float, end_s: float) -> QtCore.QRectF:
        left, right = max(self._x(area, start_s), -10), min(self._x(area, end_s), self.width())
        return QtCore.QRectF(left, area.top(), max(right - left, 1), area.height())

    def _curve(
        self, painter: Any, area: QtCore.QRectF, limits: tuple[float, float], time_s: Floats, y: Floats, colour: str
    ) -> None:
        if not np.isfinite(y).any():
            return
        time_s, y = thin(time_s, y, int(area.width()))
        path = pg.arrayToQPath(self._x(area, time_s), _y(area, limits, y), connect="finite")
        painter.setClipRect(area)
        painter.setPen(pg.mkPen(colour))
        for shift in (1, -1):  # two thin strokes are many times faster than one wide one
            painter.drawPath(path)
            painter.translate(0, shift)
        painter.setClipping(False)

    def _crosses(self, painter: Any, area: QtCore.QRectF, limits: tuple[float, float], at_s: Floats, y: Floats) -> None:
        painter.setPen(QtGui.QColor(theme.DIM))
        xs, ys = self._x(area, at_s), np.clip(_y(area, limits, y), area.top() + 3, area.bottom() - 3)
        for across, down in set(zip((xs // 3 * 3).tolist(), (ys // 3 * 3).tolist(), strict=True)):
            if area.left() <= across <= area.right():
                painter.drawLine(QtCore.QLineF(across - 3, down - 3, across + 3, down + 3))
                painter.drawLine(QtCore.QLineF(across - 3, down + 3, across + 3, down - 3))

    def _events(self, painter: Any, area: QtCore.QRectF) -> None:
        """Markers along the top, and under them a lane of alarms for each priority."""
        bed, (start_s, end_s) = self._bed, self.window_s
        painter.setClipRect(area)
        lane_px = (area.height() - _MARKER_PX) / 3
        for alarm in bed.episodes.values():
            until_s = bed.now_s if alarm.end_s is None else alarm.end_s
            if until_s >= start_s and alarm.start_s <= end_s:
                bar = self._band(area, max(alarm.start_s, start_s), until_s)
                bar.setTop(area.top() + _MARKER_PX + list(theme.PRIORITY).index(alarm.priority) * lane_px)
                bar.setSize(QtCore.QSizeF(max(bar.width(), 3), lane_px - 2))
                painter.fillRect(bar, QtGui.QColor(theme.PRIORITY[alarm.priority]))
                painter.setPen(QtGui.QColor("white" if alarm.priority == "high" else "black"))
                painter.drawText(bar.adjusted(3, 0, 0, 0), Qt.AlignVCenter, alarm.title)
        painter.setPen(QtGui.QColor(theme.TEXT))
        free_x = area.right()
        for marker in reversed(bed.markers):  # from the right, each label stepping aside for the later one
            if start_s <= marker.time_s <= end_s:
                width = painter.fontMetrics().horizontalAdvance(marker.text[:24]) + 8
                free_x = min(self._x(area, marker.time_s) + 3, free_x - width)
                painter.drawText(QtCore.QPointF(free_x, area.top() + 13), marker.text[:24])
        painter.setClipping(False)

    def _axis(self, painter: Any, area: QtCore.QRectF) -> None:
        start_s, end_s = self.window_s
        step_s = next((step for step in _TICKS_S if (end_s - start_s) / step <= 7), (end_s - start_s) / 5)
        painter.setPen(QtGui.QColor(theme.DIM))
        for time_s in np.arange(np.ceil(start_s / step_s), end_s / step_s) * step_s:
            label = QtCore.QRectF(self._x(area, time_s) - 40, area.bottom() + 2, 80, _AXIS_PX)
            painter.drawText(label, Qt.AlignHCenter, clock(time_s))


def _limits(values: Floats, step: float) -> tuple[float, float]:
    """In round steps, so that the scale holds still."""
    if not np.isfinite(values).any():
        return 0.0, step
    return float(np.nanmin(values) // step * step), float(np.nanmax(values) // step * step + step)


def _y(area: QtCore.QRectF, limits: tuple[float, float], values: Floats) -> Floats:
    return area.bottom() - (values - limits[0]) / (limits[1] - limits[0]) * area.height()
