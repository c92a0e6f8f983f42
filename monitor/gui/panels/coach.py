"""The bar that leads the patient through a manoeuvre or paced breathing, and then shows the result."""

import math
import time
from dataclasses import dataclass

from monitor.clinic.wording import clock
from monitor.gui import theme
from monitor.gui.painting import RIGHT, box, em, text_width, write
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.gui.state.manoeuvres import Attempt, Attempts

_PACED_PER_MINUTE = 15.0  # of the pacer by itself, as in the Gdańsk protocol
_RESULT_SHOWN_S = 60.0  # afterwards it is in the history


@dataclass(frozen=True)
class Cue:
    """What the bar shows. `share` is how much of it is filled: with the time left, or with the breath."""

    text: str
    title: str = ""
    countdown: str = ""
    share: float = 0.0
    is_breath: bool = False


def breath(elapsed_s: float, per_minute: float) -> tuple[str, float]:
    """The instruction, and how full the lungs should be, from 0 to 1."""
    cycle = elapsed_s * per_minute / 60 % 1
    return "Breathe in" if cycle < 0.5 else "Breathe out", (1 - math.cos(2 * math.pi * cycle)) / 2


def cue_for(attempt: Attempt, now_s: float) -> Cue | None:
    """First the action, then the wait for the response, then for a while the result."""
    manoeuvre, elapsed_s = attempt.manoeuvre, max(now_s - attempt.start_s, 0.0)
    if attempt.response:
        return Cue(attempt.response.summary) if elapsed_s < manoeuvre.duration_s + _RESULT_SHOWN_S else None
    if (left_s := math.ceil(manoeuvre.action_s - elapsed_s)) <= 0:
        wait_s = max(math.ceil(manoeuvre.duration_s - elapsed_s), 0)
        return Cue("Keep still, and breathe normally", manoeuvre.marker, f"Result in {clock(wait_s)}")
    if manoeuvre.breaths_per_minute:
        instruction, fullness = breath(elapsed_s, manoeuvre.breaths_per_minute)
        return Cue(instruction, manoeuvre.marker, clock(left_s), fullness, is_breath=True)
    return Cue(manoeuvre.instruction, manoeuvre.marker, clock(left_s), left_s / manoeuvre.action_s)


class Coach(QtWidgets.QWidget):
    """Hidden while there is nothing to do. It follows the markers, so every window of a test shows the same."""

    def __init__(self, bed: BedState, attempts: Attempts) -> None:
        super().__init__()
        self.cue: Cue | None = None
        self._bed = bed
        self._attempts = attempts
        self._latest: Attempt | None = None
        self._pacing_since: float | None = None
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.hide()

    def sizeHint(self) -> QtCore.QSize:
        """Tall enough for the patient to read from the table."""
        return QtCore.QSize(0, 3 * em(self))

    def toggle_pacer(self) -> None:
        """Start or stop paced breathing, which sets no marker and measures nothing."""
        self._pacing_since = time.monotonic() if self._pacing_since is None else None
        self.animate()

    def refresh(self) -> None:
        """Take up the latest manoeuvre, unless the patient has fainted before its result."""
        self._latest = latest = next(reversed(self._attempts.all()), None)
        faint_s = self._bed.faint_s
        if latest and not latest.response and faint_s is not None and faint_s >= latest.start_s:
            self._latest = None
        self.animate()

    def animate(self) -> None:
        """Called in every frame, since the breath must move smoothly."""
        cue = cue_for(self._latest, self._bed.running_now_s) if self._latest and self._bed.is_running else None
        if self._pacing_since is not None and not (cue and cue.countdown):
            instruction, fullness = breath(time.monotonic() - self._pacing_since, _PACED_PER_MINUTE)
            cue = Cue(instruction, f"{_PACED_PER_MINUTE:g} a minute", share=fullness, is_breath=True)
        if cue != self.cue:
            self.cue = cue
            self.setAccessibleName(cue.text if cue else "")
            self.setVisible(cue is not None)
            self.update()

    def paintEvent(self, _: object) -> None:
        """A breath grows from the middle, and the time left shrinks to the left."""
        if (cue := self.cue) is None:
            return
        area, size = QtCore.QRectF(self.rect()), em(self)
        inner = area.adjusted(size, 0, -size, 0)
        with QtGui.QPainter(self) as painter:
            box(painter, area, theme.RAISED)
            if cue.is_breath:
                margin = (1 - cue.share) * (area.width() - 16 * size) / 2
                box(painter, area.adjusted(margin, 0, -margin, 0), theme.FAINT)
            elif cue.share:
                box(painter, area.adjusted(0, 0, (cue.share - 1) * area.width(), 0), theme.FAINT)
            write(painter, inner, cue.title, theme.TEXT, 1.3 * size)
            write(painter, inner, cue.countdown, theme.TEXT, 1.8 * size, RIGHT, bold=True)
            shrink = min(1.0, 0.95 * inner.width() / text_width(cue.text, 1.8 * size, bold=True))  # a long result
            write(painter, inner, cue.text, theme.TEXT, 1.8 * size * shrink, Qt.AlignCenter, bold=True)
