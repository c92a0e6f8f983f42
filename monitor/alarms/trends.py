"""The signs of a coming faint: pressure, pulse pressure and rate against the patient's own past.

Each is followed as a logarithm, by moving averages of several lengths, so a difference is a relative
change. Every sign grows towards a faint, and is zero when its signal is missing.
"""

from math import exp, log, nan, sqrt

import numpy as np

from drivers.compiled import compiled, inlined
from drivers.events import Floats

PRESSURE, PULSE, RATE = 1, 2, 4  # bits that say which inputs there are
SIGNS = {  # and the inputs that each needs
    "pressure_fall_1_min": PRESSURE,
    "pressure_fall_15_min": PRESSURE,
    "pressure_slide": PRESSURE,
    "pressure_low": PRESSURE,
    "pressure_new_lows": PRESSURE,
    "pressure_new_lows_slow": PRESSURE,
    "pressure_entropy_fall": PRESSURE,
    "pulse_pressure_fall": PRESSURE | PULSE,
    "pulse_pressure_new_lows": PRESSURE | PULSE,
    "rate_rise": RATE,
    "rate_above_rest": RATE,
    "rate_fall_from_peak": RATE,
    "rate_new_lows": RATE,
    "rr_entropy_fall": RATE,
    "pressure_and_rate_fall": PRESSURE | RATE,
    "pressure_and_rate_drop": PRESSURE | RATE,
}

# A trend is one row of numbers: the averages, the weight of each so far, and then the named slots.
_SPANS_S = (3.0, 12.0, 30.0, 60.0, 240.0, 900.0)
_NOW, _RECENT, _HALF_MINUTE, _MINUTE, _BASELINE, _LONG, _WEIGHTS = range(7)
_SLIDE, _NEW_LOWS, _NEW_LOWS_SLOW, _LAST, _BEFORE_LAST, _PEAK, _REST, _FLOOR, _FLOOR_SLOW = range(12, 21)
_TIME, _SLOTS = 21, 22
_STALE_S = 15.0
_RESTART_S = 120.0
_PEAK_FADES_S, _FLOOR_FADES_S, _REST_FADES_S = 120.0, 300.0, 3600.0
_NEW_LOWS_S, _NEW_LOWS_SLOW_S, _SLIDE_S = 25.0, 90.0, 60.0
_NEW_LOW_MARGIN = 1e-9  # rounding in a flat series is no new low
_LOW_MMHG = 85.0  # mean pressure


class Trends:
    def __init__(self) -> None:
        self.signs = np.zeros(len(SIGNS))
        self.inputs = 0
        self._state = np.full((3, _SLOTS), nan)
        self.push(0.0, nan, nan, nan, nan, nan)  # compile before the first beat

    def reset(self) -> None:
        """Start every baseline anew, except the resting level, which no posture changes."""
        self._state[:, _TIME] = nan

    def rescale_pressure(self, ratio: float) -> None:
        """Move the pressure's past by a step of the cuff, so that the step is not a fall."""
        self._state[0, [*range(_WEIGHTS), *range(_LAST, _TIME)]] += log(ratio)
        self._state[1] = nan

    def push(
        self, time_s: float, mean_mmhg: float, pulse_mmhg: float, bpm: float, rr_fall: float, bp_fall: float
    ) -> None:
        self.inputs = _push(self._state, self.signs, time_s, mean_mmhg, pulse_mmhg, bpm, rr_fall, bp_fall)

    def changes(self) -> list[tuple[float, float]]:
        """The baseline and the present value of mean pressure, pulse pressure and rate."""
        pressure, pulse, rate = self._state
        return [
            (exp(pressure[_BASELINE]), exp(pressure[_NOW])),
            (exp(pulse[_BASELINE]), exp(pulse[_RECENT])),
            (exp(rate[_PEAK]), exp(rate[_NOW])),
        ]


@inlined
def _above(x: float, most: float) -> float:
    """The positive part, capped so that no single wild signal decides."""
    return min(x, most) if x > 0 else 0.0


@inlined
def _lower(trend: Floats, floor: int, value: float, fading: float) -> float:
    """Follow the lowest value, and slowly forget it. Returns 1 at a new low, else 0."""
    is_lowest = value < trend[floor] - _NEW_LOW_MARGIN
    trend[floor] += (value - trend[floor]) * (1.0 if is_lowest else fading)
    return 1.0 if is_lowest else 0.0


@compiled
def _follow(trend: Floats, time_s: float, value: float) -> bool:
    """Add a value, if there is one. Returns whether the trend is up to date."""
    if not value > 0:
        return bool(time_s - trend[_TIME] < _STALE_S)
    x = log(value)
    if not abs(time_s - trend[_TIME]) < _RESTART_S:
        rest = trend[_REST]
        trend[:] = x
        trend[_REST] = rest if rest == rest else x
        trend[_WEIGHTS:_LAST] = 0.0
        trend[_TIME] = time_s - 1
    elapsed_s = min(max(time_s - trend[_TIME], 0.01), 2.0)
    a, b = trend[_LAST], trend[_BEFORE_LAST]
    trend[_LAST], trend[_BEFORE_LAST], trend[_TIME] = x, a, time_s
    x = max(min(a, b), min(max(a, b), x))  # the median of three ignores a lone artefact
    for i in range(_WEIGHTS):  # a plain mean at first, so that no single early beat is the baseline
        trend[_WEIGHTS + i] += elapsed_s * (1 - trend[_WEIGHTS + i] / _SPANS_S[i])
        trend[i] += (x - trend[i]) * elapsed_s / trend[_WEIGHTS + i]
    now, recent, minute = trend[_NOW], trend[_RECENT], trend[_MINUTE]
    trend[_SLIDE] += (trend[_LONG] - minute - trend[_SLIDE]) * elapsed_s / _SLIDE_S
    trend[_PEAK] = max(recent, trend[_PEAK] + (recent - trend[_PEAK]) * elapsed_s / _PEAK_FADES_S)
    _lower(trend, _REST, minute, elapsed_s / _REST_FADES_S)
    # The share of recent time spent setting new lows tells a steady decline from a dip or a step.
    lowest = _lower(trend, _FLOOR, now, elapsed_s / _FLOOR_FADES_S)
    trend[_NEW_LOWS] += (lowest - trend[_NEW_LOWS]) * elapsed_s / _NEW_LOWS_S
    lowest = _lower(trend, _FLOOR_SLOW, recent, elapsed_s / _FLOOR_FADES_S)
    trend[_NEW_LOWS_SLOW] += (lowest - trend[_NEW_LOWS_SLOW]) * elapsed_s / _NEW_LOWS_SLOW_S
    return True


@compiled
def _push(
    state: Floats,
    signs: Floats,
    time_s: float,
    mean_mmhg: float,
    pulse_mmhg: float,
    bpm: float,
    rr_fall: float,
    bp_fall: float,
) -> int:
    """Fill in the signs, in the order of `SIGNS`. Returns the inputs that there are."""
    pressure, pulse, rate = state[0], state[1], state[2]
    inputs = 0
    signs[:] = 0.0
    has_pulse = _follow(pulse, time_s, pulse_mmhg)
    if _follow(pressure, time_s, mean_mmhg):
        inputs |= PRESSURE
        now = pressure[_NOW]
        signs[0] = _above(pressure[_MINUTE] - now, 0.6)
        signs[1] = _above(pressure[_LONG] - pressure[_MINUTE], 0.3)
        signs[2] = _above(pressure[_SLIDE], 0.2)
        # A low pressure counts only as far as it has fallen: some people live at 60 mmHg.
        signs[3] = _above(log(_LOW_MMHG) - now, min(0.5, 3 * _above(pressure[_LONG] - now, 1.0)))
        signs[4] = pressure[_NEW_LOWS]
        signs[5] = pressure[_NEW_LOWS_SLOW]
        signs[6] = _above(bp_fall, 1.0)
        if has_pulse:
            inputs |= PULSE
            signs[7] = _above(pulse[_MINUTE] - pulse[_NOW], 0.5)
            signs[8] = pulse[_NEW_LOWS]
    if _follow(rate, time_s, bpm):
        inputs |= RATE
        signs[9] = _above(rate[_HALF_MINUTE] - rate[_BASELINE], 0.2)
        signs[10] = _above(rate[_RECENT] - rate[_REST], 0.1)  # lying down again brings it back to rest
        signs[11] = _above(rate[_PEAK] - rate[_NOW], 0.4)
        signs[12] = rate[_NEW_LOWS]
        signs[13] = _above(rr_fall, 1.0)
        # The baroreflex answers a falling pressure with a rising rate. In a faint both fall.
        signs[14] = sqrt(signs[0] * _above(rate[_MINUTE] - rate[_NOW], 0.4))
        if inputs & PRESSURE:
            signs[15] = sqrt(_above(pressure[_RECENT] - pressure[_NOW], 0.4) * _above(rate[_RECENT] - rate[_NOW], 0.4))
    return inputs
