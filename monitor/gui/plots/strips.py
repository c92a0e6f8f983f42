"""A bed's waveforms: the ECG across the page with the others under it, or all of them one above the other."""

from math import inf
from typing import Any

from monitor.clinic.wording import clock
from monitor.gui.painting import em
from monitor.gui.panels.replay_bar import Scrubber
from monitor.gui.plots.strip import KINDS, Strip
from monitor.gui.plots.timeline import moment
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.gui.state.review import WaveReview
from monitor.gui.state.waves import RecentWave
from monitor.gui.widgets import Label, row

_FIRST_EM, _OTHERS_EM = 7.0, 2.9  # the heights of the strips above the trends
_MOST_OTHERS = 3  # side by side; the rest are seen when the strips are enlarged
_MAGNIFICATIONS = (1, 2, 4)
_NOTCH = 120  # Qt's count for one click of a mouse wheel, which scrolls one second
_WARN_S = 15  # before the strips go live by themselves


class Strips(QtWidgets.QWidget):
    """Takes no room unless the source has waves. A click freezes them, and a drag or the wheel scrolls them.

    `moved` is emitted whenever the operator has changed what they show.
    """

    moved = QtCore.pyqtSignal()

    def __init__(self, bed: BedState, review: WaveReview) -> None:
        super().__init__()
        self.strips = {channel: Strip(bed, kind) for channel, kind in KINDS.items()}
        self.is_enlarged = False
        self.bar = FrozenBar(bed, review)
        self._bed = bed
        self._review = review
        self._channels: list[str] = []
        self._test = ""
        self._arranged: object = None
        self._held: object = None  # what the frozen strips were last drawn from
        self._dragged_x = 0
        self._grid = QtWidgets.QGridLayout()
        self._grid.setSpacing(3)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 5)
        layout.setSpacing(3)
        layout.addWidget(self.bar)
        layout.addLayout(self._grid, 1)
        for strip in self.strips.values():
            strip.setParent(self)
            strip.sigDeviceRangeChanged.connect(self._draw)  # a new size
        self.bar.scrolled.connect(self.moved)
        self.setCursor(Qt.OpenHandCursor)
        self.hide()

    @property
    def has_waves(self) -> bool:
        """Whether this test has had any."""
        return bool(self._channels)

    def magnify(self) -> None:
        """Draw the ECG twice as tall, and after four times return to the usual size."""
        for strip in self.strips.values():
            strip.magnification = _MAGNIFICATIONS[(_MAGNIFICATIONS.index(strip.magnification) + 1) % 3]
        self._held = None

    def refresh(self, *, first_only: bool) -> None:
        """Show the channels that the test has, live or frozen. `first_only` leaves more room for the trends."""
        self._review.poll()
        # A channel keeps its place for the whole test: a seek empties it for a moment, and the page should not jump.
        test = self._bed.test
        known = {*self._bed.waves, *self._review.waves, *(self._channels if test == self._test else ())}
        self._test, self._channels = test, [channel for channel in KINDS if channel in known]
        self.setVisible(self.has_waves)
        if not self.has_waves and (self._review.is_complete or self._review.problem):  # there was nothing to freeze
            self._review.resume()
        if (arrangement := (self._channels, self.is_enlarged, first_only, em(self))) != self._arranged:
            self._arranged = arrangement
            self._arrange(0 if first_only else _MOST_OTHERS)
        self._draw()
        self.bar.refresh()

    def _arrange(self, most_others: int) -> None:
        grid, strips = self._grid, [self.strips[channel] for channel in self._channels]
        for line, strip in enumerate(self.strips.values()):
            grid.removeWidget(strip)
            grid.setRowStretch(line, 0)
            grid.setRowMinimumHeight(line, 0)
            strip.hide()
        if self.is_enlarged:
            for line, strip in enumerate(strips):
                grid.addWidget(strip, line, 0)
                grid.setRowStretch(line, 5 if strip.kind.is_ecg else 3)
        elif strips:
            # Further leads come last here: in so low a strip, a pressure wave says more.
            strips[1:] = sorted(strips[1:], key=lambda strip: strip.kind.is_ecg)[:most_others]
            grid.addWidget(strips[0], 0, 0, 1, max(len(strips) - 1, 1))
            grid.setRowMinimumHeight(0, round(_FIRST_EM * em(self)))
            for column, strip in enumerate(strips[1:]):
                grid.addWidget(strip, 1, column)
                grid.setRowMinimumHeight(1, round(_OTHERS_EM * em(self)))
        for column in range(_MOST_OTHERS):
            grid.setColumnStretch(column, int(column == 0 or (not self.is_enlarged and column < len(strips) - 1)))
        for strip in strips:
            strip.show()

    def _draw(self) -> None:
        bed, review = self._bed, self._review
        shown = {channel: strip for channel, strip in self.strips.items() if strip.isVisibleTo(self)}
        if not self._channels or not shown:
            return
        review.span_s = self.strips[self._channels[0]].span_s
        if review.centre_s is None:
            self._held = None
            now_s = max([bed.now_s, *(wave.end_s for wave in bed.waves.values())])
            for channel, strip in shown.items():
                strip.sweep(bed.waves.get(channel, RecentWave()) if bed.linked else RecentWave(), now_s)
            return
        sizes, beats = [strip.size() for strip in shown.values()], bed.beats.between(*review.range_s)
        if (held := (review.centre_s, review.moment_s, review.waves, sizes, beats, [*bed.markers])) != self._held:
            self._held = held
            for channel, strip in shown.items():
                strip.hold(review.waves.get(channel, RecentWave()), review.centre_s, review.moment_s)

    def _scroll(self, by_s: float) -> None:
        self._review.scroll(by_s)
        self.moved.emit()

    def mousePressEvent(self, event: Any) -> None:
        """Freezes the strips, and may begin a drag."""
        self._dragged_x = event.globalX()
        self._scroll(0)

    def mouseMoveEvent(self, event: Any) -> None:
        """The paper follows the pointer."""
        self._scroll((self._dragged_x - event.globalX()) * self.strips[self._channels[0]].pixel_s)
        self._dragged_x = event.globalX()

    def wheelEvent(self, event: Any) -> None:
        """Turning away from the operator goes back in time. Live strips ignore the other way."""
        by_s = -(event.angleDelta().y() or event.angleDelta().x()) / _NOTCH
        if self._review.is_frozen or by_s < 0:
            self._scroll(by_s)


class FrozenBar(QtWidgets.QWidget):
    """Shown only over frozen strips: what moment they show, and a slider through the whole test."""

    scrolled = QtCore.pyqtSignal()

    def __init__(self, bed: BedState, review: WaveReview) -> None:
        super().__init__()
        self.title, self.remark = Label(look="due"), Label(elastic=True)
        self.slider = Scrubber()
        self.slider.setTracking(True)
        self.slider.setFocusPolicy(Qt.NoFocus)
        self.slider.actionTriggered.connect(self._slide)
        self._bed = bed
        self._review = review
        self.setLayout(layout := row(self.title, self.remark, self.slider))
        layout.setStretchFactor(self.remark, 1)
        layout.setStretchFactor(self.slider, 1)
        self.setCursor(Qt.ArrowCursor)
        self.hide()

    def refresh(self) -> None:
        """Follow the review."""
        review = self._review
        self.setVisible(review.is_frozen)
        if review.centre_s is None:
            return
        self.title.put("FROZEN, NOT LIVE" if self._bed.is_live else "FROZEN")
        self.remark.put(self._remark(review.centre_s))
        if not self.slider.isSliderDown():
            self.slider.setRange(0, round(review.centres_s[1] - review.centres_s[0]))
            self.slider.setPageStep(round(review.span_s))
            self.slider.setValue(round(review.centre_s - review.centres_s[0]))

    def _remark(self, centre_s: float) -> str:
        review, (start_s, end_s) = self._review, self._review.range_s
        time_s = review.moment_s if review.moment_s is not None and start_s <= review.moment_s <= end_s else centre_s
        parts = [moment(self._bed, time_s)]
        if self._bed.is_live:
            parts.append(f"{clock(self._bed.now_s - time_s)} ago")
        if review.problem:
            parts.append(f"not fetched: {review.problem}")
        elif not any(len(wave.samples(start_s, end_s)[0]) for wave in review.waves.values()):
            parts.append("no waves were kept here" if review.is_complete else "fetching…")
        if (returns_in_s := review.returns_in_s) < _WARN_S:
            parts.append(f"live again in {returns_in_s:.0f} s")
        else:
            parts.append("E returns to the present" if returns_in_s == inf else "E goes live")
        return " · ".join(parts)

    def _slide(self) -> None:
        self._review.move_to(self._review.centres_s[0] + self.slider.sliderPosition())
        self.scrolled.emit()
