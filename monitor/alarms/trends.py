"""The recent past of mean pressure, pulse pressure and heart rate, which `signs` reads.

Each signal is followed as a logarithm, by moving averages of several lengths, so a difference between two of them is
a relative change. Nothing here knows how long the test has run, and no marker resets it.
"""

from math import exp, isnan, log, nan
from typing import Any

import numpy as np

from drivers.compiled import compiled, inlined
from drivers.events import Floats

# Bits that say which inputs there are. DIASTOLIC says that the pressure is known from diastolic values alone.
PRESSURE, PULSE, RATE, DIASTOLIC = 1, 2, 4, 8

_SPANS_S = (3.0, 6.0, 12.0, 30.0, 60.0, 120.0, 240.0, 900.0)
NOW, FEW_BEATS, RECENT, HALF_MINUTE, MINUTE, TWO_MINUTES, BASELINE, LONG = range(len(_SPANS_S))
_STALE_S = 15.0  # a cuff's recalibration is over well within this
_RESTART_S = 120.0  # after a longer gap in one signal, its averages describe another state
_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.01, 2.0  # a value after a gap must not outweigh all those before it
_PEAK_FADES_S, _FLOOR_FADES_S, _PLATEAU_FADES_S, _REST_FADES_S = 120.0, 300.0, 600.0, 3600.0
_NEW_LOWS_S, _SAG_S, _SLIDE_S, _SLOW_S = 25.0, 30.0, 60.0, 90.0
_ROUNDING = 1e-9  # in a flat series, this much is no fall
# A rate whose ripple is this small is not responding, and leaves the judging to the pressure if there is one. The bound
# allows for paced beats that are timed by their pulses.
_STIFF = 0.0015
# A rate that stands alone is given up only if single beats scatter less than this. That is an SD of about 4.5 ms at 70
# a minute: more than the jitter of a pacemaker's beats, and less than that of a very steady heart.
_FIXED = 0.0042
_STIFF_UNTIL, _FIXED_UNTIL = 2 * _STIFF, 1.2 * _FIXED  # the gaps keep each state from flickering

# Compiled code reaches the fields of NumPy's records by name, but mypy cannot follow it there.
Trend = Any
_LEVELS = (
    "last",
    "before_last",
    "peak",  # the highest RECENT average, forgotten over two minutes
    "plateau",  # the highest HALF_MINUTE average, forgotten over ten
    "rest",  # the lowest MINUTE average, forgotten over an hour
    "floor",  # the lowest NOW average, forgotten over five minutes
    "floor_slow",  # and the lowest RECENT one
)
_COURSE = (
    "slide",  # how far the MINUTE average has been below the LONG one
    "new_lows",  # the share of recent time spent lowering `floor`
    "new_lows_slow",  # and `floor_slow`
    "sag",  # the share of recent time that NOW has spent below HALF_MINUTE, less a half
    "sag_slow",  # and RECENT below MINUTE
    "ripple",  # how far NOW usually strays from RECENT
    "ripple_lately",  # and in the last half minute alone
    "scatter",  # how far single values stray from RECENT
    "surges",  # how far FEW_BEATS usually rises above MINUTE
    "stiff",  # 1 while the signal hardly varies, and otherwise 0
    "fixed",  # 1 while it varies no more than a clock's jitter
)
TREND = np.dtype(  # `signs.weigh` is compiled with this layout: see the note there
    [(name, float, len(_SPANS_S)) for name in ("means", "weights")]
    + [(name, float) for name in (*_LEVELS, *_COURSE, "time_s")]
)


class Trends:
    """A `TREND` record for each of mean pressure, pulse pressure and rate, in `state`."""

    def __init__(self) -> None:
        # Plain numbers pass into compiled code much faster than records do.
        self.state = np.full(3 * TREND.itemsize // 8, nan)
        self._trends = self.state.view(TREND)
        self._pressure_means, _, self._rate_means = self._trends["means"]
        self.push(0.0, nan, nan, nan)  # compile before the first beat

    def push(self, time_s: float, mean_mmhg: float, pulse_mmhg: float, bpm: float) -> int:
        """Take a beat's values, any of which may be NaN. Returns the bits of the inputs that can be judged."""
        # A whole number would have the kernel compiled again, which stalls the monitor for a second or more.
        return _push(self.state, float(time_s), float(mean_mmhg), float(pulse_mmhg), float(bpm))

    def pressure_mmhg(self, span: int) -> float:
        """One of the moving averages of mean pressure."""
        return exp(self._pressure_means[span])

    def rate_bpm(self, span: int) -> float:
        """One of the moving averages of heart rate."""
        return exp(self._rate_means[span])

    @property
    def rate_is_fixed(self) -> bool:
        """Whether the rate has stopped varying, as under a pacemaker, and so can say nothing of a faint."""
        return bool(self._trends["fixed"][2] == 1)

    def forget(self) -> None:
        """Start again as for another person."""
        self.state[:] = nan

    def rescale_pressure(self, ratio: float) -> None:
        """Move the pressure's past to a new calibration, so that the change is not a fall. NaN forgets that past."""
        pressure, pulse, _ = self._trends
        for name in ("means", *_LEVELS):
            pressure[name] += log(ratio)
        pulse["time_s"] = nan
        if isnan(ratio):
            pressure["time_s"] = nan


@compiled
def _push(state: Floats, time_s: float, mean_mmhg: float, pulse_mmhg: float, bpm: float) -> int:
    trends: Trend = state.view(TREND)
    pressure, pulse, rate = trends[0], trends[1], trends[2]
    inputs = 0
    has_pulse = _follow(pulse, time_s, pulse_mmhg)
    if _follow(pressure, time_s, mean_mmhg):
        inputs |= PRESSURE | PULSE if has_pulse else PRESSURE
    if _follow(rate, time_s, bpm) and not (rate.stiff if inputs else rate.fixed):
        inputs |= RATE
    return inputs


@compiled
def _follow(trend: Trend, time_s: float, value: float) -> bool:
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
    _follow_extremes(trend, elapsed_s)
    _follow_decline(trend, elapsed_s)
    _follow_variation(trend, elapsed_s)
    return True


@inlined
def _start(trend: Trend, time_s: float, x: float) -> None:
    trend.means[:] = x
    trend.weights[:] = 0.0
    trend.last = trend.before_last = trend.peak = trend.plateau = trend.floor = trend.floor_slow = x
    trend.slide = trend.new_lows = trend.new_lows_slow = trend.sag = trend.sag_slow = 0.0
    trend.ripple = trend.ripple_lately = trend.scatter = trend.surges = trend.stiff = trend.fixed = 0.0
    trend.time_s = time_s - 1
    if isnan(trend.rest):
        trend.rest = x


@inlined
def _median_of_three(trend: Trend, x: float) -> float:
    """The middle one of this value and the two before it, which ignores a lone artefact."""
    low, high = min(trend.last, trend.before_last), max(trend.last, trend.before_last)
    trend.before_last, trend.last = trend.last, x
    return float(max(low, min(high, x)))


@inlined
def _follow_extremes(trend: Trend, elapsed_s: float) -> None:
    means = trend.means
    trend.peak = _highest(trend.peak, means[RECENT], elapsed_s / _PEAK_FADES_S)
    trend.plateau = _highest(trend.plateau, means[HALF_MINUTE], elapsed_s / _PLATEAU_FADES_S)
    trend.rest, _ = _lowest(trend.rest, means[MINUTE], elapsed_s / _REST_FADES_S)


@inlined
def _follow_decline(trend: Trend, elapsed_s: float) -> None:
    """How long the signal has been going down, which tells a steady decline from a dip or a step."""
    means = trend.means
    trend.slide += (means[LONG] - means[MINUTE] - trend.slide) * elapsed_s / _SLIDE_S
    trend.floor, is_new = _lowest(trend.floor, means[NOW], elapsed_s / _FLOOR_FADES_S)
    trend.new_lows += (is_new - trend.new_lows) * elapsed_s / _NEW_LOWS_S
    trend.floor_slow, is_new = _lowest(trend.floor_slow, means[RECENT], elapsed_s / _FLOOR_FADES_S)
    trend.new_lows_slow += (is_new - trend.new_lows_slow) * elapsed_s / _SLOW_S
    trend.sag += ((means[NOW] < means[HALF_MINUTE] - _ROUNDING) - 0.5 - trend.sag) * elapsed_s / _SAG_S
    trend.sag_slow += ((means[RECENT] < means[MINUTE] - _ROUNDING) - 0.5 - trend.sag_slow) * elapsed_s / _SLOW_S


@inlined
def _follow_variation(trend: Trend, elapsed_s: float) -> None:
    """How much this patient's signal moves anyway."""
    means, weights = trend.means, trend.weights
    stray = abs(means[NOW] - means[RECENT])
    trend.ripple += (stray - trend.ripple) * elapsed_s / weights[BASELINE]
    trend.ripple_lately += (stray - trend.ripple_lately) * elapsed_s / weights[HALF_MINUTE]
    trend.scatter += (abs(trend.last - means[RECENT]) - trend.scatter) * elapsed_s / weights[HALF_MINUTE]
    trend.surges += (max(means[FEW_BEATS] - means[MINUTE], 0.0) - trend.surges) * elapsed_s / weights[LONG]
    if weights[LONG] > _SPANS_S[HALF_MINUTE]:  # until then the averages are too much alike to tell
        trend.stiff = trend.ripple_lately < (_STIFF_UNTIL if trend.stiff else _STIFF)
        trend.fixed = trend.scatter < (_FIXED_UNTIL if trend.fixed else _FIXED)


@inlined
def _highest(peak: float, value: float, fading: float) -> float:
    """The highest value, slowly forgotten."""
    return max(value, peak + (value - peak) * fading)


@inlined
def _lowest(floor: float, value: float, fading: float) -> tuple[float, bool]:
    """The lowest value, slowly forgotten, and whether this is a new one."""
    if value < floor - _ROUNDING:
        return value, True
    return floor + (value - floor) * fading, False
