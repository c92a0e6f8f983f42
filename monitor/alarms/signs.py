"""The signs of a coming faint: pressure, pulse pressure and rate against the patient's own past.

Summing the trends of rate and pressure into one risk follows Virag and others (2018, PubMed 29715516). Unlike them,
we let the baseline move with the patient, follow pulse pressure too, and use entropy in place of low-frequency power.

Every sign grows towards a faint, and is zero when its signal is missing. The three that speak against a faint are
negative. Each is capped, so that no single wild signal decides. Stored models name the signs, so a sign never
changes its meaning: add a new one instead.
"""

from math import isnan, log, sqrt
from typing import Any

import numpy as np

from drivers.compiled import compiled, inlined
from drivers.events import Floats
from monitor.alarms.trends import (
    BASELINE,
    FEW_BEATS,
    HALF_MINUTE,
    LONG,
    MINUTE,
    NOW,
    PRESSURE,
    PULSE,
    RATE,
    RECENT,
    TREND,
    TWO_MINUTES,
    Trend,
)

SIGNS = {  # and the inputs that each needs
    "pressure_fall_1_min": PRESSURE,
    "pressure_fall_unusual": PRESSURE,
    "pressure_fall_15_min": PRESSURE,
    "pressure_slide": PRESSURE,
    "pressure_low": PRESSURE,
    "pressure_new_lows": PRESSURE,
    "pressure_new_lows_slow": PRESSURE,
    "pressure_sag": PRESSURE,
    "pressure_sag_slow": PRESSURE,
    "pressure_entropy_fall": PRESSURE,
    "pulse_pressure_fall": PRESSURE | PULSE,
    "pulse_pressure_new_lows": PRESSURE | PULSE,
    "pulse_pressure_narrow": PRESSURE | PULSE,
    "pulse_pressure_widening": PRESSURE | PULSE,
    "pulse_pressure_surges": PRESSURE | PULSE,
    "pressures_sinking": PRESSURE | PULSE,
    "rate_rise": RATE,
    "rate_above_rest": RATE,
    "rate_far_above_rest": RATE,
    "rate_fall_from_peak": RATE,
    "rate_fall_from_plateau": RATE,
    "rate_new_lows": RATE,
    "rr_entropy_fall": RATE,
    "pressure_and_rate_fall": PRESSURE | RATE,
    "pressure_and_rate_drop": PRESSURE | RATE,
    "rate_settling": PRESSURE | RATE,
    "unanswered_slide": PRESSURE | RATE,
    "unanswered_narrowing": PRESSURE | PULSE | RATE,
}

_LOW_MMHG = 85.0  # mean pressure
_LEAST_RIPPLE = 0.01  # keeps a small fall in a very steady pressure from seeming large
_FULL_RESPONSE = 0.3  # the rise in rate over rest with which a healthy reflex answers a falling pressure

# Numba renews a compiled kernel only when its own file changes. So after a change to TREND, save this file too.
_RECORD = np.dtype([(name, float) for name in SIGNS])
_Signs = Any  # one such record


@compiled
def weigh(
    signs: Floats,
    weights: Floats,
    state: Floats,
    inputs: int,
    rr_fall: float,
    sbp_fall: float,
    dbp_fall: float,
    map_fall: float,
) -> float:
    """Fill `signs`, in the order of `SIGNS`, from the `state` of `Trends`. Returns their weighted sum.

    The falls are those of each signal's entropy.
    """
    trends: Trend = state.view(TREND)
    pressure, pulse, rate = trends[0], trends[1], trends[2]
    signs[:] = 0.0
    sign: _Signs = signs.view(_RECORD)[0]
    if inputs & PRESSURE:
        _of_pressure(sign, pressure)
        sign.pressure_entropy_fall = _above(_mean_of_known((sbp_fall, dbp_fall, map_fall)), 1.0)
    if inputs & PULSE:
        _of_pulse_pressure(sign, pulse, pressure)
    if inputs & RATE:
        _of_rate(sign, rate)
        sign.rr_entropy_fall = _above(rr_fall, 1.0)
    if inputs & PRESSURE and inputs & RATE:
        _of_baroreflex(sign, pressure, rate)
        if inputs & PULSE:
            sign.unanswered_narrowing = sqrt(pulse.new_lows_slow * pressure.new_lows_slow) * _unanswered(sign)
    score = 0.0
    for i in range(len(signs)):
        score += weights[i] * signs[i]
    return score


@inlined
def _of_pressure(sign: _Signs, pressure: Trend) -> None:
    sign.pressure_fall_1_min = _fall(pressure, MINUTE, NOW, 0.6)
    sign.pressure_fall_unusual = _above(sign.pressure_fall_1_min / (pressure.ripple + _LEAST_RIPPLE), 12.0)
    sign.pressure_fall_15_min = _fall(pressure, LONG, MINUTE, 0.3)
    sign.pressure_slide = _above(pressure.slide, 0.2)
    # A low pressure counts only as far as it has fallen: some people live at 60 mmHg.
    fallen = min(0.5, 3 * _fall(pressure, LONG, NOW, 1.0))
    sign.pressure_low = _above(log(_LOW_MMHG) - pressure.means[NOW], fallen)
    sign.pressure_new_lows = pressure.new_lows
    sign.pressure_new_lows_slow = pressure.new_lows_slow
    sign.pressure_sag = _above(pressure.sag, 1.0)
    sign.pressure_sag_slow = _above(pressure.sag_slow, 1.0)


@inlined
def _of_pulse_pressure(sign: _Signs, pulse: Trend, pressure: Trend) -> None:
    """Pulse pressure follows stroke volume. It narrows as blood pools before a faint, and widens on lying down."""
    sign.pulse_pressure_fall = _fall(pulse, MINUTE, NOW, 0.5)
    sign.pulse_pressure_new_lows = pulse.new_lows
    sign.pulse_pressure_narrow = _fall(pulse, BASELINE, FEW_BEATS, 0.1)
    sign.pulse_pressure_widening = -_fall(pulse, FEW_BEATS, TWO_MINUTES, 0.3)
    sign.pulse_pressure_surges = -_above(pulse.surges, 0.05)  # where it often swings, one more dip means less
    both_down = min(_fall(pressure, LONG, FEW_BEATS, 0.5), _fall(pulse, LONG, FEW_BEATS, 0.5))
    sign.pressures_sinking = sign.pressure_sag * both_down


@inlined
def _of_rate(sign: _Signs, rate: Trend) -> None:
    """The rate climbs while the reflex holds the pressure up, and turns down when the reflex gives way."""
    sign.rate_rise = _fall(rate, HALF_MINUTE, BASELINE, 0.2)
    sign.rate_above_rest = _above(rate.means[RECENT] - rate.rest, 0.1)  # lying down again undoes it
    sign.rate_far_above_rest = _above(rate.means[RECENT] - rate.rest, _FULL_RESPONSE)
    sign.rate_fall_from_peak = _above(rate.peak - rate.means[NOW], 0.4)
    sign.rate_fall_from_plateau = _above(rate.plateau - rate.means[FEW_BEATS], 0.6)
    sign.rate_new_lows = rate.new_lows


@inlined
def _of_baroreflex(sign: _Signs, pressure: Trend, rate: Trend) -> None:
    """The baroreflex answers a falling pressure with a rising rate. In a faint both fall, or the answer never comes."""
    sign.pressure_and_rate_fall = sqrt(sign.pressure_fall_1_min * _fall(rate, MINUTE, NOW, 0.4))
    sign.pressure_and_rate_drop = sqrt(_fall(pressure, RECENT, NOW, 0.4) * _fall(rate, RECENT, NOW, 0.4))
    sign.unanswered_slide = pressure.new_lows_slow * _fall(pressure, LONG, RECENT, 0.4) * _unanswered(sign)
    # On lying down it is the rate that falls most, and in a faint the pressure.
    slowing = _fall(rate, TWO_MINUTES, FEW_BEATS, 0.15)
    sign.rate_settling = -_above(slowing - 0.7 * _fall(pressure, BASELINE, FEW_BEATS, 1.0), 1.0)


@inlined
def _unanswered(sign: _Signs) -> float:
    """1 while the rate is still at rest, and 0 once it has risen fully."""
    return float(1 - sign.rate_far_above_rest / _FULL_RESPONSE)


@inlined
def _mean_of_known(values: tuple[float, float, float]) -> float:
    total = count = 0.0
    for value in values:
        if not isnan(value):
            total += value
            count += 1
    return total / count if count else 0.0


@inlined
def _fall(trend: Trend, higher: int, lower: int, most: float) -> float:
    """How far one moving average is below another."""
    return _above(trend.means[higher] - trend.means[lower], most)


@inlined
def _above(x: float, most: float) -> float:
    """The positive part, up to a cap. NaN gives 0."""
    return min(x, most) if x > 0 else 0.0
