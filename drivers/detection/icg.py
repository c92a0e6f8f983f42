"""The B, C and X points of dZ/dt: the valve opens, the ejection peaks, the valve closes.

C is the peak of the wave after R. B is where the upstroke sags furthest below a straight line to C, after Drost and
others, except that the line spans 100 ms and not 150 ms, and the wave is smoothed first. X is the trough after C.
Most methods measure an average of many beats, which would take away the variation that entropy measures; here the
average only says where to look.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from drivers.detection.trace import Trace
from drivers.events import Floats, Point

AFTER_S = 0.5  # how much of the wave after R is needed
_STEP_S = 0.002
_GRID_S = np.arange(-50, round(AFTER_S / _STEP_S)) * _STEP_S  # from R
_C_S, _X_AFTER_C_S, _LATEST_X_S = (0.06, 0.26), (0.12, 0.3), 0.47  # wider than adults show, lying or upright
_C_SMOOTHING_S, _C_REACH_S = 0.008, 0.1
_TEMPLATE_BEATS = 10
_POLARITY_BEATS = 100  # the wiring does not change, so no run of artefacts should turn the wave over
_LEAST_LIKENESS = 0.5  # a beat that correlates less with the template is mostly movement or noise


class Tuning(NamedTuple):
    """The constants that were chosen on labelled beats. The benchmark cross-validates that choice."""

    chord_s: float = 0.1  # B is the deepest sag under a chord over this time before C
    b_smoothing_s: float = 0.014
    b_bias_s: float = 0.004  # smoothing moves the sag this much late
    x_smoothing_s: float = 0.006
    x_lateness_hz: float = 1.0  # of two like troughs the later is X: a second is worth this many heights of C
    x_reach_s: float = 0.18  # this far from the usual X, a trough must be deeper by the height of C


@dataclass(frozen=True, slots=True)
class Ejection:
    """What one beat's dZ/dt shows."""

    rb_ms: float
    lvet_ms: float
    area_ohm: float  # the height from B to C, times the ejection time
    doubtful: bool
    points: tuple[Point, ...]


class IcgAnalyser:
    """A running template says only where to look: each time and height is the beat's own."""

    def __init__(self, trace: Trace, tuning: Tuning | None = None) -> None:
        self._trace, self._tuning = trace, tuning or Tuning()
        self._template = np.zeros(len(_GRID_S))
        self._outside_c = _cost_outside(*_C_S)
        self._upright = 0.0
        self._count = 0

    def measure(self, r_s: float) -> Ejection | None:
        """The ejection after an R peak, or None where the wave is flat, missing or has no such shape."""
        start_s, samples = self._trace.between(r_s + _GRID_S[0], r_s + AFTER_S)
        if len(samples) < AFTER_S * self._trace.rate_hz or not 0 < np.ptp(samples) < np.inf:
            return None
        recorded = np.interp(r_s + _GRID_S, start_s + np.arange(len(samples)) / self._trace.rate_hz, samples)
        sign, likeness = self._learn(centred := recorded - recorded.mean())
        wave, template, tuning = sign * centred, sign * self._template, self._tuning

        usual = _smooth(template, _C_SMOOTHING_S)
        usual_c = int(np.argmax(usual - self._outside_c))
        if (height := usual[usual_c] - usual.min()) <= 0:
            return None
        c = int(np.argmax(_smooth(wave, _C_SMOOTHING_S) / height - _cost_away(usual_c, _C_REACH_S) - self._outside_c))

        first = c - round(tuning.chord_s / _STEP_S)
        rising = _smooth(wave, tuning.b_smoothing_s)[first : c + 1]
        b = first + int(np.argmin(rising - np.linspace(rising[0], rising[-1], len(rising))))

        earliest_s, latest_s = _GRID_S[usual_c] + _X_AFTER_C_S
        cost = _cost_outside(earliest_s, min(latest_s, _LATEST_X_S)) - tuning.x_lateness_hz * _GRID_S
        usual_x = int(np.argmin(_smooth(template, tuning.x_smoothing_s) / height + cost))
        fine = _smooth(wave, tuning.x_smoothing_s)
        x = int(np.argmin(fine / height + cost + _cost_away(usual_x, tuning.x_reach_s)))

        b_s, x_s = float(_GRID_S[b]) - tuning.b_bias_s, float(_GRID_S[x])
        if x <= c or (area_ohm := float(fine[c] - fine[b]) * (x_s - b_s)) <= 0:
            return None
        places = {"B": b, "C": c, "X": x}
        points = tuple(Point(name, r_s + float(_GRID_S[i]), float(recorded[i])) for name, i in places.items())
        doubtful = likeness < _LEAST_LIKENESS
        return Ejection(round(1000 * b_s, 1), round(1000 * (x_s - b_s), 1), area_ohm, doubtful, points)

    def _learn(self, wave: Floats) -> tuple[int, float]:
        """Add a beat to the template. Gives the sign that turns the ejection upward, and how like the others it was."""
        scale = np.sqrt((wave @ wave) * (self._template @ self._template))
        likeness = float(wave @ self._template / scale) if scale else 1.0
        self._count += 1
        self._template += (wave - self._template) / min(self._count, _TEMPLATE_BEATS)
        ejecting = wave[self._outside_c == 0]
        vote = np.sign(ejecting.max() + ejecting.min())
        self._upright += (vote - self._upright) / min(self._count, _POLARITY_BEATS)
        return (1 if self._upright >= 0 else -1), likeness


def _cost_outside(start_s: float, end_s: float) -> Floats:
    return np.where((start_s <= _GRID_S) & (end_s >= _GRID_S), 0.0, np.inf)


def _cost_away(usual: int, reach_s: float) -> Floats:
    cost: Floats = ((_GRID_S - _GRID_S[usual]) / reach_s) ** 2
    return cost


def _smooth(wave: Floats, sd_s: float) -> Floats:
    return np.convolve(wave, _gaussian(round(sd_s / _STEP_S)), "same")


@cache
def _gaussian(sd_steps: int) -> Floats:
    kernel: Floats = np.exp(-0.5 * (np.arange(-3 * sd_steps, 3 * sd_steps + 1) / sd_steps) ** 2)
    return kernel / float(kernel.sum())
