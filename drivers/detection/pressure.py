"""Pulses in a pressure wave, found with no help from the ECG."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.compiled import compiled
from drivers.detection.peaks import PeakPicker, Rules
from drivers.detection.trace import Trace
from drivers.events import Floats, Point

RULES = Rules(hold_s=0.25, early_share=0.35, due_share=0.12, echo_s=0.45, echo_share=0.5, contrast=0.0, least=1.5)
_UPSTROKE_S = 0.25
_LONGEST_CYCLE_S = 2.5
_PLATEAU_S, _PLATEAU_MMHG = 0.5, 0.3  # a recalibrating cuff holds its pressure; a living one runs off
_FLUSH_MMHG = 260
_SQUARE_SHARE = 0.02


@dataclass(frozen=True, slots=True)
class Pulse:
    diastole: Point
    systole: Point
    upstroke_s: float
    mean_mmhg: float  # of the cycle that ends at this diastole
    doubtful: bool


class PulseDetector:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._memory = np.zeros(3)
        self._picker = PeakPicker(trace.rate_hz, RULES)
        self._last_foot_s = -math.inf

    def advance(self, now_s: float) -> list[Pulse]:
        trace = self._trace
        peaks = self._picker.push(_rise(trace.take(now_s), self._memory, trace.rate_hz)).tolist()
        return [pulse for index in peaks if (pulse := self._measure(trace.start_s + index / trace.rate_hz))]

    def _measure(self, rise_s: float) -> Pulse | None:
        trace, rate_hz = self._trace, self._trace.rate_hz
        top_s, top = trace.between(rise_s - 0.04, rise_s + _UPSTROKE_S)
        foot_s, foot = trace.between(rise_s - _UPSTROKE_S, rise_s)
        if not len(foot) or not math.isfinite(top.sum() + foot.sum()):
            return None
        systole = Point("systole", top_s + int(top.argmax()) / rate_hz, float(top.max()))
        diastole = Point("diastole", foot_s + (len(foot) - 1 - int(foot[::-1].argmin())) / rate_hz, float(foot.min()))
        _, before = trace.between(diastole.time_s - _PLATEAU_S, diastole.time_s)
        held = len(before) > 0 and np.ptp(before) < _PLATEAU_MMHG
        square = np.ptp(top[len(top) // 2 :]) < _SQUARE_SHARE * (systole.value - diastole.value)
        mean_mmhg = math.nan
        if 0.2 < diastole.time_s - self._last_foot_s < _LONGEST_CYCLE_S:
            mean_mmhg = float(trace.between(self._last_foot_s, diastole.time_s)[1].mean())
        doubtful = bool(held or square or systole.value > _FLUSH_MMHG)
        self._last_foot_s = -math.inf if doubtful else diastole.time_s
        return Pulse(diastole, systole, rise_s, mean_mmhg, doubtful)


@compiled
def _rise(samples: Floats, memory: Floats, rate_hz: float) -> Floats:
    """How far the pressure has just risen, in mmHg: its 20 ms mean less its 80 ms mean."""
    rise = np.zeros(len(samples))
    quick, slow, running = memory
    quick_step, slow_step = 1 - math.exp(-1 / (0.02 * rate_hz)), 1 - math.exp(-1 / (0.08 * rate_hz))
    for i in range(len(samples)):
        if not math.isfinite(samples[i]):
            running = 0.0
            continue
        if not running:
            quick, slow, running = samples[i], samples[i], 1.0
        quick += (samples[i] - quick) * quick_step
        slow += (samples[i] - slow) * slow_step
        rise[i] = max(quick - slow, 0.0)
    memory[0], memory[1], memory[2] = quick, slow, running
    return rise
