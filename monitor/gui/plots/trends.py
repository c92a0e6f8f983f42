"""The main plot: each signal above its entropy, and the risk, all on one time axis."""

from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from drivers.events import Floats
from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.painting import em, write
from monitor.gui.plots.canvas import CROSS, TRIANGLE, Canvas, Curve, Symbols
from monitor.gui.plots.crosshair import paint_crosshair
from monitor.gui.plots.geometry import RISK, Lane, Limits, Row, break_at_gaps, round_limits, rows_of
from monitor.gui.plots.time_window import TimeWindow
from monitor.gui.qt import Qt, QtCore, QtGui
from monitor.gui.state.bed import STALE_S, BedState

_TRACE_SHARE = 0.62  # of a row; the entropy has the rest
_MARGIN_PX = 4
_ENTROPY_TINT = QtGui.QColor(255, 255, 255, 12)
_LONGEST_RRI_MS = 2000.0  # a pause goes off the scale as a triangle, and does not flatten the rest of the test
_PICK_PX = 6  # how near the pointer must come to a beat


def _signal_limits(key: str, values: Floats) -> Limits:
    if key == "rri":
        return round_limits(np.minimum(values, _LONGEST_RRI_MS), step=100, least_steps=2)
    return round_limits(values, step=10, least_steps=3)


def _entropy_limits(values: Floats) -> Limits:
    low, high = round_limits(values, step=0.5, least_steps=2)
    return max(low, 0.0), high - min(low, 0.0)


@dataclass(frozen=True)
class Scale:
    """What stands to the left of a lane."""

    lane: Lane
    caption: str
    colour: str
    has_values: bool = True
    is_main: bool = True


class _RowItems:
    def __init__(self, canvas: Canvas) -> None:
        self.baseline = Curve(canvas, strokes=1, dashed=True, steps=60)
        self.sampen, self.trace = Curve(canvas, steps=200), Curve(canvas, strokes=3)
        self.rejected, self.off_scale = Symbols(canvas, CROSS), Symbols(canvas, TRIANGLE)

    def hide(self) -> None:
        for item in (self.baseline, self.sampen, self.trace, self.rejected, self.off_scale):
            item.hide()


class Trends(Canvas):
    """The wheel zooms and a drag pans; both then emit `moved`."""

    moved = QtCore.pyqtSignal()

    def __init__(self, bed: BedState, window: TimeWindow) -> None:
        super().__init__()
        self.scales: list[Scale] = []
        self.rows = [_RowItems(self) for _ in rows_of(bed)]
        self._bed = bed
        self._window = window
        self._bands: list[tuple[Row, QtCore.QRectF]] = []
        self._beats = slice(0)
        self._pointer: QtCore.QPoint | None = None
        self.view.setMouseEnabled(x=True, y=False)
        self.view.sigRangeChangedManually.connect(self._follow_mouse)

    def beat_at(self, x: float) -> dict[str, float] | None:
        return self._bed.beats.near(self.time_at(x), max(_PICK_PX * self.pixel_s, STALE_S / 2))

    def refresh(self) -> None:
        self.show_range(*self._window.range_s)
        self._beats = self._bed.beats.between(*self.range_s)
        self.scales, self._bands = [], []
        rows = rows_of(self._bed)
        top, unit = 0.0, self.height() / sum(row.weight for row in rows)
        for row, items in zip(rows, self.rows, strict=True):
            band = QtCore.QRectF(0, top, self.width(), row.weight * unit)
            self._bands.append((row, band))
            if row.key == RISK:
                self._draw_risk(items, band)
            elif row.measured:
                split = band.top() + _TRACE_SHARE * band.height()
                self._draw_signal(items, row.key, band.top() + _MARGIN_PX, split - _MARGIN_PX)
                self._draw_entropy(items, row.key, split + _MARGIN_PX / 2, band.bottom() - _MARGIN_PX / 2)
            else:
                items.hide()
            top = band.bottom()

    def _draw_signal(self, items: _RowItems, key: str, top: float, bottom: float) -> None:
        signal = SIGNALS[key]
        time_s, values = self._column("time_s"), self._column(signal.column)
        rejected = self._column(f"rejected_{key}") > 0
        accepted = np.where(rejected, nan, values)
        lane = Lane(top, bottom, _signal_limits(key, accepted))
        self._draw(items.trace, lane, accepted, signal.colour)
        items.rejected.draw(lane, time_s[rejected], values[rejected], theme.TEXT)
        above = accepted > lane.limits[1]
        items.off_scale.draw(lane, time_s[above], values[above], theme.TEXT)
        self.scales.append(Scale(lane, signal.label, signal.colour, bool(np.isfinite(accepted).any())))

    def _draw_entropy(self, items: _RowItems, key: str, top: float, bottom: float) -> None:
        sampen, baseline = self._column(f"sampen_{key}"), self._column(f"baseline_{key}")
        lane = Lane(top, bottom, _entropy_limits(np.append(sampen, baseline)))
        self._draw(items.baseline, lane, baseline, theme.TEXT)
        self._draw(items.sampen, lane, sampen, SIGNALS[key].colour)
        self.scales.append(Scale(lane, "SampEn", theme.DIM, bool(np.isfinite(sampen).any()), is_main=False))

    def _draw_risk(self, items: _RowItems, band: QtCore.QRectF) -> None:
        lane = Lane(band.top() + _MARGIN_PX, band.bottom() - _MARGIN_PX, (0, 1))
        self._draw(items.trace, lane, self._column("risk"), theme.TEXT)
        if status := self._bed.status:
            threshold = np.full(2, status.risk_threshold)
            items.baseline.draw(lane, np.array(self.range_s), threshold, theme.ALARM_TEXT["high"])
        self.scales.append(Scale(lane, "Risk", theme.TEXT))

    def _column(self, name: str) -> Floats:
        return self._bed.beats[name][self._beats]

    def _draw(self, curve: Curve, lane: Lane, values: Floats, colour: str) -> None:
        curve.draw(lane, *break_at_gaps(self._column("time_s"), values, STALE_S), colour)

    def drawBackground(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        painter.fillRect(area, QtGui.QColor(theme.BACKGROUND))
        for phase in self._bed.phases:
            self._fill(painter, phase.start_s, phase.end_s, theme.PHASE[phase.name])
        for marker in self._bed.markers:
            self._fill(painter, marker.time_s, marker.time_s, theme.FAINT)
        for episode in self._bed.alarms.history:
            if episode.priority == "high":
                self._fill(painter, episode.start_s, episode.start_s, theme.ALARM_FILL["high"])
        for scale in self.scales:
            if not scale.is_main:
                lane = QtCore.QRectF(0, scale.lane.top, self.width(), scale.lane.bottom - scale.lane.top)
                painter.fillRect(lane.adjusted(0, -_MARGIN_PX / 2, 0, _MARGIN_PX / 2), _ENTROPY_TINT)
        for row, band in self._bands:
            if not row.measured:
                painter.fillRect(band, QtGui.QColor(theme.BACKGROUND))
                write(painter, band, f"{SIGNALS[row.key].label} is not measured", theme.DIM, em(self), Qt.AlignCenter)
            painter.fillRect(QtCore.QRectF(0, band.top(), band.width(), 1), QtGui.QColor(theme.LINE))

    def drawForeground(self, painter: QtGui.QPainter, _: QtCore.QRectF) -> None:
        if self._pointer is not None:
            x = self._pointer.x()
            beat = self.beat_at(x)
            time_s = beat["time_s"] if beat else self.time_at(x)
            at = QtCore.QPointF(self.x_of(time_s), self._pointer.y())
            paint_crosshair(painter, self, at, self._bed, time_s, beat)

    def _fill(self, painter: QtGui.QPainter, start_s: float, end_s: float, colour: str) -> None:
        if end_s >= self.range_s[0] and start_s <= self.range_s[1]:
            left, right = max(self.x_of(start_s), 0), min(self.x_of(end_s), self.width())
            painter.fillRect(QtCore.QRectF(left, 0, max(right - left, 1), self.height()), QtGui.QColor(colour))

    def _follow_mouse(self) -> None:
        self._window.move_to(*self.view.viewRange()[0])
        self.moved.emit()

    def mouseMoveEvent(self, event: Any) -> None:
        super().mouseMoveEvent(event)
        self._pointer = event.pos()
        self.viewport().update()

    def leaveEvent(self, event: Any) -> None:
        super().leaveEvent(event)
        self._pointer = None
        self.viewport().update()
