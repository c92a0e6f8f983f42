"""R peaks in an ECG of either polarity."""

import math

import numpy as np

from drivers.compiled import compiled
from drivers.detection.peaks import PeakPicker, Rules
from drivers.detection.trace import Trace
from drivers.events import Floats, Point

RULES = Rules(hold_s=0.2, early_share=0.35, due_share=0.2, echo_s=0.36, echo_share=0.6, contrast=3.5, least=0.01)
BAND_HZ = (9.0, 22.0)  # most of a QRS complex; little of the T wave, wander or mains hum
_SMOOTHING_S = 0.025
_SEARCH_S = 0.17  # the envelope peaks within this time after R
_HUM_S = (1 / 50, 1 / 60)  # a running mean over each period removes that hum


class QrsDetector:
    def __init__(self, trace: Trace) -> None:
        self._trace, rate_hz = trace, trace.rate_hz
        low_hz, high_hz = BAND_HZ[0], min(BAND_HZ[1], 0.42 * rate_hz)
        self._sections = np.array([_biquad(low_hz / rate_hz, -1), *[_biquad(high_hz / rate_hz, 1)] * 2])
        self._memory = np.zeros(10)
        self._picker = PeakPicker(rate_hz, RULES)
        first, second = (max(1, round(period_s * rate_hz)) for period_s in _HUM_S)
        self._kernel = np.convolve(np.full(first, 1 / first), np.full(second, 1 / second))
        self._polarity = np.zeros(1)

    def advance(self, now_s: float) -> list[Point]:
        trace, points = self._trace, []
        smoothing = 1 - math.exp(-1 / (_SMOOTHING_S * trace.rate_hz))
        for index in self._picker.push(_envelope(trace.take(now_s), self._sections, self._memory, smoothing)).tolist():
            peak_s = trace.start_s + index / trace.rate_hz
            start_s, samples = trace.between(peak_s - _SEARCH_S - 0.02, peak_s + 0.02)
            place, value = _apex(samples, self._kernel, self._polarity)
            if math.isfinite(value):
                points.append(Point("R", start_s + place / trace.rate_hz, value))
        return points


def _biquad(cutoff: float, sign: int) -> list[float]:
    """A second-order Butterworth low-pass (sign 1) or high-pass (−1), as b0, b1, b2, a1, a2."""
    cosine, alpha = math.cos(2 * math.pi * cutoff), math.sin(2 * math.pi * cutoff) / math.sqrt(2)
    edge = (1 - sign * cosine) / 2
    return [term / (1 + alpha) for term in (edge, 2 * sign * edge, edge, -2 * cosine, 1 - alpha)]


@compiled
def _envelope(samples: Floats, sections: Floats, memory: Floats, smoothing: float) -> Floats:
    envelope = np.empty(len(samples))
    once, twice, offset, running = memory[6], memory[7], memory[8], memory[9]
    for i in range(len(samples)):
        if not math.isfinite(samples[i]):
            envelope[i] = running = 0.0
            continue
        if not running:  # start from this level, so that the first sample is no step
            memory[:6], offset, running = 0.0, samples[i], 1.0
        x = samples[i] - offset
        for k in range(3):
            y = sections[k, 0] * x + memory[2 * k]
            memory[2 * k] = sections[k, 1] * x - sections[k, 3] * y + memory[2 * k + 1]
            memory[2 * k + 1] = sections[k, 2] * x - sections[k, 4] * y
            x = y
        once += (abs(x) - once) * smoothing
        twice += (once - twice) * smoothing
        envelope[i] = twice
    memory[6], memory[7], memory[8], memory[9] = once, twice, offset, running
    return envelope


@compiled
def _apex(samples: Floats, kernel: Floats, polarity: Floats) -> tuple[float, float]:
    """Where the complex peaks, between samples. The recent beats' polarity wins unless this one clearly differs."""
    count = len(samples) - len(kernel) + 1
    if count < 3 or not math.isfinite(samples.sum()):
        return 0.0, math.nan
    smooth = np.zeros(count)
    for k in range(len(kernel)):
        for i in range(count):
            smooth[i] += kernel[k] * samples[i + k]
    smooth -= np.median(smooth)
    up, down = smooth.max(), -smooth.min()
    polarity[0] += 0.02 * ((up - down) / (up + down + 1e-12) + 0.2 - polarity[0])  # R before S, where they are alike
    if down > 2.5 * up or (polarity[0] < 0 and up <= 2.5 * down):
        smooth = -smooth
    at = 1 + smooth[1:-1].argmax()
    curvature = smooth[at - 1] - 2 * smooth[at] + smooth[at + 1]
    shift = min(max((smooth[at - 1] - smooth[at + 1]) / (2 * curvature), -0.5), 0.5) if curvature < 0 else 0.0
    return at + shift + (len(kernel) - 1) / 2, samples[at + len(kernel) // 2]
