"""The ECG of the longest pause, on the usual millimetre grid."""

from dataclasses import dataclass
from math import ceil, floor, log2
from typing import Self

import numpy as np

from drivers.events import Floats, Span
from monitor.analysis.course import Course
from monitor.analysis.extremes import Extreme
from monitor.clinic.wording import clock
from monitor.report.paper import FAINT, INK, LINE, SMALL, WIDTH, Paper
from monitor.report.printing import Axes
from monitor.report.single.summary import Summary

_POINTS_PER_MM = 72 / 25.4
_ACROSS_MM, _DOWN_MM, _SQUARE_MM = WIDTH / _POINTS_PER_MM, 20.0, 5.0
_USUAL_MM_PER_S, _USUAL_MM_PER_MV = 25.0, 10.0
_CONTEXT_S = 3.0  # at least, on both sides together, so that a beat or two frames the pause
_MOST_MV = 1e6  # even a trace in raw counts stays under this
_GRID = "#f0c4c4"


@dataclass(frozen=True)
class PauseStrip:
    """A strip with the pause in its middle. The speed is halved from 25 mm/s until the pause fits."""

    pause: Extreme
    span: Span
    times_s: Floats
    millivolts: Floats

    @classmethod
    def of(cls, summary: Summary, course: Course) -> Self | None:
        """None if there is no pause, or no ECG of it."""
        if not (pause := summary.pause):
            return None
        shown_s = _ACROSS_MM / _USUAL_MM_PER_S
        while shown_s < pause.value + _CONTEXT_S:
            shown_s *= 2
        start_s = pause.time_s - (pause.value + shown_s) / 2
        times_s, millivolts = course.ecg.samples(span := (start_s, start_s + shown_s))
        millivolts = np.where(abs(millivolts) < _MOST_MV, millivolts, np.nan)
        return cls(pause, span, times_s, millivolts) if np.isfinite(millivolts).any() else None

    def write(self, paper: Paper) -> None:
        """The strip, with its scales."""
        down = _DOWN_MM * _POINTS_PER_MM
        paper.title(f"ECG of the longest pause: {self.pause.value:.1f} s, ending at {clock(self.pause.time_s)}", down)
        paper.plot(0, paper.y, WIDTH, down, self._draw)
        scales = f"{self._mm_per_s:.3g} mm/s, {self._mm_per_mv:.3g} mm/mV"
        paper.put(WIDTH, paper.y - 4, scales, size=SMALL, colour=FAINT, align="right")
        paper.y += down + LINE

    @property
    def _mm_per_s(self) -> float:
        return _ACROSS_MM / (self.span[1] - self.span[0])

    @property
    def _mm_per_mv(self) -> float:
        """The usual gain: doubled for a faint trace, and halved until a tall one fits."""
        swing_mm = _USUAL_MM_PER_MV * float(np.nanmax(self.millivolts) - np.nanmin(self.millivolts))
        if swing_mm < _DOWN_MM / 4:
            return 2 * _USUAL_MM_PER_MV
        return _USUAL_MM_PER_MV / 2.0 ** max(ceil(log2(swing_mm / _DOWN_MM)), 0)

    def _draw(self, plot: Axes) -> None:
        middle_mv = (np.nanmax(self.millivolts) + np.nanmin(self.millivolts)) / 2
        plot.vlines(np.arange(0, _ACROSS_MM, _SQUARE_MM), 0, _DOWN_MM, _GRID, linewidth=0.4)
        plot.hlines(np.arange(0, _DOWN_MM + 1, _SQUARE_MM), 0, _ACROSS_MM, _GRID, linewidth=0.4, clip_on=False)
        across_mm = (self.times_s - self.span[0]) * self._mm_per_s
        plot.plot(across_mm, _DOWN_MM / 2 + (self.millivolts - middle_mv) * self._mm_per_mv, color=INK, linewidth=0.6)
        step_s = round(_USUAL_MM_PER_S / self._mm_per_s)
        ticks_s = range(ceil(self.span[0]), floor(self.span[1]) + 1, step_s)
        plot.set_xticks([(time_s - self.span[0]) * self._mm_per_s for time_s in ticks_s], map(clock, ticks_s))
        plot.set(xlim=(0, _ACROSS_MM), ylim=(0, _DOWN_MM), yticks=[], frame_on=False)
