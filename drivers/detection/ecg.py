"""R peaks in one ECG lead of either polarity.

The method is that of Pan and Tompkins (IEEE Trans Biomed Eng 1985;32:230): pass the band of the QRS complex, rectify,
smooth, and pick the peaks of that envelope with thresholds that follow the recent beats (`peaks.py`). It departs from
theirs in these ways:

- The band is 9 to 22 Hz, not 5 to 15 Hz, and there is no derivative. Tall T waves then stay small.
- The envelope is the absolute value, not the square, so that a small complex among large ones still shows.
- The filters are designed for the lead's own rate, not for 200 Hz.
- R is then timed on the ECG itself, between samples, since entropy is sensitive to a jitter of a few milliseconds.
- A T wave is told by how bluntly it bends, not by its slope, which in a deep inverted one rivals the QRS complex's.
- They do not treat pacemakers or flutter. Here a spike that the ventricles do not answer is no beat (`shape.py`), and
  nor are the waves of flutter (`flutter.py`).
"""

import math
from typing import NamedTuple

import numpy as np

from drivers.compiled import Record, Records, compiled, kernel_part, new_record
from drivers.detection.filters import Section, filtered, high_pass, low_pass, recalled, store
from drivers.detection.flutter import FlutterWatch
from drivers.detection.peaks import PeakPicker, Rules, learn, most_peaks, next_peak
from drivers.detection.shape import (
    BEFORE_S,
    USUAL,
    apex,
    hum_kernel,
    learn_size,
    nearest_value,
    pacing,
    size_and_sharpness,
    smoothed,
)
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
_T_WAVE_S = 0.4  # a T wave peaks within this time at 60 a minute, and by Bazett's rule at other rates
_LONGER_INTERVAL = 1.5  # the last interval counts for up to this times the usual one
_T_WAVE_SHARPNESS = 0.75, 0.4  # however deep, it is this much blunter than its QRS complex: in all, and for its size
_UNANSWERED_SHARE = 0.5  # of the usual height: a spike with no more than this beside it is no beat
_AFTER_SPIKE_S = 0.38  # the ventricles follow a pacemaker's spike to the atria within this time: it is one beat
_TALL_SPIKE = 0.7  # of the usual height; a lower one may be a flicker of noise, which must not hide the next beat
_FASTEST_PACING_S = 0.46  # 130 a minute; in a faster rhythm, what looks like a spike is a narrow complex
_CONTRAST_AFTER_FLUTTER = 2 * _RULES.contrast  # the waves of fibrillation now and then reach the plain contrast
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


class Complex(NamedTuple):
    """A QRS complex, as one lead shows it."""

    r: Point
    peak_s: float  # of its envelope, which unlike R lies at much the same time in every lead
    is_clear: bool  # it stands well out of the lead's noise


class QrsDetector:
    """Finds the R peaks in one lead's trace as it grows."""

    def __init__(self, trace: Trace) -> None:
        self._trace, rate_hz = trace, trace.rate_hz
        self._band = high_pass(_BAND_HZ[0], rate_hz), low_pass(min(_BAND_HZ[1], _HIGHEST_CUTOFF * rate_hz), rate_hz)
        self._smoothing = 1 - math.exp(-1 / (_SMOOTHING_S * rate_hz))
        self._hum_kernel = hum_kernel(rate_hz)
        self._filters = new_record(_FILTERS, last_sample=math.nan)
        self._usual = new_record(USUAL)
        self._reach = math.ceil((_RULES.hold_s + BEFORE_S) * rate_hz) + 2  # samples that judging a peak looks back
        self.picker = PeakPicker(rate_hz, _RULES)
        self.flutter = FlutterWatch(rate_hz)

    def advance(self, now_s: float) -> list[Complex]:
        """The complexes that the samples up to this time confirm."""
        trace, picker = self._trace, self.picker
        samples = trace.take(now_s)
        envelope = _envelope(samples, self._filters, *self._band, self._smoothing)
        self.flutter.push(samples)
        envelope = picker.opened(envelope)
        first, samples = trace.latest(len(envelope) + self._reach)
        least_contrast = 0.0
        if self.flutter.active:  # its waves are no beats
            least_contrast = _CONTRAST_AFTER_FLUTTER if self.flutter.lingers else math.inf
        found = _complexes(
            envelope, samples, first, picker.state, picker.rules, self._usual, self._hum_kernel, least_contrast
        )
        if not len(found):
            return []
        if self.flutter.active:
            self.flutter.end()
        start_s, rate_hz = trace.start_s, trace.rate_hz
        return [
            Complex(Point("R", start_s + r / rate_hz, value), start_s + peak / rate_hz, contrast > _RULES.contrast)
            for r, value, peak, contrast in found.tolist()
        ]

    def is_lead_off(self, now_s: float) -> bool:
        """For an ECG with no beats. A still heart leaves noise around the baseline; a loose lead does not."""
        if self._trace.is_flat(now_s, LEAD_OFF_S, 0.0):
            return True
        baseline, height = self._usual["baseline"][0], self._usual["height"][0]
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
def _complexes(
    envelope: Floats,
    samples: Floats,
    first: int,
    pickers: Records,
    rule_sets: Records,
    usuals: Records,
    kernel: Floats,
    least_contrast: float,
) -> Floats:
    """A row for each complex: the place of its R and its value there, the place of its peak, and its contrast.

    `samples` is the ECG from place `first` up to the envelope's end.
    """
    picker, rules, usual = pickers[0], rule_sets[0], usuals[0]
    found, count, done = np.empty((most_peaks(envelope, rules), 4)), 0, 0
    while done < len(envelope):
        done, height, at = next_peak(envelope, done, picker, rules)
        if not height:
            break
        peak, contrast = int(at) - first, height / picker.quiet
        if contrast < least_contrast or least_contrast == math.inf:
            continue
        complex_, place, baseline = smoothed(samples, peak, rules.rate_hz, kernel)
        size, sharp = size_and_sharpness(complex_, rules.rate_hz)
        spike, rest = pacing(samples, peak, rules.rate_hz, size)
        waited_s = (at - picker.last_at) / rules.rate_hz
        is_unanswered = spike > rest and rest < _UNANSWERED_SHARE * usual.height
        if is_unanswered or (waited_s < _t_wave_s(picker, rules) and _is_blunter(size, sharp, usual)):
            continue
        if len(complex_):
            learn_size(rest, sharp, baseline, usual)
        if usual.was_paced and waited_s < _AFTER_SPIKE_S and picker.interval > _FASTEST_PACING_S * rules.rate_hz:
            continue
        learn(height, at, picker, rules)
        usual.last_size, usual.last_sharpness, usual.was_paced = size, sharp, spike > _TALL_SPIKE * usual.height
        if len(complex_):
            place += apex(complex_, usual)
            row = found[count]
            row[0], row[1], row[2], row[3] = first + place, nearest_value(samples, int(place + 0.5)), at, contrast
            count += 1
    return found[:count]


@kernel_part
def _is_blunter(size: float, sharpness: float, usual: Record) -> bool:
    """Than the last beat. A small beat is blunter in all, and a tall ectopic one for its size, but a T wave is both.

    It must be blunter than the usual beat too, since the last may have been a sharp artefact.
    """
    in_all = sharpness < _T_WAVE_SHARPNESS[0] * min(usual.last_sharpness, usual.sharpness)
    return bool(in_all and sharpness / usual.last_sharpness < _T_WAVE_SHARPNESS[1] * size / usual.last_size)


@kernel_part
def _t_wave_s(picker: Record, rules: Record) -> float:
    """How long after the last beat its T wave may peak.

    T waves that did pass for beats have halved the usual interval, but not the one before that beat.
    """
    interval = max(picker.interval, min(picker.last_intervals[0], _LONGER_INTERVAL * picker.interval))
    return _T_WAVE_S * math.sqrt(interval / rules.rate_hz)
