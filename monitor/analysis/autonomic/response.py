"""The beats around a manoeuvre, and what is found in them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from math import isnan, nan
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from drivers.events import Floats
from drivers.manoeuvres import Manoeuvre
from drivers.signals import SIGNALS
from monitor.entropy.sample import as_series

Verdict = Literal["normal", "borderline", "abnormal", "not measured"]
Plotted = Literal["rri", "sbp"]

_BASELINE_S = 30.0
_FEWEST_BASELINE_BEATS = 3
_PREMATURE, _MISSED = 0.8, 1.6  # of both neighbouring intervals; a reflex never moves one interval alone so far
_LEAST_SINUS_SHARE = 0.8  # with less, the extremes are more likely to be artefacts than reflexes


class Landmark(NamedTuple):
    """A beat that a figure was read from. Its value is in the unit of `signal`: milliseconds or mmHg."""

    name: str
    signal: Plotted
    time_s: float
    value: float


@dataclass(frozen=True)
class Response:
    """One manoeuvre's result. `values` has the same keys whatever was measured, with NaN for what was not."""

    manoeuvre: Manoeuvre
    start_s: float
    values: dict[str, float]
    landmarks: list[Landmark]
    verdict: Verdict
    finding: str  # the main figures in words, or why there are none

    @property
    def summary(self) -> str:
        """One line, such as "Valsalva: ratio 1.52, pressure recovery 1.0 s (normal)"."""
        return f"{self.manoeuvre.marker}: {self.finding} ({self.verdict})"


@dataclass(frozen=True)
class Excerpt:
    """The unfiltered beats from half a minute before a manoeuvre's marker until its response is over."""

    manoeuvre: Manoeuvre
    start_s: float
    time_s: Floats
    rri_ms: Floats
    sbp_mmhg: Floats

    @classmethod
    def of(
        cls, manoeuvre: Manoeuvre, start_s: float, time_s: ArrayLike, rri_ms: ArrayLike, sbp_mmhg: ArrayLike
    ) -> Self:
        """Cut the excerpt out of a test. Only values that no living patient can show are left out."""
        times_s, intervals, pressures = as_series(time_s), _possible("rri", rri_ms), _possible("sbp", sbp_mmhg)
        if not len(times_s) == len(intervals) == len(pressures):
            raise ValueError("the times, intervals and pressures must have one value for each beat")
        within = (start_s - _BASELINE_S <= times_s) & (times_s <= start_s + manoeuvre.duration_s)
        return cls(manoeuvre, start_s, times_s[within], intervals[within], pressures[within])

    @property
    def end_s(self) -> float:
        """When the response is over."""
        return self.start_s + self.manoeuvre.duration_s

    @cached_property
    def sinus_ms(self) -> Floats:
        """The intervals, with NaN for a premature one, the pause after it, and one that spans a missed beat.

        Each is told by differing from both of its neighbours, so a sudden and lasting change of rate is kept.
        """
        before, this, after = self.rri_ms[:-2], self.rri_ms[1:-1], self.rri_ms[2:]
        premature = 1 + np.flatnonzero(this < _PREMATURE * np.fmin(before, after))
        missed = 1 + np.flatnonzero(this > _MISSED * np.fmax(before, after))
        sinus = self.rri_ms.copy()
        sinus[np.concatenate([premature, premature + 1, missed])] = nan
        return sinus

    @property
    def baseline_mmhg(self) -> float:
        """The mean systolic pressure before the marker."""
        known = self.sbp_mmhg[(self.time_s < self.start_s) & ~np.isnan(self.sbp_mmhg)]
        return float(known.mean()) if len(known) >= _FEWEST_BASELINE_BEATS else nan

    def rhythm_problem(self, until_s: float) -> str | None:
        """Why the sinus rate cannot be followed from the marker until a time, or None if it can."""
        within = (self.start_s < self.time_s) & (self.time_s <= until_s)
        if np.isnan(self.rri_ms[within]).all():
            return "no RR intervals"
        if np.nansum(self.sinus_ms[within]) / 1000 < _LEAST_SINUS_SHARE * (until_s - self.start_s):
            return "too many beats are irregular or missing"
        return None

    def highest(self, name: str, signal: Plotted, from_s: float, to_s: float) -> Landmark:
        """The longest sinus interval, or the highest pressure, in a stretch. With none, its time and value are NaN."""
        return self._extreme(name, signal, from_s, to_s, sign=1)

    def lowest(self, name: str, signal: Plotted, from_s: float, to_s: float) -> Landmark:
        """The shortest sinus interval, or the lowest pressure, in a stretch. With none, its time and value are NaN."""
        return self._extreme(name, signal, from_s, to_s, sign=-1)

    def response(
        self, values: dict[str, float], landmarks: Iterable[Landmark], verdict: Verdict, finding: str
    ) -> Response:
        """The result, without the landmarks that were not found."""
        found = [landmark for landmark in landmarks if not isnan(landmark.value)]
        return Response(self.manoeuvre, self.start_s, values, found, verdict, finding)

    def _extreme(self, name: str, signal: Plotted, from_s: float, to_s: float, sign: int) -> Landmark:
        values = self.sinus_ms if signal == "rri" else self.sbp_mmhg
        candidates = np.flatnonzero((from_s <= self.time_s) & (self.time_s <= to_s) & ~np.isnan(values))
        if not len(candidates):
            return Landmark(name, signal, nan, nan)
        index = candidates[np.argmax(sign * values[candidates])]
        return Landmark(name, signal, float(self.time_s[index]), float(values[index]))


def by_ewing(value: float, *, decimals: int, normal_from: float, abnormal_to: float) -> Verdict:
    """A figure against Ewing's limits, which take no account of age. It is judged as it is printed."""
    if isnan(value):
        return "not measured"
    printed = round(value, decimals)
    return "normal" if printed >= normal_from else "abnormal" if printed <= abnormal_to else "borderline"


def _possible(key: Plotted, values: ArrayLike) -> Floats:
    series, signal = as_series(values), SIGNALS[key]
    return np.where((signal.lowest <= series) & (series <= signal.highest), series, nan)
