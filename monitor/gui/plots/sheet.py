"""What the rows of the trends draw on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.events import Floats
from monitor.gui import theme
from monitor.gui.painting import em, write
from monitor.gui.plots.canvas import Canvas, Curve, Symbols, paint_band
from monitor.gui.plots.geometry import Lane, break_at_gaps
from monitor.gui.qt import Qt, QtCore, QtGui
from monitor.gui.state.bed import STALE_S, BedState

_TINT = QtGui.QColor(255, 255, 255, 12)
_GRID = QtGui.QColor(255, 255, 255, 26)


@dataclass(frozen=True)
class Scale:
    """What stands to the left of a lane: its caption, and `figures` at their heights."""

    lane: Lane
    caption: str
    colour: str
    figures: Sequence[float]
    is_main: bool = True


class Sheet:
    """The beats in view, and ways to draw them. Each frame runs from `begin` to `end`.

    A curve is made when its name is first used, and reused in later frames. What lies behind the curves is noted, and
    painted by `paint_behind` when the canvas asks.
    """

    def __init__(self, canvas: Canvas, bed: BedState) -> None:
        self.bed = bed
        self.curves: dict[str, Curve] = {}
        self.scales: list[Scale] = []
        self.in_view = slice(0)
        self._canvas = canvas
        self._unused: set[str] = set()
        self._behind: list[Callable[[QtGui.QPainter], None]] = []

    def begin(self) -> None:
        """Start a frame on the stretch that the canvas shows."""
        self.in_view = self.bed.beats.between(*self._canvas.range_s)
        self.scales, self._behind, self._unused = [], [], set(self.curves)

    def end(self) -> None:
        """Hide the curves that this frame did not draw."""
        for name in self._unused:
            self.curves[name].hide()

    def paint_behind(self, painter: QtGui.QPainter) -> None:
        """Paint this frame's tints, grids, levels and bands."""
        for paint in self._behind:
            paint(painter)

    def column(self, name: str) -> Floats:
        """A column of the beats in view."""
        return self.bed.beats[name][self.in_view]

    def line(self, name: str, lane: Lane, values: Floats, colour: str, **style: Any) -> None:
        """A line through a value for each beat in view. `style` is as for `Curve`."""
        curve = self._curve(name, partial(Curve, self._canvas, **style))
        curve.draw(lane, *break_at_gaps(self.column("time_s"), values, STALE_S), colour)

    def symbols(self, name: str, shape: Floats, lane: Lane, values: Floats, where: NDArray[np.bool_]) -> None:
        """A shape at each of the chosen beats."""
        curve = self._curve(name, partial(Symbols, self._canvas, shape))
        curve.draw(lane, self.column("time_s")[where], values[where], theme.TEXT)

    def band(self, lane: Lane, upper: Floats, lower: Floats, colour: str) -> None:
        """A tint between two values of each beat."""
        (time_s, upper), (_, lower) = (break_at_gaps(self.column("time_s"), edge, STALE_S) for edge in (upper, lower))
        self._behind.append(lambda painter: paint_band(painter, self._canvas, lane, time_s, (upper, lower), colour))

    def level(self, lane: Lane, value: float | None, colour: str) -> None:
        """A dashed line at an alarm's limit, if that is on the scale."""

        def paint(painter: QtGui.QPainter) -> None:
            painter.setPen(QtGui.QPen(QtGui.QColor(colour), 0, Qt.DashLine))
            painter.drawLine(0, y := round(lane.y(value)), self._canvas.width(), y)

        if value and lane.limits[0] <= value <= lane.limits[1]:
            self._behind.append(paint)

    def grid(self, lane: Lane, values: Sequence[float]) -> None:
        """A faint line at each value."""
        for value in values:
            self._fill(round(lane.y(value)), 1, _GRID)

    def tint(self, top: float, bottom: float) -> None:
        """Set a lane apart from its neighbours."""
        self._fill(top, bottom - top, _TINT)

    def rule(self, y: float) -> None:
        """The line between two rows."""
        self._fill(y, 1, QtGui.QColor(theme.LINE))

    def notice(self, top: float, bottom: float, text: str) -> None:
        """Words in place of a plot."""
        self._fill(top, bottom - top, QtGui.QColor(theme.BACKGROUND))
        area, size = QtCore.QRectF(0, top, self._canvas.width(), bottom - top), min(em(self._canvas), bottom - top)
        self._behind.append(lambda painter: write(painter, area, text, theme.DIM, size, Qt.AlignCenter))

    def _fill(self, top: float, height: float, colour: QtGui.QColor) -> None:
        area = QtCore.QRectF(0, top, self._canvas.width(), height)
        self._behind.append(lambda painter: painter.fillRect(area, colour))

    def _curve(self, name: str, make: Callable[[], Curve]) -> Curve:
        self._unused.discard(name)
        if name not in self.curves:
            self.curves[name] = make()
        return self.curves[name]
