"""One waveform on squared paper: swept on a dark ground while it is live, and black on pale paper while frozen."""

from dataclasses import dataclass
from math import floor
from typing import Any

import numpy as np

from drivers.events import Floats, Span
from drivers.signals import SIGNALS
from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.painting import RIGHT, em, text_width, write
from monitor.gui.plots.canvas import Canvas, Curve
from monitor.gui.plots.geometry import LARGEST, Lane, Limits, break_at_gaps, multiples, round_limits, round_step
from monitor.gui.plots.trends import SCALES_EM
from monitor.gui.qt import Qt, QtCore, QtGui
from monitor.gui.state.bed import BedState
from monitor.gui.state.waves import KEPT_S, RecentWave

# ECG paper runs at 25 mm/s and 10 mm/mV, so its large square of 5 mm is 0.2 s wide and 0.5 mV high.
_SQUARE_S, _USUAL_SQUARE_MV = 0.2, 0.5
_SQUARE_EM = 1.35  # 5 mm on a usual screen
_SMALL_SQUARES = 5  # along the side of a large one
_ERASED_S = 0.3  # the dark bar ahead of the sweep
_GAP_S = 0.1  # several samples, even at the lowest rate
_LEAST_TIMED_EM = 4.5  # a lower strip has no room for the times
_TEXT_EM = 0.85
_MOMENT_TINT = QtGui.QColor(37, 99, 235, 70)  # a tint, since a line could hide the very beat that was asked for
_ROOM_TO_SPARE = 1.25


@dataclass(frozen=True)
class Kind:
    """How a wave channel is shown. One with no `unit` is on an arbitrary scale, and gets no figures."""

    label: str
    colour: str
    unit: str = ""

    @property
    def is_ecg(self) -> bool:
        """Whether it is drawn to ECG paper's scales."""
        return self.unit == "mV"


KINDS = {
    "ecg_mv": Kind("ECG", SIGNALS["rri"].colour, "mV"),
    "ecg2_mv": Kind("ECG 2", SIGNALS["rri"].colour, "mV"),
    "ecg3_mv": Kind("ECG 3", SIGNALS["rri"].colour, "mV"),
    "bp_mmhg": Kind("BP", SIGNALS["sbp"].colour, "mmHg"),
    "pleth": Kind("Pleth", SIGNALS["dbp"].colour),
    "dzdt_ohm_s": Kind("dZ/dt", SIGNALS["sv"].colour),
}


@dataclass(frozen=True)
class Paper:
    """The colours of a strip. With no `trace`, the wave has its own colour."""

    ground: str
    seconds: str
    squares: str
    small_squares: str | None
    words: str
    trace: str | None


LIVE_PAPER = Paper(theme.PANEL, "#3b4a60", "#222c3b", None, theme.DIM, None)
FROZEN_PAPER = Paper("#fdf6f2", "#d08f88", "#e8b8b2", "#f7e4e0", "#1e3a8a", "#111111")


class Strip(Canvas):
    """A channel's trace with its scales, and a letter at each point that was detected in it."""

    def __init__(self, bed: BedState, kind: Kind) -> None:
        super().__init__(theme.PANEL)
        self.kind = kind
        self.paper = LIVE_PAPER
        self.letters: list[tuple[str, QtCore.QPointF]] = []
        self.lane = Lane(0, 1, (0, 0))
        self.magnification = 1
        self._fitted_mv = _USUAL_SQUARE_MV
        self._bed = bed
        self._shown_s: Span = (0, 1)  # of the test
        self._paper_s: Span = (0, 1)  # on the canvas, where a sweep counts from 0
        self._moment_s: float | None = None
        self._is_empty = True
        self._older, self._newer = Curve(self, steps=2000), Curve(self, steps=2000)
        self.setAttribute(Qt.WA_TransparentForMouseEvents)  # all strips scroll together

    @property
    def span_s(self) -> float:
        """The whole seconds that fit across at about 25 mm/s."""
        seconds = (self.width() / em(self) - SCALES_EM) / _SQUARE_EM * _SQUARE_S
        return float(min(max(round(seconds), 1), KEPT_S))

    @property
    def square_mv(self) -> float:
        """The height of a large square, in an ECG."""
        return self._fitted_mv / self.magnification

    def sweep(self, wave: RecentWave, now_s: float) -> None:
        """Show the last seconds, with the newest overwriting the oldest as on a patient monitor."""
        self.paper, self._moment_s = LIVE_PAPER, None
        time_s, values = self._take(wave, (now_s - self.span_s + _ERASED_S, now_s), (0, self.span_s))
        this_sweep = time_s // self.span_s == now_s // self.span_s
        for curve, part in ((self._newer, this_sweep), (self._older, ~this_sweep)):
            curve.draw(self.lane, time_s[part] % self.span_s, values[part], self.kind.colour)

    def hold(self, wave: RecentWave, centre_s: float, moment_s: float | None) -> None:
        """Show the seconds around `centre_s`, with a mark at `moment_s`."""
        self.paper, self._moment_s = FROZEN_PAPER, moment_s
        shown_s = (centre_s - self.span_s / 2, centre_s + self.span_s / 2)
        time_s, values = self._take(wave, shown_s, shown_s)
        self._older.hide()
        self._newer.draw(self.lane, time_s, values, self.paper.trace or self.kind.colour)

    def _take(self, wave: RecentWave, shown_s: Span, paper_s: Span) -> tuple[Floats, Floats]:
        """Set the scales for a stretch of a wave, and return its samples."""
        self._shown_s, self._paper_s = shown_s, paper_s
        scales_px = SCALES_EM * em(self)
        self.show_range(paper_s[0] - scales_px * self.span_s / max(self.width() - scales_px, 1), paper_s[1])
        time_s, values = break_at_gaps(*wave.samples(*shown_s), _GAP_S)
        present = np.clip(values[np.isfinite(values)], -LARGEST, LARGEST)
        self._is_empty = not len(present)
        self.lane = self._lane_for((present.min(), present.max()) if len(present) else (0.0, 0.0))
        points = wave.points(*shown_s)
        at_s, heights = (np.array([point[index] for point in points]) for index in (1, 2))
        places = map(QtCore.QPointF, self._x_at(at_s), self.lane.y(heights))
        self.letters = [(name[0].upper(), place) for (name, _, _), place in zip(points, places, strict=True)]
        return time_s, values

    def _lane_for(self, extremes: Limits) -> Lane:
        if self.kind.is_ecg:
            return Lane(0, self.height(), self._ecg_limits(*extremes))
        if self.kind.unit:
            return Lane(3, self.height() - 3, round_limits(np.array(extremes), step=20, least_steps=2))
        return Lane(0.6 * em(self), self.height() - 3, (extremes[0], max(extremes[1], extremes[0] + 1e-6)))

    def _ecg_limits(self, low: float, high: float) -> Limits:
        """The usual 10 mm/mV, or a coarser scale if the trace would not fit. It stays put while the trace is inside.

        The scale never grows finer by itself, which would make the noise of an asystole look like a rhythm.
        """
        squares = max(self.height(), 1) / (_SQUARE_S / self.pixel_s)
        least_mv, roomy_mv = (round_step(room * (high - low) / squares) for room in (1, _ROOM_TO_SPARE))
        # A trace that only just fits must not make the scale go to and fro.
        self._fitted_mv = max(min(self._fitted_mv, roomy_mv), least_mv, _USUAL_SQUARE_MV)
        height_mv, (bottom, top) = squares * self.square_mv, self.lane.limits
        if np.isclose(top - bottom, height_mv) and bottom <= low and high <= top:
            return bottom, top
        return (low + high - height_mv) / 2, (low + high + height_mv) / 2

    def _x_at(self, time_s: Any) -> Any:
        return self.x_of(time_s if self.paper is FROZEN_PAPER else time_s % self.span_s)

    def drawBackground(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        """The paper, with its scales."""
        paper, left = self.paper, SCALES_EM * em(self)
        painter.fillRect(area, QtGui.QColor(theme.BACKGROUND))
        painter.fillRect(QtCore.QRectF(left, 0, self.width(), self.height()), QtGui.QColor(paper.ground))
        if self.lane.limits[0] == self.lane.limits[1]:  # nothing has been drawn yet
            return
        if self.kind.is_ecg:
            if paper.small_squares:
                self._rule(painter, paper.small_squares, _SQUARE_S / _SMALL_SQUARES, self.square_mv / _SMALL_SQUARES)
            self._rule(painter, paper.squares, _SQUARE_S, self.square_mv)
        self._rule(painter, paper.seconds if self.kind.is_ecg else paper.squares, 1.0)
        if self._moment_s is not None and self._shown_s[0] <= self._moment_s <= self._shown_s[1]:
            painter.fillRect(QtCore.QRectF(self.x_of(self._moment_s) - 3, 0, 6, self.height()), _MOMENT_TINT)
        self._paint_scale(painter, QtCore.QRectF(0, 0, left - 4, self.height()))

    def _rule(self, painter: QtGui.QPainter, colour: str, step_s: float, step_mv: float | None = None) -> None:
        left, right, height = SCALES_EM * em(self), self.width(), self.height()
        lines = [QtCore.QLine(x := round(self.x_of(at_s)), 0, x, height) for at_s in multiples(step_s, self._paper_s)]
        if step_mv:
            ys = self.lane.y(np.array(multiples(step_mv, self.lane.limits)))
            lines += [QtCore.QLine(left, round(y), right, round(y)) for y in ys]
        painter.setPen(QtGui.QPen(QtGui.QColor(colour), 0))
        for line in lines:
            painter.drawLine(line)

    def _paint_scale(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        size, kind = em(self), self.kind
        middle = area.center().y() - (0.5 * size if kind.unit else 0)
        caption = QtCore.QRectF(0, middle - size / 2, area.width(), size)
        write(painter, caption, kind.label, kind.colour, size, bold=True)
        is_low_ecg = kind.is_ecg and self.height() < _LEAST_TIMED_EM * size  # too low for figures
        unit = f"□ {self.square_mv:g} mV" if is_low_ecg else kind.unit
        write(painter, caption.translated(0, 1.1 * size), unit, theme.DIM, _TEXT_EM * size)
        if self._is_empty or is_low_ecg or not kind.unit:
            return
        for value in multiples(self.square_mv, self.lane.limits) if kind.is_ecg else self.lane.limits:
            top = self.lane.y(value) - size / 2
            if not kind.is_ecg or 0 <= top <= area.height() - size:
                cell = QtCore.QRectF(0, min(max(top, 0), area.height() - size), area.width(), size)
                write(painter, cell, f"{value:.4g}", theme.DIM, _TEXT_EM * size, RIGHT)

    def drawForeground(self, painter: QtGui.QPainter, _: QtCore.QRectF) -> None:
        """What is written on the paper."""
        size = em(self)
        has_times = self.height() >= _LEAST_TIMED_EM * size
        has_intervals = has_times and self.kind.is_ecg and self.paper is FROZEN_PAPER
        font, lowest = painter.font(), self.height() - 2
        font.setPixelSize(round(0.75 * size))
        painter.setFont(font)  # once for all the letters, of which a fast heart has a hundred
        painter.setPen(QtGui.QPen(QtGui.QColor(self.paper.words if self.paper.trace else theme.TEXT), 3))
        for letter, at in self.letters:
            painter.drawPoint(at)
            if not has_intervals:  # which stand where the letters would
                painter.drawText(QtCore.QPointF(at.x() + 4, min(max(at.y(), 0.75 * size), lowest)), letter)
        if has_times:
            self._paint_times(painter)
        if has_intervals:
            self._paint_intervals(painter)

    def _paint_times(self, painter: QtGui.QPainter) -> None:
        """The seconds along the foot, which ends in the size of a square."""
        size = _TEXT_EM * em(self)
        foot = QtCore.QRectF(0, self.height() - 1.2 * size, self.width() - 4, 1.2 * size)
        legend = f"square: {_SQUARE_S:g} s × {self.square_mv:g} mV" if self.kind.is_ecg else ""
        write(painter, foot, legend, self.paper.words, size, RIGHT)
        room = foot.right() - text_width(legend, size) - size
        for time_s in multiples(1.0, (max(self._shown_s[0], floor(self._bed.start_s)), self._shown_s[1])):
            text, left = clock(time_s), self._x_at(time_s) + 3
            if left + text_width(text, size) < room:
                write(painter, foot.adjusted(left, 0, 0, 0), text, self.paper.words, size)

    def _paint_intervals(self, painter: QtGui.QPainter) -> None:
        """Each RR interval in milliseconds between its beats, as on a Holter strip, and the markers."""
        size, beats, (start_s, end_s) = _TEXT_EM * em(self), self._bed.beats, self._shown_s
        shown = beats.between(start_s, end_s)
        for time_s, rri_ms in zip(beats["time_s"][shown], beats["rri"][shown], strict=True):
            left, right = self.x_of(max(time_s - rri_ms / 1000, start_s)), self.x_of(min(time_s, end_s))
            if rri_ms > 0 and right - left > text_width(text := f"{rri_ms:.0f}", size) + size:
                area = QtCore.QRectF(left, 0, right - left, 1.2 * size)
                write(painter, area, text, self.paper.words, size, Qt.AlignCenter)
        for marker in self._bed.markers:
            if start_s <= marker.time_s <= end_s:
                painter.setPen(QtGui.QPen(QtGui.QColor(self.paper.words), 0, Qt.DotLine))
                painter.drawLine(x := round(self.x_of(marker.time_s)), 0, x, self.height())
                area = QtCore.QRectF(x + 4, self.height() - 2.4 * size, 20 * size, 1.2 * size)
                write(painter, area, marker.text, self.paper.words, size, bold=True)
