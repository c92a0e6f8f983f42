"""The B, C and X points of dZ/dt, and the stroke volume that they give."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from drivers.detection.stroke_volume import StrokeVolume
from drivers.detection.trace import Trace
from drivers.events import Floats, Point
from drivers.options import ReadOptions

AFTER_S = 0.5
_STEP_S = 0.002
_GRID_S = np.arange(-50, 250) * _STEP_S  # from R
_C_S, _X_AFTER_C_S, _LATEST_X_S = (0.06, 0.26), (0.12, 0.3), 0.47
_CHORD = 60  # steps before C, under whose chord B is the deepest sag
_B_BIAS_S = 0.003  # smoothing moves the sag this much late
_TEMPLATE_BEATS = 10
_RELATIVE_LEVEL, _SCALING_BEATS = 70.0, 5


@dataclass(frozen=True, slots=True)
class Ejection:
    rb_ms: float
    lvet_ms: float
    sv_ml: float
    sv_relative: bool
    points: tuple[Point, ...]


class IcgAnalyser:
    """A running template says only where to look: each time and height is the beat's own."""

    def __init__(self, trace: Trace, options: ReadOptions) -> None:
        self._trace = trace
        self._volume = StrokeVolume(options)
        self._template = np.zeros(len(_GRID_S))
        self._count = 0
        self._first_areas: list[float] = []

    def measure(self, r_s: float, z0_ohm: float) -> Ejection | None:
        start_s, samples = self._trace.between(r_s + _GRID_S[0], r_s + AFTER_S)
        if len(samples) < AFTER_S * self._trace.rate_hz or not np.isfinite(samples).all() or not np.ptp(samples):
            return None
        wave = np.interp(r_s + _GRID_S, start_s + np.arange(len(samples)) / self._trace.rate_hz, samples)
        self._count += 1
        self._template += (wave - self._template) / min(self._count, _TEMPLATE_BEATS)
        template = _smooth(self._template, 4)
        ejecting = _within(*_C_S)
        usual_c = int(np.argmax(template - ejecting))
        if (height := template[usual_c] - template.min()) <= 0:
            return None
        c = int(np.argmax(_smooth(wave, 4) / height - ((_GRID_S - _GRID_S[usual_c]) / 0.1) ** 2 - ejecting))
        broad = _smooth(wave, 6)
        b = c - _CHORD + int(np.argmin(broad[c - _CHORD : c] - np.linspace(broad[c - _CHORD], broad[c], _CHORD)))
        after_c_s = _GRID_S[usual_c] + _X_AFTER_C_S
        late = _within(after_c_s[0], min(after_c_s[1], _LATEST_X_S)) - _GRID_S
        usual_x = np.argmin(_smooth(self._template, 3) / height + late)
        fine = _smooth(wave, 3)
        x = int(np.argmin(fine / height + late + ((_GRID_S - _GRID_S[usual_x]) / 0.09) ** 2))
        b_s, x_s = float(_GRID_S[b]) - _B_BIAS_S, float(_GRID_S[x])
        if x <= c or (area := float(fine[c] - fine[b]) * (x_s - b_s)) <= 0:
            return None
        points = tuple(
            Point(name, r_s + float(_GRID_S[i]), float(wave[i])) for name, i in zip("BCX", (b, c, x), strict=True)
        )
        sv_ml = self._volume.millilitres(area, z0_ohm)
        relative = isnan(sv_ml)
        return Ejection(
            round(1000 * b_s), round(1000 * (x_s - b_s)), self._relative(area) if relative else sv_ml, relative, points
        )

    def _relative(self, area: float) -> float:
        if len(self._first_areas) < _SCALING_BEATS:
            self._first_areas.append(area)
            return nan
        return _RELATIVE_LEVEL * area / sorted(self._first_areas)[_SCALING_BEATS // 2]


def _within(start_s: float, end_s: float) -> Floats:
    """A cost: nothing inside the range, and infinite outside."""
    return np.where((start_s <= _GRID_S) & (end_s >= _GRID_S), 0.0, np.inf)


_GAUSSIANS = {sd: np.exp(-0.5 * (np.arange(-3 * sd, 3 * sd + 1) / sd) ** 2) for sd in (3, 4, 6)}


def _smooth(wave: Floats, sd_steps: int) -> Floats:
    kernel, centre = _GAUSSIANS[sd_steps], wave.mean()
    smooth: Floats = np.convolve(wave - centre, kernel / kernel.sum(), "same") + centre
    return smooth
