"""What a study finds in one test, and the stretches of beats that it looks at."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from drivers.events import Floats, Span
from monitor.analysis.course import Course

NOT_MEASURED, NOT_MARKED, TOO_SHORT = "not measured", "phase not marked", "too short"
Measures = dict[str, float]


@dataclass(frozen=True)
class Finding:
    """One signal's measures in one phase; or, in `missing`, why there are none."""

    phase: str
    signal: str
    start_s: float | None = None
    end_s: float | None = None
    measures: Measures = field(default_factory=dict)
    series: list[float] = field(default_factory=list)  # what the study plots, if anything
    missing: str | None = None


@dataclass(frozen=True)
class Stretch:
    """A number of accepted beats, at a given place in a span."""

    phase: str
    span: Span | None
    beats: int
    place: Literal["first", "middle", "last"]
    skip: int = 0  # beats at the span's start that may not be used

    def measure(
        self,
        course: Course,
        key: str,
        measures: Callable[[Floats], Measures],
        series: Callable[[Floats], Floats] | None = None,
    ) -> Finding:
        """Apply `measures`, and `series` if given, to a signal's beats in this stretch."""
        finding = Finding(self.phase, key)
        if not course.has(key):
            return replace(finding, missing=NOT_MEASURED)
        if self.span is None:
            return replace(finding, missing=NOT_MARKED)
        times_s, values = course.beats(key, self.span)
        if (spare := len(values) - self.skip - self.beats) < 0:
            return replace(finding, missing=f"{TOO_SHORT}: {len(values)} of {self.skip + self.beats} beats")
        first = self.skip + {"first": 0, "middle": spare // 2, "last": spare}[self.place]
        chosen = slice(first, first + self.beats)
        if (gap_s := self._longest_gap_s(self.span, times_s, chosen)) > course.settings.quality.longest_gap_s:
            return replace(
                finding, missing=f"interrupted: no {'unprovoked ' * bool(course.set_aside)}value for {gap_s:.0f} s"
            )
        found = measures(values[chosen])
        if course.sv_relative and key in ("sv", "co", "tpr"):  # entropy needs no unit, but these do
            found = {name: value for name, value in found.items() if name not in ("mean", "sd")}
        start_s, end_s = times_s[chosen][[0, -1]].tolist()
        return Finding(self.phase, key, start_s, end_s, found, series(values[chosen]).tolist() if series else [])

    def _longest_gap_s(self, span: Span, times_s: Floats, chosen: slice) -> float:
        """The span's edge counts, or a signal lost long before a faint would pass for the last beats before it."""
        if self.place == "first":
            return float(np.diff(times_s[: chosen.stop], prepend=span[0]).max())
        return float(np.diff(times_s[chosen], append=span[1] if self.place == "last" else times_s[chosen][-1]).max())


def levels(values: Floats) -> Measures:
    """The mean and the SD."""
    return {"mean": float(values.mean()), "sd": float(values.std(ddof=1))}
