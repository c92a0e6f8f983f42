"""The main plot: rows of beat-to-beat values on one time axis, and the scales beside them."""

from collections.abc import Sequence
from typing import Any

from monitor.gui import theme
from monitor.gui.painting import RIGHT, em, write
from monitor.gui.plots.canvas import Canvas
from monitor.gui.plots.crosshair import paint_crosshair
from monitor.gui.plots.geometry import Row
from monitor.gui.plots.rows import draw_row
from monitor.gui.plots.sheet import Sheet
from monitor.gui.plots.time_window import TimeWindow
from monitor.gui.plots.timeline import FROZEN_TINT
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.beats import BeatValues
from monitor.gui.state.bed import STALE_S, BedState
from monitor.gui.state.review import WaveReview

SCALES_EM = 6  # the width of the scales
_PICK_PX = 6  # how near the pointer must come to a beat


class Trends(Canvas):
    """The wheel zooms and a drag pans; both then emit `moved`. A click emits `picked` with its time."""

    moved = QtCore.pyqtSignal()
    picked = QtCore.pyqtSignal(float)

    def __init__(self, bed: BedState, window: TimeWindow, review: WaveReview) -> None:
        super().__init__()
        self.sheet = Sheet(self, bed)
        self._bed = bed
        self._window = window
        self._review = review
        self._pointer: QtCore.QPoint | None = None
        self._pressed_at = QtCore.QPoint()
        self.view.setMouseEnabled(x=True, y=False)
        self.view.sigRangeChangedManually.connect(self._follow_mouse)

    def beat_at(self, x: float) -> BeatValues | None:
        """The beat under a pixel, if there is one."""
        return self._bed.beats.near(self.time_at(x), max(_PICK_PX * self.pixel_s, STALE_S / 2))

    def refresh(self, rows: Sequence[Row]) -> None:
        """Draw these rows, each with its share of the height."""
        self.show_range(*self._window.range_s)
        if self.isHidden():  # the time axis still needs the range
            return
        self.sheet.begin()
        top, unit = 0.0, self.height() / sum(row.weight for row in rows)
        for row in rows:
            draw_row(self.sheet, row, top, top := top + row.weight * unit)
        self.sheet.end()

    def drawBackground(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        """Phases, markers and high alarms, and the stretch that the frozen strips show."""
        painter.fillRect(area, QtGui.QColor(theme.BACKGROUND))
        for phase in self._bed.phases:
            self._fill(painter, phase.start_s, phase.end_s, theme.PHASE[phase.name])
        if self._review.waves:
            self._fill(painter, *self._review.range_s, FROZEN_TINT)
        for marker in self._bed.markers:
            self._fill(painter, marker.time_s, marker.time_s, theme.FAINT)
        for episode in self._bed.alarms.history:
            if episode.priority == "high":
                self._fill(painter, episode.start_s, episode.start_s, theme.ALARM_FILL["high"])
        self.sheet.paint_behind(painter)

    def drawForeground(self, painter: QtGui.QPainter, _: QtCore.QRectF) -> None:
        """The crosshair, which snaps to the nearest beat."""
        if self._pointer is not None:
            x = self._pointer.x()
            beat = self.beat_at(x)
            time_s = beat["time_s"] if beat else self.time_at(x)
            at = QtCore.QPointF(self.x_of(time_s), self._pointer.y())
            paint_crosshair(painter, self, at, self._bed, time_s, beat)

    def _fill(self, painter: QtGui.QPainter, start_s: float, end_s: float, colour: str | QtGui.QColor) -> None:
        if end_s >= self.range_s[0] and start_s <= self.range_s[1]:
            left, right = max(self.x_of(start_s), 0), min(self.x_of(end_s), self.width())
            painter.fillRect(QtCore.QRectF(left, 0, max(right - left, 1), self.height()), QtGui.QColor(colour))

    def _follow_mouse(self) -> None:
        self._window.move_to(*self.view.viewRange()[0])
        self.moved.emit()

    def mousePressEvent(self, event: Any) -> None:
        """Only the release shows whether this is a click or a drag."""
        super().mousePressEvent(event)
        self._pressed_at = event.pos()

    def mouseReleaseEvent(self, event: Any) -> None:
        """A click picks the moment under the pointer."""
        super().mouseReleaseEvent(event)
        if event.button() == Qt.LeftButton and (event.pos() - self._pressed_at).manhattanLength() < _PICK_PX:
            self.picked.emit(self.time_at(event.pos().x()))

    def mouseMoveEvent(self, event: Any) -> None:
        """The crosshair follows the pointer."""
        super().mouseMoveEvent(event)
        self._pointer = event.pos()
        self.viewport().update()

    def leaveEvent(self, event: Any) -> None:
        """The crosshair goes with the pointer."""
        super().leaveEvent(event)
        self._pointer = None
        self.viewport().update()


class Scales(QtWidgets.QWidget):
    """The captions and figures to the left of the trends. They are painted again only when they change."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self._sheet = sheet
        self._shown = sheet.scales
        self.setSizePolicy(QtWidgets.QSizePolicy.Fixed, QtWidgets.QSizePolicy.Ignored)

    def sizeHint(self) -> QtCore.QSize:
        """Any height, since it must line up with the trends."""
        return QtCore.QSize(SCALES_EM * em(self), 0)

    def refresh(self) -> None:
        """Follow the frame that the sheet drew last."""
        if self._shown != self._sheet.scales:
            self._shown = self._sheet.scales
            self.update()

    def paintEvent(self, _: object) -> None:
        """A figure at a lane's edge is moved inside it, so that it cannot be read as the next lane's."""
        size = em(self)
        with QtGui.QPainter(self) as painter:
            for scale in self._shown:
                lane = scale.lane
                area = QtCore.QRectF(0, lane.top - 2, self.width() - 4, lane.bottom - lane.top + 4)
                caption_px = size * (1.15 if scale.is_main else 0.85)
                write(painter, area, scale.caption, scale.colour, caption_px, bold=scale.is_main)
                figure_px = min(0.85 * size, 0.47 * area.height())
                for value in scale.figures:
                    top = min(max(lane.y(value) - figure_px / 2, area.top()), area.bottom() - figure_px)
                    cell = QtCore.QRectF(0, top, area.width(), figure_px)
                    write(painter, cell, f"{value:g}", theme.DIM, figure_px, RIGHT)
