"""What the ECG itself shows around a peak of its envelope: where R lies, how sharp it is, and what is mere spike."""

import math

import numpy as np

from drivers.compiled import Record, kernel_part
from drivers.detection.filters import quantile
from drivers.events import Floats

BEFORE_S = 0.45  # long enough that the baseline's median is outside even a paced complex
_COMPLEX_S = (0.19, 0.02)  # the complex lies this far before and after the envelope's peak
_BASELINE_SAMPLES = 15
_MOST_MISSING = 0.2  # of a complex; with more, the peak may be only the signal's breaking off
_HUM_S = (1 / 50, 1 / 60)  # a running mean over each period removes that hum
_LOPSIDED = 2.5  # a complex this much taller on the other side is not timed by the usual polarity
_UPWARD_BIAS = 0.2  # R wins over an S of about its size, since it is the sharper of the two
_POLARITY_STEP, _USUAL_STEP = 0.02, 0.1  # how much of the running averages one beat makes up
_BEND_S = 0.008  # on either side of a sample
_CAPTURE_S = 0.14  # a complex that begins later than this after the peak makes a peak of its own
_SPIKES_SHOW_HZ = 190.0  # at a lower rate, a narrow QRS complex has as few samples as a spike
_SPIKE_STEP_S, _RINGING_STEPS = 0.004, 7  # a median of five steps finds a spike, and one of seven removes all of it
_LEAST_SPIKE = 0.35  # of its complex's size
_SPIKE_CONTRAST = 5.0  # over the mean of all that is narrow; hum and muscle noise stay below it

USUAL = np.dtype(  # running averages over the recent complexes
    [
        ("polarity", "f8"),  # below 0 if they point down
        ("baseline", "f8"),
        ("height", "f8"),  # from the lowest point to the highest, without any spike
        ("sharpness", "f8"),
        ("last_size", "f8"),  # of the latest one alone,
        ("last_sharpness", "f8"),
        ("was_paced", "i8"),  # and whether it had a tall spike
    ]
)


def hum_kernel(rate_hz: float) -> Floats:
    """The weights of a running mean that removes mains hum of 50 and 60 Hz."""
    first, second = (max(1, round(period_s * rate_hz)) for period_s in _HUM_S)
    return np.convolve(np.full(first, 1 / first), np.full(second, 1 / second))


@kernel_part
def smoothed(samples: Floats, peak: int, rate_hz: float, kernel: Floats) -> tuple[Floats, float, float]:
    """The complex at a peak, free of hum and wander; the place of its first sample; and the baseline there.

    It is empty if too much of it is missing.
    """
    start, stop = max(0, peak - int(BEFORE_S * rate_hz)), peak + round(_COMPLEX_S[1] * rate_hz)
    around, size = samples[start:stop], round((_COMPLEX_S[0] + _COMPLEX_S[1]) * rate_hz)
    first = max(0, len(around) - size)
    missing = 0
    for sample in around[first:]:
        missing += math.isnan(sample)
    if len(around) - first < len(kernel) + 2 or missing > _MOST_MISSING * size:
        return np.empty(0), 0.0, 0.0
    around = _filled(around)
    smooth = np.zeros(len(around) - len(kernel) + 1)
    for k in range(len(kernel)):
        for i in range(len(smooth)):
            smooth[i] += kernel[k] * around[i + k]
    baseline = _remove_baseline(smooth)
    return smooth[first:], start + first + (len(kernel) - 1) / 2, baseline


@kernel_part
def size_and_sharpness(complex_: Floats, rate_hz: float) -> tuple[float, float]:
    """Its height from the lowest point to the highest, and how hard it bends at its sharpest."""
    if not len(complex_):
        return math.nan, math.nan
    lag, most = max(1, round(_BEND_S * rate_hz)), 0.0
    for i in range(lag, len(complex_) - lag):
        most = max(most, abs(complex_[i - lag] - 2 * complex_[i] + complex_[i + lag]))
    lowest, highest = _extremes(complex_)
    return highest - lowest, most


@kernel_part
def learn_size(height: float, sharpness: float, baseline: float, usual: Record) -> None:
    """Let a complex join the running averages."""
    step = _USUAL_STEP if usual.height else 1.0
    usual.baseline += step * (baseline - usual.baseline)
    usual.sharpness += step * (sharpness - usual.sharpness)
    usual.height += step * (height - usual.height)


@kernel_part
def apex(complex_: Floats, usual: Record) -> float:
    """Where a complex peaks, between samples, on the side to which the patient's complexes point."""
    lowest, up = _extremes(complex_)
    down = -lowest
    usual.polarity += _POLARITY_STEP * ((up - down) / (up + down + 1e-12) + _UPWARD_BIAS - usual.polarity)
    sign = -1.0 if down > _LOPSIDED * up or (usual.polarity < 0 and up <= _LOPSIDED * down) else 1.0
    at = 1
    for i in range(2, len(complex_) - 1):
        if sign * complex_[i] > sign * complex_[at]:
            at = i
    before, top, after = sign * complex_[at - 1], sign * complex_[at], sign * complex_[at + 1]
    curvature = before - 2 * top + after
    return at + (float(min(max((before - after) / (2 * curvature), -0.5), 0.5)) if curvature < 0 else 0.0)


@kernel_part
def pacing(samples: Floats, peak: int, rate_hz: float, size: float) -> tuple[float, float]:
    """The height of a pacemaker's spike in a complex of some size, and that of the rest. With no spike, 0 and the size.

    A running median takes away a spike, with the ringing that a monitor's filters give it, and leaves a QRS complex.
    """
    if rate_hz < _SPIKES_SHOW_HZ:
        return 0.0, size
    around = _filled(samples[max(0, peak - round(_COMPLEX_S[0] * rate_hz)) : peak + round(_CAPTURE_S * rate_hz)])
    step = max(1, round(_SPIKE_STEP_S * rate_hz))
    steps = np.zeros(len(around) // step)
    for i in range(len(steps)):
        for k in range(step):
            steps[i] += around[i * step + k] / step
    spike = roughness = 0.0
    for i in range(2, len(steps) - 2):
        narrow = abs(steps[i] - _median_of_five(steps[i - 2], steps[i - 1], steps[i], steps[i + 1], steps[i + 2]))
        spike, roughness = max(spike, narrow), roughness + narrow / len(steps)
    if len(steps) < 3 * _RINGING_STEPS or not spike > max(_LEAST_SPIKE * size, _SPIKE_CONTRAST * roughness):
        return 0.0, size
    rest, middle = np.empty(len(steps) - _RINGING_STEPS + 1), _RINGING_STEPS // 2
    for i in range(len(rest)):
        rest[i] = quantile(steps[i : i + _RINGING_STEPS], 0.5)
        spike = max(spike, abs(steps[i + middle] - rest[i]))
    for i in range(len(rest) - _RINGING_STEPS + 1):  # smoothed, as the usual height is
        rest[i] = rest[i : i + _RINGING_STEPS].mean()
    rest = rest[: len(rest) - _RINGING_STEPS + 1]
    _remove_baseline(rest)
    lowest, highest = _extremes(rest)
    return spike, highest - lowest


@kernel_part
def _extremes(samples: Floats) -> tuple[float, float]:
    lowest = highest = samples[0]
    for sample in samples:
        lowest, highest = min(lowest, sample), max(highest, sample)
    return lowest, highest


@kernel_part
def _median_of_five(a: float, b: float, c: float, d: float, e: float) -> float:
    """Neither the least nor the greatest of the first four can be it, which leaves three."""
    low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
    return max(min(low, high), min(max(low, high), e))


@kernel_part
def nearest_value(samples: Floats, place: int) -> float:
    """The sample at a place, or the nearest one if that is missing."""
    for distance in range(len(samples)):
        for near in (place - distance, place + distance):
            if 0 <= near < len(samples) and not math.isnan(samples[near]):
                return float(samples[near])
    return math.nan


@kernel_part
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


@kernel_part
def _remove_baseline(samples: Floats) -> float:
    """Take away a sloping line, since wander can climb by more than a complex. Gives its last level."""
    stride = max(1, len(samples) // _BASELINE_SAMPLES)
    sparse = samples[::stride].copy()
    steps = np.empty(len(sparse) - 1)
    for i in range(len(steps)):
        steps[i] = sparse[i + 1] - sparse[i]
    # Only as steep as most steps agree on, or a wide complex and its T wave would tilt it.
    slope = (max(quantile(steps, 0.3), 0.0) + min(quantile(steps, 0.7), 0.0)) / stride
    for i in range(len(sparse)):
        sparse[i] -= slope * i * stride
    level = quantile(sparse, 0.5)
    for i in range(len(samples)):
        samples[i] -= level + slope * i
    return level + slope * len(samples)
