"""R peaks in one ECG lead of either polarity.

The method is that of Pan and Tompkins (IEEE Trans Biomed Eng 1985;32:230): pass the band of the QRS complex, rectify,
smooth, and pick the peaks of that envelope with thresholds that follow the recent beats (`peaks.py`). It departs from
theirs in these ways:

- The band is 9 to 22 Hz, not 5 to 15 Hz, and there is no derivative. Tall T waves then stay small.
- The envelope is the absolute value, not the square, so that a small complex among large ones still shows.
- The filters are designed for the lead's own rate, not for 200 Hz.
- R is then timed on the ECG itself, between samples, since entropy is sensitive to a jitter of a few milliseconds.
"""

import math

import numpy as np

from drivers.compiled import Records, compiled, new_record
from drivers.detection.filters import Section, filtered, high_pass, low_pass, quantile, recalled, store
from drivers.detection.flutter import FlutterWatch
from drivers.detection.peaks import PeakPicker, Rules
from drivers.detection.trace import Trace
from drivers.events import Floats, Point

_RULES = Rules(
    hold_s=0.2,
    early_share=0.35,
    due_share=0.2,
    echo_s=0.36,
    echo_share=0.6,
    contrast=3.5,
    herald_margin=1.5,
    least=0.005,
)
_BAND_HZ = (9.0, 22.0)  # most of a QRS complex; little of the T wave, wander or mains hum
_HIGHEST_CUTOFF = 0.42  # of the sampling rate
_SMOOTHING_S = 0.025
_BEFORE_S, _AFTER_S = 0.19, 0.02  # the complex lies this far around the envelope's peak
_BASELINE_S, _BASELINE_SAMPLES = 0.45, 15  # long enough that the median is outside even a paced complex
_MOST_MISSING = 0.2  # of a complex; with more, the peak may be only the signal's breaking off
_HUM_S = (1 / 50, 1 / 60)  # a running mean over each period removes that hum
_LOPSIDED = 2.5  # a complex this much taller on the other side is not timed by the usual polarity
_UPWARD_BIAS = 0.2  # R wins over an S of about its size, since it is the sharper of the two
_POLARITY_STEP, _SHAPE_STEP = 0.02, 0.1  # how much of the running averages one beat makes up
LEAD_OFF_S = 2.0
_ASTRAY_MV, _ASTRAY_HEIGHTS = 2.5, 1.2  # beyond both, the trace is at the amplifier's limit, and not just wandering,
_ASTRAY_S = 0.25  # if it stays there longer than any QRS complex

_FILTERS = np.dtype(
    [
        ("last_sample", "f8"),
        ("level", "f8"),  # the ECG without the steps at its start and across its gaps
        ("high_pass", "f8", 2),
        ("first_low_pass", "f8", 2),
        ("second_low_pass", "f8", 2),
        ("smoothed_once", "f8"),
        ("envelope", "f8"),
    ]
)
_SHAPE = np.dtype(  # running averages over the recent complexes
    [
        ("polarity", "f8"),  # below 0 if they point down
        ("baseline", "f8"),
        ("height", "f8"),  # from the lowest point to the highest
    ]
)


class QrsDetector:
    """Finds the R peaks in one lead's trace as it grows."""

    def __init__(self, trace: Trace) -> None:
        self._trace, rate_hz = trace, trace.rate_hz
        self._band = high_pass(_BAND_HZ[0], rate_hz), low_pass(min(_BAND_HZ[1], _HIGHEST_CUTOFF * rate_hz), rate_hz)
        self._smoothing = 1 - math.exp(-1 / (_SMOOTHING_S * rate_hz))
        first, second = (max(1, round(period_s * rate_hz)) for period_s in _HUM_S)
        self._hum_kernel = np.convolve(np.full(first, 1 / first), np.full(second, 1 / second))
        self._filters = new_record(_FILTERS, last_sample=math.nan)
        self._shape = new_record(_SHAPE)
        self.picker = PeakPicker(rate_hz, _RULES)
        self.flutter = FlutterWatch(rate_hz)

    def advance(self, now_s: float) -> list[Point]:
        """The R peaks that the samples up to this time confirm."""
        trace = self._trace
        samples = trace.take(now_s)
        envelope = _envelope(samples, self._filters, *self._band, self._smoothing)
        self.flutter.blank(samples, envelope)
        if not len(peaks_s := self.picker.push(envelope)):
            return []
        start_s, around = trace.between(trace.start_s + peaks_s[0] - _BASELINE_S, now_s)
        found = _apexes(around, peaks_s + (trace.start_s - start_s), trace.rate_hz, self._hum_kernel, self._shape)
        return [Point("R", start_s + after_s, value) for after_s, value in found.tolist() if math.isfinite(value)]

    def is_lead_off(self, now_s: float) -> bool:
        """For an ECG with no beats. A still heart leaves noise around the baseline; a loose lead does not."""
        if self._trace.is_flat(now_s, LEAD_OFF_S, 0.0):
            return True
        _, baseline, height = self._shape[0].item()
        away_mv = abs(self._trace.between(now_s - LEAD_OFF_S, now_s)[1] - baseline)
        astray_s = np.count_nonzero(away_mv > max(_ASTRAY_MV, _ASTRAY_HEIGHTS * height)) / self._trace.rate_hz
        return bool(height and astray_s > _ASTRAY_S)


@compiled
def _envelope(samples: Floats, states: Records, high: Section, low: Section, smoothing: float) -> Floats:
    """The QRS band of each sample, rectified and smoothed twice."""
    envelope, state = np.empty(len(samples)), states[0]
    last, level, once, twice = state.last_sample, state.level, state.smoothed_once, state.envelope
    high_pass = recalled(state.high_pass)
    first_low_pass, second_low_pass = recalled(state.first_low_pass), recalled(state.second_low_pass)
    for i, sample in enumerate(samples):
        # Summing the changes leaves no step at the first sample, or on either side of a gap.
        if math.isfinite(sample - last):
            level += sample - last
        last = sample
        band, high_pass = filtered(level, high, high_pass)
        band, first_low_pass = filtered(band, low, first_low_pass)
        band, second_low_pass = filtered(band, low, second_low_pass)
        once = once * (1 - smoothing) + abs(band) * smoothing
        twice = twice * (1 - smoothing) + once * smoothing
        envelope[i] = twice
    state.last_sample, state.level, state.smoothed_once, state.envelope = last, level, once, twice
    store(state.high_pass, high_pass)
    store(state.first_low_pass, first_low_pass)
    store(state.second_low_pass, second_low_pass)
    return envelope


@compiled
def _apexes(samples: Floats, peaks_s: Floats, rate_hz: float, kernel: Floats, shapes: Records) -> Floats:
    """A row of time and value for each peak of the envelope."""
    found = np.empty((len(peaks_s), 2))
    for row, peak_s in enumerate(peaks_s):
        peak = round(peak_s * rate_hz)
        first, stop = max(0, peak - int(_BASELINE_S * rate_hz)), peak + round(_AFTER_S * rate_hz)
        place, value = _apex(samples[first:stop], round((_BEFORE_S + _AFTER_S) * rate_hz), kernel, shapes)
        found[row, 0], found[row, 1] = (first + place) / rate_hz, value
    return found


@compiled
def _apex(samples: Floats, size: int, kernel: Floats, shapes: Records) -> tuple[float, float]:
    """Where the complex in the last `size` samples peaks, between samples, and its value: NaN if it is not seen."""
    first, shape = max(0, len(samples) - size), shapes[0]
    if len(samples) - first < len(kernel) + 2 or np.isnan(samples[first:]).sum() > _MOST_MISSING * size:
        return 0.0, math.nan
    filled = _filled(samples)
    smooth = np.zeros(len(samples) - len(kernel) + 1)
    for k in range(len(kernel)):
        for i in range(len(smooth)):
            smooth[i] += kernel[k] * filled[i + k]
    baseline = _remove_baseline(smooth)
    smooth = smooth[first:]
    up, down = smooth.max(), -smooth.min()
    step = _SHAPE_STEP if shape.height else 1.0
    shape.baseline += step * (baseline - shape.baseline)
    shape.height += step * (up + down - shape.height)
    shape.polarity += _POLARITY_STEP * ((up - down) / (up + down + 1e-12) + _UPWARD_BIAS - shape.polarity)
    if down > _LOPSIDED * up or (shape.polarity < 0 and up <= _LOPSIDED * down):
        smooth = -smooth
    at = 1 + smooth[1:-1].argmax()
    curvature = smooth[at - 1] - 2 * smooth[at] + smooth[at + 1]
    shift = min(max((smooth[at - 1] - smooth[at + 1]) / (2 * curvature), -0.5), 0.5) if curvature < 0 else 0.0
    return first + at + shift + (len(kernel) - 1) / 2, filled[first + at + len(kernel) // 2]


@compiled
def _filled(samples: Floats) -> Floats:
    """With each missing sample taken from the one before, or at the start from the one after."""
    filled = samples.copy()
    for i in range(1, len(filled)):
        if math.isnan(filled[i]):
            filled[i] = filled[i - 1]
    for i in range(len(filled) - 2, -1, -1):
        if math.isnan(filled[i]):
            filled[i] = filled[i + 1]
    return filled


@compiled
def _remove_baseline(samples: Floats) -> float:
    """Take away a sloping line, since wander can climb by more than a complex. Gives its last level."""
    stride = max(1, len(samples) // _BASELINE_SAMPLES)
    sparse = samples[::stride].copy()
    steps = sparse[1:] - sparse[:-1]
    # Only as steep as most steps agree on, or a wide complex and its T wave would tilt it.
    slope = (max(quantile(steps, 0.3), 0.0) + min(quantile(steps, 0.7), 0.0)) / stride
    for i in range(len(sparse)):
        sparse[i] -= slope * i * stride
    level = quantile(sparse, 0.5)
    for i in range(len(samples)):
        samples[i] -= level + slope * i
    return level + slope * len(samples)
