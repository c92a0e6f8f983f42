"""The pyqtgraph parts that all plots share."""

from math import nan

import numpy as np

from drivers.events import Floats
from monitor.gui import theme
from monitor.gui.plots.geometry import Lane, thin, widen_lone_points
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets, pg

_MOST_STEPS = 300  # across a plot, with two points drawn for each
_SYMBOL_PX = 8
_BAND_STEP_PX = 3
_BAND_OPACITY = 56  # of 255
# Outlines in pixels, where NaN lifts the pen.
CROSS = np.array([(-3, -3), (3, 3), (nan, nan), (-3, 3), (3, -3), (nan, nan)])
TRIANGLE = np.array([(0, -3), (5, 6), (-5, 6), (0, -3), (nan, nan)])
# A thick line is several smooth hairlines, each shifted from the last: Qt draws a wide smooth pen many times slower.
_STROKE_SHIFTS_PX = ((0.0, 0.0), (0.4, 0.8), (0.5, -1.0))


class Canvas(pg.GraphicsView):  # type: ignore[misc]
    """One view box, whose x is seconds and whose y is pixels from the top.

    Curves with different scales share it as lanes. A plot for each would take most of a frame just to move its axes.
    """

    def __init__(self, background: str = theme.BACKGROUND) -> None:
        super().__init__(background=background)
        self.view = pg.ViewBox(enableMenu=False, enableMouse=False, invertY=True, defaultPadding=0)
        self.view.disableAutoRange()
        self.range_s = (0.0, 1.0)
        self.setCentralItem(self.view)
        self.setFocusPolicy(Qt.NoFocus)
        self.setCacheMode(QtWidgets.QGraphicsView.CacheNone)  # the background scrolls with the curves
        # `show_range` asks for the one repaint of a frame. Left to itself, the scene would ask for a second.
        self.setViewportUpdateMode(QtWidgets.QGraphicsView.NoViewportUpdate)
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)

    @property
    def pixel_s(self) -> float:
        """The seconds in one pixel."""
        return (self.range_s[1] - self.range_s[0]) / max(int(self.width()), 1)

    def x_of(self, time_s: float) -> float:
        """The pixel at which a time is drawn."""
        return (time_s - self.range_s[0]) / self.pixel_s

    def time_at(self, x: float) -> float:
        """The time that is drawn at a pixel."""
        return self.range_s[0] + x * self.pixel_s

    def show_range(self, start_s: float, end_s: float) -> None:
        """Put these times at the left and right edges."""
        self.range_s = (start_s, end_s)
        self.view.setRange(xRange=self.range_s, yRange=(0, max(self.height(), 1)), padding=0)
        self.viewport().update()


class Curve(pg.PlotCurveItem):  # type: ignore[misc]
    """A line that breaks at each NaN. One that changes slowly looks the same with fewer `steps`, and draws sooner."""

    def __init__(self, canvas: Canvas, *, strokes: int = 2, dashed: bool = False, steps: int = _MOST_STEPS) -> None:
        super().__init__()
        self._steps = steps
        self._canvas = canvas
        self._strokes = strokes
        self._pen = pg.mkPen(style=Qt.DashLine if dashed else Qt.SolidLine)
        canvas.view.addItem(self, ignoreBounds=True)

    def draw(self, lane: Lane, time_s: Floats, values: Floats, colour: str) -> None:
        """Show these values in place of the last."""
        step_s = max(self._canvas.width() / self._steps, 1) * self._canvas.pixel_s
        time_s, values = widen_lone_points(*thin(time_s, values, step_s), step_s)
        self._set_line(time_s, lane.y(values), colour)

    def _set_line(self, time_s: Floats, y: Floats, colour: str) -> None:
        present = np.isfinite(y)
        self.setVisible(bool(present.any()))
        if self.isVisible():
            # Quicker than connect="finite", which builds a path for each piece.
            joined = np.append(present[1:], False)[present]
            connect = "all" if joined[:-1].all() else joined
            self.setData(time_s[present], y[present], connect=connect, skipFiniteCheck=True)
            self._pen.setColor(QtGui.QColor(colour))

    def boundingRect(self) -> QtCore.QRectF:
        """The whole view, which saves measuring the data in each frame."""
        return QtCore.QRectF(self._canvas.view.viewRect())

    def paint(self, painter: QtGui.QPainter, *_: object) -> None:
        """In place of pyqtgraph's own, which would also turn an error here into a mere warning."""
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setPen(self._pen)
        for across_px, down_px in _STROKE_SHIFTS_PX[: self._strokes]:
            painter.translate(across_px * self._canvas.pixel_s, down_px)
            painter.drawPath(self.getPath())


class Symbols(Curve):
    """One small shape at each point. As a single line they cost a fraction of a scatter plot."""

    def __init__(self, canvas: Canvas, shape: Floats) -> None:
        super().__init__(canvas)
        self._shape = shape

    def draw(self, lane: Lane, time_s: Floats, values: Floats, colour: str) -> None:
        """Show the shape at these points in place of the last."""
        if not len(time_s):
            self.hide()
            return
        pixel_s, y = self._canvas.pixel_s, lane.y(values)
        cells = np.floor(time_s / pixel_s / _SYMBOL_PX) + 1j * np.floor(y / _SYMBOL_PX)
        kept = np.unique(cells, return_index=True)[1]  # of those on top of each other, one is enough
        across, down = self._shape.T
        outlines_s, outlines_y = np.add.outer(time_s[kept], across * pixel_s), np.add.outer(y[kept], down)
        self._set_line(outlines_s.ravel(), outlines_y.ravel(), colour)


def paint_band(
    painter: QtGui.QPainter, canvas: Canvas, lane: Lane, time_s: Floats, edges: tuple[Floats, Floats], colour: str
) -> None:
    """Tint the space between an upper and a lower trace, wherever both have a value."""
    if not len(time_s):
        return
    step_s = _BAND_STEP_PX * canvas.pixel_s
    start_s, end_s = max(time_s[0], canvas.range_s[0]), min(time_s[-1], canvas.range_s[1])
    steps_s = np.arange(np.ceil(start_s / step_s), end_s / step_s) * step_s
    x = (steps_s - canvas.range_s[0]) / canvas.pixel_s
    upper, lower = (lane.y(np.interp(steps_s, time_s, values)) for values in edges)
    tint = QtGui.QColor(colour)
    tint.setAlpha(_BAND_OPACITY)
    painter.setPen(Qt.NoPen)
    painter.setBrush(tint)
    changes = np.flatnonzero(np.diff(np.isfinite(upper + lower), prepend=False, append=False))
    for run in map(slice, changes[::2], changes[1::2]):
        outline = pg.functions.create_qpolygonf(2 * len(x[run]))
        corners = pg.functions.ndarray_from_qpolygonf(outline)
        corners[:, 0], corners[:, 1] = np.append(x[run], x[run][::-1]), np.append(upper[run], lower[run][::-1])
        painter.drawPolygon(outline)
