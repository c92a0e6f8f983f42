"""The ejection of each heartbeat, read from the impedance cardiogram (dZ/dt)."""

from dataclasses import dataclass
from math import isfinite

import numpy as np

from drivers.detection.stroke_volume import StrokeVolume
from drivers.events import Floats, Point
from drivers.options import ReadOptions

BEFORE_S = 0.1
AFTER_S = 0.5


@dataclass(frozen=True, slots=True)
class Ejection:
    rb_ms: float
    lvet_ms: float
    sv_ml: float
    sv_relative: bool
    points: tuple[Point, ...]


class IcgAnalyser:
    def __init__(self, rate_hz: float, options: ReadOptions) -> None:
        self._rate_hz = rate_hz
        self._volume = StrokeVolume(options)
        self._first_area = 0.0

    def measure(
        self, dzdt: Floats, start_s: float, r_s: float, rri_ms: float, next_r_s: float, z0_ohm: float
    ) -> Ejection | None:
        """Measure one beat from samples that cover `r_s - BEFORE_S` to `r_s + AFTER_S`."""
        times_s = np.arange(0, AFTER_S, 0.002)
        wave = np.interp(times_s, start_s - r_s + np.arange(len(dzdt)) / self._rate_hz, dzdt)
        c = 30 + int(wave[30:125].argmax())
        b = int((wave[:c] - np.linspace(wave[0], wave[c], c)).argmin())
        x = c + 50 + int(wave[c + 50 :].argmin())
        area = float(wave[c] - wave[b]) * (x - b) * 0.002
        if not area > 0:
            return None
        self._first_area = self._first_area or area
        sv_ml = self._volume.millilitres(area, z0_ohm)
        points = tuple(Point(n, r_s + i * 0.002, float(wave[i])) for n, i in zip("BCX", (b, c, x), strict=True))
        relative = not isfinite(sv_ml)
        return Ejection(b * 2, (x - b) * 2, 100 * area / self._first_area if relative else sv_ml, relative, points)
