"""The signs of a coming faint: pressure, pulse pressure and rate against the patient's own past.

Each is followed as a logarithm, by moving averages of several lengths, so a difference is a relative
change. Every sign grows towards a faint, and is zero when its signal is missing.

Summing the trends of rate and pressure into one risk follows Virag and others (2018, PubMed 29715516). Unlike them,
we let the baseline move with the patient, follow pulse pressure too, and use entropy in place of low-frequency power.
"""

from math import isnan, log, nan, sqrt
from typing import Any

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

_SPANS_S = (3.0, 12.0, 30.0, 60.0, 240.0, 900.0)
_NOW, _RECENT, _HALF_MINUTE, _MINUTE, _BASELINE, _LONG = range(len(_SPANS_S))
_STALE_S = 15.0  # a cuff's recalibration is over well within this
_RESTART_S = 120.0  # after a longer gap the averages describe another state
_PEAK_FADES_S, _FLOOR_FADES_S, _REST_FADES_S = 120.0, 300.0, 3600.0
_NEW_LOWS_S, _NEW_LOWS_SLOW_S, _SLIDE_S = 25.0, 90.0, 60.0
_NEW_LOW_MARGIN = 1e-9  # rounding in a flat series is no new low
_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.01, 2.0  # a value after a gap must not outweigh all those before it
_LOW_MMHG = 85.0  # mean pressure

# Compiled code reaches the fields of NumPy's records by name, but mypy cannot follow it there.
_Record = Any
_LEVELS = ("last", "before_last", "peak", "rest", "floor", "floor_slow")
_TREND = np.dtype(
    [(name, float, len(_SPANS_S)) for name in ("means", "weights")]
    + [(name, float) for name in (*_LEVELS, "slide", "new_lows", "new_lows_slow", "time_s")]
)
_SIGNS = np.dtype([(name, float) for name in SIGNS])


class Trends:
    """After each `push`, `signs` has a value for each of `SIGNS`, and `inputs` the bits of the current signals."""

    def __init__(self) -> None:
        self.signs = np.zeros(len(SIGNS))
        self.inputs = 0
        # Plain numbers pass into compiled code much faster than records do.
        self._state = np.full(3 * _TREND.itemsize // 8, nan)
        self._trends = self._state.view(_TREND)  # of mean pressure, pulse pressure and rate
        self.push(0.0, nan, nan, nan, nan, nan)  # compile before the first beat

    def reset(self) -> None:
        """Start every baseline anew, except the resting level, which no posture changes."""
        self._trends["time_s"] = nan

    def rescale_pressure(self, ratio: float) -> None:
        """Move the pressure's past by a step of the cuff, so that the step is not a fall."""
        pressure, pulse, _ = self._trends
        for name in ("means", *_LEVELS):
            pressure[name] += log(ratio)
        pulse["time_s"] = nan

    def push(
        self, time_s: float, mean_mmhg: float, pulse_mmhg: float, bpm: float, rr_fall: float, bp_fall: float
    ) -> None:
        self.inputs = _push(self._state, self.signs, time_s, mean_mmhg, pulse_mmhg, bpm, rr_fall, bp_fall)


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
    """Follow the three signals, and fill in the signs. Returns the inputs that there are."""
    trends: _Record = state.view(_TREND)
    pressure, pulse, rate = trends[0], trends[1], trends[2]
    signs[:] = 0.0
    sign: _Record = signs.view(_SIGNS)[0]
    inputs = 0
    has_pulse = _follow(pulse, time_s, pulse_mmhg)
    if _follow(pressure, time_s, mean_mmhg):
        inputs |= PRESSURE
        sign.pressure_fall_1_min = _fall(pressure, _MINUTE, _NOW, 0.6)
        sign.pressure_fall_15_min = _fall(pressure, _LONG, _MINUTE, 0.3)
        sign.pressure_slide = _above(pressure.slide, 0.2)
        # A low pressure counts only as far as it has fallen: some people live at 60 mmHg.
        fallen = min(0.5, 3 * _fall(pressure, _LONG, _NOW, 1.0))
        sign.pressure_low = _above(log(_LOW_MMHG) - pressure.means[_NOW], fallen)
        sign.pressure_new_lows = pressure.new_lows
        sign.pressure_new_lows_slow = pressure.new_lows_slow
        sign.pressure_entropy_fall = _above(bp_fall, 1.0)
        if has_pulse:
            inputs |= PULSE
            sign.pulse_pressure_fall = _fall(pulse, _MINUTE, _NOW, 0.5)
            sign.pulse_pressure_new_lows = pulse.new_lows
    if _follow(rate, time_s, bpm):
        inputs |= RATE
        sign.rate_rise = _above(rate.means[_HALF_MINUTE] - rate.means[_BASELINE], 0.2)
        sign.rate_above_rest = _above(rate.means[_RECENT] - rate.rest, 0.1)  # lying down again undoes it
        sign.rate_fall_from_peak = _above(rate.peak - rate.means[_NOW], 0.4)
        sign.rate_new_lows = rate.new_lows
        sign.rr_entropy_fall = _above(rr_fall, 1.0)
        if inputs & PRESSURE:
            # The baroreflex answers a falling pressure with a rising rate. In a faint both fall.
            sign.pressure_and_rate_fall = sqrt(sign.pressure_fall_1_min * _fall(rate, _MINUTE, _NOW, 0.4))
            sign.pressure_and_rate_drop = sqrt(_fall(pressure, _RECENT, _NOW, 0.4) * _fall(rate, _RECENT, _NOW, 0.4))
    return inputs


@inlined
def _fall(trend: _Record, earlier: int, later: int, most: float) -> float:
    return _above(trend.means[earlier] - trend.means[later], most)


@inlined
def _above(x: float, most: float) -> float:
    """The positive part, capped so that no single wild signal decides."""
    return min(x, most) if x > 0 else 0.0


@compiled
def _follow(trend: _Record, time_s: float, value: float) -> bool:
    """Add a value, if there is one. Returns whether the trend is up to date."""
    if not value > 0:
        return bool(time_s - trend.time_s < _STALE_S)
    x = log(value)
    if not abs(time_s - trend.time_s) < _RESTART_S:
        _start(trend, time_s, x)
    elapsed_s = min(max(time_s - trend.time_s, _SHORTEST_STEP_S), _LONGEST_STEP_S)
    trend.time_s = time_s
    x = _median_of_three(trend, x)
    means, weights = trend.means, trend.weights
    for i, span_s in enumerate(_SPANS_S):  # a plain mean at first, so that no single early beat is the baseline
        weights[i] += elapsed_s * (1 - weights[i] / span_s)
        means[i] += (x - means[i]) * elapsed_s / weights[i]
    trend.slide += (means[_LONG] - means[_MINUTE] - trend.slide) * elapsed_s / _SLIDE_S
    trend.peak = max(means[_RECENT], trend.peak + (means[_RECENT] - trend.peak) * elapsed_s / _PEAK_FADES_S)
    trend.rest, _ = _lowest(trend.rest, means[_MINUTE], elapsed_s / _REST_FADES_S)
    # The share of recent time spent setting new lows tells a steady decline from a dip or a step.
    trend.floor, is_new = _lowest(trend.floor, means[_NOW], elapsed_s / _FLOOR_FADES_S)
    trend.new_lows += (is_new - trend.new_lows) * elapsed_s / _NEW_LOWS_S
    trend.floor_slow, is_new = _lowest(trend.floor_slow, means[_RECENT], elapsed_s / _FLOOR_FADES_S)
    trend.new_lows_slow += (is_new - trend.new_lows_slow) * elapsed_s / _NEW_LOWS_SLOW_S
    return True


@inlined
def _median_of_three(trend: _Record, x: float) -> float:
    """The middle one of this value and the two before it, which ignores a lone artefact."""
    low, high = min(trend.last, trend.before_last), max(trend.last, trend.before_last)
    trend.before_last, trend.last = trend.last, x
    return float(max(low, min(high, x)))


@inlined
def _start(trend: _Record, time_s: float, x: float) -> None:
    trend.means[:] = x
    trend.weights[:] = 0.0
    trend.last = trend.before_last = trend.peak = trend.floor = trend.floor_slow = x
    trend.slide = trend.new_lows = trend.new_lows_slow = 0.0
    trend.time_s = time_s - 1
    if isnan(trend.rest):
        trend.rest = x


@inlined
def _lowest(floor: float, value: float, fading: float) -> tuple[float, bool]:
    """The lowest value, slowly forgotten, and whether this is a new one."""
    if value < floor - _NEW_LOW_MARGIN:
        return value, True
    return floor + (value - floor) * fading, False
