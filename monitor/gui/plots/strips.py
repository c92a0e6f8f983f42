"""The last seconds of ECG, pressure and dZ/dt, swept as on a patient monitor, with the points that were detected."""

from dataclasses import dataclass

import numpy as np

from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.painting import em, write
from monitor.gui.plots.canvas import Canvas, Curve
from monitor.gui.plots.geometry import Lane, break_at_gaps
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.gui.state.waves import KEPT_S, RecentWave
from monitor.gui.widgets import row

_ERASED_S = 0.2  # the dark bar ahead of the sweep
_GAP_S = 0.1  # several samples, even at the lowest rate


@dataclass(frozen=True)
class _Kind:
    label: str
    colour: str
    least_range: float  # so that the noise of a flat line looks small


_KINDS = {
    "ecg_mv": _Kind("ECG", SIGNALS["rri"].colour, 0.5),
    "bp_mmhg": _Kind("Pressure", SIGNALS["sbp"].colour, 20.0),
    "dzdt_ohm_s": _Kind("dZ/dt", SIGNALS["sv"].colour, 1e-9),  # often on an arbitrary scale
}


class Strip(Canvas):
    def __init__(self, kind: _Kind) -> None:
        super().__init__(theme.PANEL)
        self.letters: list[tuple[str, QtCore.QPointF]] = []
        self._kind = kind
        self._older, self._newer = Curve(self), Curve(self)

    def draw(self, wave: RecentWave, now_s: float) -> None:
        self.show_range(0, KEPT_S)
        after_s = now_s - KEPT_S + _ERASED_S
        time_s, values = break_at_gaps(*wave.samples(after_s), _GAP_S)
        low, high = (np.nanmin(values), np.nanmax(values)) if np.isfinite(values).any() else (0.0, 0.0)
        spare = max(self._kind.least_range - (high - low), 0) / 2
        lane = Lane(1.2 * em(self), self.height() - 4, (low - spare, high + spare))

        this_sweep = time_s // KEPT_S == now_s // KEPT_S
        for curve, part in ((self._newer, this_sweep), (self._older, ~this_sweep)):
            curve.draw(lane, time_s[part] % KEPT_S, values[part], self._kind.colour)
        points = wave.points(after_s)
        ys = lane.y(np.array([value for _, _, value in points]))
        self.letters = [
            (name[0].upper(), QtCore.QPointF(self.x_of(at_s % KEPT_S), y))
            for (name, at_s, _), y in zip(points, ys, strict=True)
        ]

    def drawForeground(self, painter: QtGui.QPainter, _: QtCore.QRectF) -> None:
        size = em(self)
        write(painter, QtCore.QRectF(6, 1, self.width(), 1.2 * size), self._kind.label, self._kind.colour, 0.9 * size)
        for letter, at in self.letters:
            painter.fillRect(QtCore.QRectF(at.x() - 2, at.y() - 2, 4, 4), QtGui.QColor(theme.TEXT))
            area = QtCore.QRectF(at.x() + 3, at.y() - 0.9 * size, size, size)
            write(painter, area, letter, theme.TEXT, 0.8 * size, Qt.AlignLeft)


class Strips(QtWidgets.QWidget):
    """Takes no room unless the source has waves."""

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self.strips = {channel: Strip(kind) for channel, kind in _KINDS.items()}
        self._bed = bed
        self.setLayout(row(*self.strips.values()))
        self.hide()

    def refresh(self) -> None:
        bed = self._bed
        now_s = max([bed.now_s, *(wave.end_s for wave in bed.waves.values())])
        if bed.waves:  # a seek empties them for a moment, and the page should not jump
            self.show()
            for channel, strip in self.strips.items():
                strip.setVisible(channel in bed.waves)
        for channel, strip in self.strips.items():
            if not strip.isHidden():
                strip.draw(bed.waves.get(channel, RecentWave()) if bed.linked else RecentWave(), now_s)
