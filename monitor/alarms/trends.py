"""The signs of a coming faint: pressure, pulse pressure and rate against the patient's own past.

Each is followed as a logarithm, by moving averages of several lengths, so a difference is a relative
change. Every sign is zero at rest or when its signal is missing, and grows towards a faint.
"""

from math import exp, isnan, log, nan, sqrt

import numpy as np

from drivers.compiled import compiled, inlined
from drivers.events import Floats

PRESSURE, PULSE, RATE = 1, 2, 4  # bits that say which inputs there are
SIGNS = {  # and the inputs that each needs
    "pressure_fall_1_min": PRESSURE,
    "pressure_fall_4_min": PRESSURE,
    "pressure_fall_15_min": PRESSURE,
    "pressure_fall_over_noise": PRESSURE,
    "pressure_below_lowest": PRESSURE,
    "pressure_low": PRESSURE,
    "pressure_still_falling": PRESSURE,
    "pulse_pressure_fall": PRESSURE | PULSE,
    "rate_fall_from_peak": RATE,
    "rate_fall_over_noise": RATE,
    "rate_rise": RATE,
    "pressure_and_rate_fall": PRESSURE | RATE,
    "rr_entropy_fall": RATE,
    "pressure_entropy_fall": PRESSURE,
}

_SPANS_S = (3.0, 12.0, 60.0, 240.0, 900.0)
_NOW, _RECENT, _MINUTE, _BASELINE, _LONG = range(5)
_WEIGHTS = 5  # each average's weight so far, which makes it a plain mean at first
_LAST, _BEFORE_LAST, _TIME, _VARIANCE, _PEAK, _LOWEST, _SLOTS = range(10, 17)
_STALE_S = 15.0
_RESTART_S = 120.0
_PEAK_FADES_S, _LOWEST_FADES_S = 120.0, 3600.0
_LOW_MMHG = 85.0  # mean pressure


class Trends:
    def __init__(self) -> None:
        self.signs = np.zeros(len(SIGNS))
        self.inputs = 0
        self._state = np.empty((3, _SLOTS))
        self.reset()
        self.push(0.0, nan, nan, nan, nan, nan)  # compile before the first beat

    def reset(self) -> None:
        self._state[:] = nan

    def rescale_pressure(self, ratio: float) -> None:
        """Move the pressure's past by a step of the cuff, so that the step is not a fall."""
        self._state[0, [*range(_WEIGHTS), _LAST, _BEFORE_LAST, _PEAK, _LOWEST]] += log(ratio)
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


@compiled
def _follow(trend: Floats, time_s: float, value: float) -> bool:
    """Add a value, if there is one. Returns whether the trend is up to date."""
    if not value > 0:
        return bool(time_s - trend[_TIME] < _STALE_S)
    x = log(value)
    if not abs(time_s - trend[_TIME]) < _RESTART_S:
        trend[:] = x
        trend[_WEIGHTS:_LAST] = trend[_VARIANCE] = 0.0
        trend[_TIME] = time_s - 1
    elapsed_s = min(max(time_s - trend[_TIME], 0.01), 2.0)
    a, b = trend[_LAST], trend[_BEFORE_LAST]
    trend[_LAST], trend[_BEFORE_LAST], trend[_TIME] = x, a, time_s
    x = max(min(a, b), min(max(a, b), x))  # the median of three ignores a lone artefact
    for i in range(_WEIGHTS):
        trend[_WEIGHTS + i] += elapsed_s * (1 - trend[_WEIGHTS + i] / _SPANS_S[i])
        trend[i] += (x - trend[i]) * elapsed_s / trend[_WEIGHTS + i]
    swing = (trend[_NOW] - trend[_MINUTE]) ** 2
    trend[_VARIANCE] += (swing - trend[_VARIANCE]) * elapsed_s / trend[_WEIGHTS + _LONG]
    recent, minute = trend[_RECENT], trend[_MINUTE]
    trend[_PEAK] = max(recent, trend[_PEAK] + (recent - trend[_PEAK]) * elapsed_s / _PEAK_FADES_S)
    trend[_LOWEST] = min(minute, trend[_LOWEST] + (minute - trend[_LOWEST]) * elapsed_s / _LOWEST_FADES_S)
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
    pressure, pulse, rate = state[0], state[1], state[2]
    inputs = 0
    signs[:] = 0.0
    has_pulse = _follow(pulse, time_s, pulse_mmhg)
    if _follow(pressure, time_s, mean_mmhg):
        inputs |= PRESSURE
        now, recent = pressure[_NOW], pressure[_RECENT]
        signs[0] = _above(pressure[_MINUTE] - now, 0.4)
        signs[1] = _above(pressure[_BASELINE] - recent, 0.4)
        signs[2] = _above(pressure[_LONG] - pressure[_MINUTE], 0.3)
        signs[3] = _above((pressure[_BASELINE] - now) / (sqrt(pressure[_VARIANCE]) + 0.02), 8.0)
        signs[4] = _above(pressure[_LOWEST] - now, 0.3)
        # A low pressure counts only as far as it has fallen: some people live at 60 mmHg.
        signs[5] = _above(log(_LOW_MMHG) - now, min(0.5, 3 * _above(pressure[_LONG] - now, 1.0)))
        signs[6] = sqrt(_above(pressure[_MINUTE] - recent, 0.3) * signs[2])
        signs[13] = _above(bp_fall, 1.0)
        if has_pulse:
            inputs |= PULSE
            signs[7] = _above(pulse[_BASELINE] - pulse[_RECENT], 0.5)
    if _follow(rate, time_s, bpm):
        inputs |= RATE
        signs[8] = _above(rate[_PEAK] - rate[_NOW], 0.4)
        signs[9] = _above((rate[_MINUTE] - rate[_NOW]) / (sqrt(rate[_VARIANCE]) + 0.02), 6.0)
        signs[10] = _above(rate[_PEAK] - rate[_LONG], 0.3)
        # The baroreflex answers a falling pressure with a rising rate. In a faint both fall.
        signs[11] = sqrt(signs[1] * _above(rate[_PEAK] - rate[_RECENT], 0.4))
        signs[12] = 0.0 if isnan(rr_fall) else _above(rr_fall, 1.0)
    return inputs
