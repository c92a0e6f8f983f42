"""The time axis under the trends, with the phases, markers and alarms on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from monitor.alarms.catalogue import RANK
from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.painting import em, text_width, write
from monitor.gui.plots.canvas import Canvas
from monitor.gui.plots.geometry import multiples, spread
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.alarms import Episode
from monitor.gui.state.bed import BedState
from monitor.gui.state.review import WaveReview

_TICKS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400)
_TICK_SPACING_EM, _TICK_GAP_EM = 7, 2  # the least from one tick to the next, and between their texts
_LANE_EM, _TEXT_EM = 1.35, 0.9
_LONGEST_LABEL_EM = 14
_BAR_PX = 3
FROZEN_TINT = QtGui.QColor(255, 255, 255, 56)  # marks the stretch that the frozen strips show


def moment(bed: BedState, time_s: float) -> str:
    """A time on the test's axis, with the time of day beside it where that is known: "13:44 (14:28:05)"."""
    time_of_day = bed.time_of_day(time_s)
    return f"{clock(time_s)} ({time_of_day})" if time_of_day else clock(time_s)


@dataclass(frozen=True)
class _Label:
    time_s: float
    text: str
    colour: str


class Timeline(QtWidgets.QWidget):
    """Four lanes: the ticks; phases and markers; high alarms; the other alarms.

    A click emits `picked` with the time of the marker or alarm that it hit, or else with the time under it.
    """

    picked = QtCore.pyqtSignal(float)

    def __init__(self, bed: BedState, plot: Canvas, review: WaveReview) -> None:
        super().__init__()
        self._bed = bed
        self._plot = plot
        self._review = review
        self.targets: list[tuple[QtCore.QRectF, float]] = []  # each label's place, and its time
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)

    def sizeHint(self) -> QtCore.QSize:
        """Any width, since it must line up with the trends."""
        return QtCore.QSize(0, round(4 * _LANE_EM * em(self)))

    def mousePressEvent(self, event: Any) -> None:
        """A crowd can push a label aside, so it is the label that counts, and not where it stands."""
        if event.button() == Qt.LeftButton:
            hit = (time_s for area, time_s in self.targets if area.contains(event.localPos()))
            self.picked.emit(next(hit, self._plot.time_at(event.x())))

    def paintEvent(self, _: object) -> None:
        """Paint the stretch that the trends show."""
        self.targets = []
        height = self.height() / 4
        ticks, markers, high, others = (QtCore.QRectF(0, n * height, self.width(), height) for n in range(4))
        start_s, end_s = self._plot.range_s
        episodes = [e for e in self._bed.alarms.history if e.start_s <= end_s and self._end_of(e) >= start_s]
        with QtGui.QPainter(self) as painter:
            if self._review.waves:
                painter.fillRect(self._stretch(QtCore.QRectF(self.rect()), *self._review.range_s), FROZEN_TINT)
            self._paint_ticks(painter, ticks)
            self._paint_markers(painter, markers)
            self._paint_alarms(painter, high, [episode for episode in episodes if episode.priority == "high"])
            self._paint_alarms(painter, others, [episode for episode in episodes if episode.priority != "high"])

    def _paint_ticks(self, painter: QtGui.QPainter, lane: QtCore.QRectF) -> None:
        size = em(self)
        widest_px = text_width(moment(self._bed, self._plot.range_s[1]), _TEXT_EM * size)
        least_s = max(_TICK_SPACING_EM * size, widest_px + _TICK_GAP_EM * size) * self._plot.pixel_s
        step_s = next((step_s for step_s in _TICKS_S if step_s >= least_s), least_s)
        painter.fillRect(QtCore.QRectF(0, 0, lane.width(), 1), QtGui.QColor(theme.LINE))
        for time_s in multiples(step_s, self._plot.range_s):
            x, text = self._plot.x_of(time_s), moment(self._bed, time_s)
            width = text_width(text, _TEXT_EM * size)
            left = min(max(x - width / 2, 0), lane.width() - width)
            painter.fillRect(QtCore.QRectF(x, 0, 1, _BAR_PX), QtGui.QColor(theme.DIM))
            if abs(left + width / 2 - x) < _TICK_GAP_EM * size:  # or the edge has pushed it into its neighbour
                write(painter, QtCore.QRectF(left, 1, width, lane.height()), text, theme.DIM, _TEXT_EM * size)

    def _paint_markers(self, painter: QtGui.QPainter, lane: QtCore.QRectF) -> None:
        start_s, end_s = self._plot.range_s
        labels = []
        for phase in self._bed.phases:
            shade = QtGui.QColor(theme.PHASE[phase.name]).lighter(170)
            painter.fillRect(self._stretch(lane, phase.start_s, phase.end_s), shade)
            marked_here = any(marker.time_s == start_s for marker in self._bed.markers)
            if phase.start_s <= start_s < phase.end_s and not marked_here:  # its marker has scrolled away
                labels.append(_Label(start_s, phase.name.capitalize(), theme.DIM))
        for marker in self._bed.markers:
            if start_s <= marker.time_s <= end_s:  # with its time, since a crowd can push it aside
                labels.append(_Label(marker.time_s, f"{clock(marker.time_s)} {marker.text}", theme.TEXT))
        self._paint_labels(painter, lane, labels)

    def _paint_alarms(self, painter: QtGui.QPainter, lane: QtCore.QRectF, episodes: Sequence[Episode]) -> None:
        bars = lane.adjusted(0, lane.height() - _BAR_PX, 0, 0)
        for episode in sorted(episodes, key=lambda episode: RANK[episode.priority]):
            bar = self._stretch(bars, episode.start_s, self._end_of(episode))
            bar.setWidth(max(bar.width(), _BAR_PX))
            painter.fillRect(bar, QtGui.QColor(theme.ALARM_FILL[episode.priority]))
        labels: list[_Label] = []
        label_s = _LONGEST_LABEL_EM * em(self) * self._plot.pixel_s
        for episode in episodes:  # one label for a run of the same alarm, or it would crowd the others out
            label = _Label(episode.start_s, episode.marked_title, theme.ALARM_TEXT[episode.priority])
            if not any(other.text == label.text and label.time_s - other.time_s < label_s for other in labels):
                labels.append(label)
        self._paint_labels(painter, lane, labels)

    def _paint_labels(self, painter: QtGui.QPainter, lane: QtCore.QRectF, labels: Sequence[_Label]) -> None:
        size = _TEXT_EM * em(self)
        xs = [max(self._plot.x_of(label.time_s), 0) for label in labels]
        widths = [min(text_width(label.text, size), _LONGEST_LABEL_EM * size) for label in labels]
        lefts = spread(xs, [width + size for width in widths], lane.width() + size, _LONGEST_LABEL_EM * size)
        for label, x, width, left in zip(labels, xs, widths, lefts, strict=True):
            foot = QtCore.QRectF(x, lane.bottom() - _BAR_PX, _BAR_PX, _BAR_PX)
            painter.fillRect(foot, QtGui.QColor(label.colour))
            if left is not None:
                area = QtCore.QRectF(left, lane.top(), width, lane.height() - _BAR_PX)
                write(painter, area, label.text, label.colour, size)
                self.targets.append((area, label.time_s))

    def _stretch(self, lane: QtCore.QRectF, start_s: float, end_s: float) -> QtCore.QRectF:
        left, right = (min(max(self._plot.x_of(time_s), 0), lane.width()) for time_s in (start_s, end_s))
        return QtCore.QRectF(left, lane.top(), right - left, lane.height())

    def _end_of(self, episode: Episode) -> float:
        return self._bed.now_s if episode.end_s is None else episode.end_s
