"""What made the pressure fall: the rate, the stroke volume or the resistance."""

from dataclasses import dataclass
from math import inf, isnan, log, nan

from drivers.events import Floats, Span
from drivers.signals import DYN_S_CM5_PER_WOOD_UNIT
from monitor.analysis.course import Course
from monitor.analysis.extremes import nadir
from monitor.analysis.patterns import Collapse
from monitor.analysis.patterns.collapse import around
from monitor.analysis.patterns.vasis import VASODEPRESSOR_FALL, peak_rate, still_upright_s

_EARLY_FROM_S, _EARLY_TO_S = 30.0, 180.0  # upright: after the first swings, and before the reflex
_REFLEX_S = 30.0  # the early tilt ends at least this long before the collapse
_LOW_S = 10.0  # of beats, up to the lowest pressure
_FEWEST_BEATS = 2  # a collapse may have no more in that time
_LEAST_FALL = 0.1  # shares of a smaller fall would be mostly noise
_RATE_S = 10.0
_STILL_AT_PEAK = 0.95


@dataclass(frozen=True)
class Factor:
    """A quantity in the early tilt and at the collapse, and its share of the fall: below 0 if it rose."""

    early: float
    at_collapse: float
    share: float


@dataclass(frozen=True)
class Fall:
    """The fall of mean pressure, split into three shares that add up to 1.

    Where stroke volume is only relative, it and the resistance are percentages of their early levels.
    """

    early_s: Span
    collapse_s: Span
    pressure: Factor  # mmHg
    rate: Factor  # /min
    stroke_volume: Factor  # ml
    resistance: Factor  # dyn·s/cm⁵


def explain_fall(course: Course, collapse: Collapse) -> Fall | str:
    """The shares, from the early tilt to the ten seconds before the lowest pressure; or why there are none.

    Mean pressure is rate × stroke volume × resistance, so the logarithms of their ratios add up to that of the
    pressure. The resistance is not measured: it is what the other three leave.
    """
    if not course.has("sv"):
        return "stroke volume was not measured"
    if not course.upright or course.upright[0] >= collapse.time_s:
        return "no tilt is marked before the collapse"
    up_s, down_s = course.upright[0], course.recovery[0] if course.recovery else inf
    early = up_s + _EARLY_FROM_S, min(up_s + _EARLY_TO_S, collapse.time_s - _REFLEX_S)
    # Lying down refills the heart, so the collapse is read before that.
    from_s, to_s = around(course, collapse.time_s)
    lowest = nadir(course, course.pressure, (from_s, min(to_s, max(down_s, collapse.time_s))))
    low = (lowest.time_s - _LOW_S, lowest.time_s) if lowest else (collapse.time_s - _LOW_S, collapse.time_s)
    has_mean = all(not isnan(_mean(course.beats("map", span)[1])) for span in (early, low))
    before, after = _means(course, early, has_mean), _means(course, low, has_mean)
    for levels, when in ((before, "in the early tilt"), (after, "at the collapse")):
        if not all(level > 0 for level in levels):
            return f"too few beats have rate, mean pressure and stroke volume {when}"
    if after[0] > (1 - _LEAST_FALL) * before[0]:
        return f"mean pressure fell by under {_LEAST_FALL:.0%}"
    if course.sv_relative:
        after[2:], before[2:] = (
            [100 * late / first for first, late in zip(before[2:], after[2:], strict=True)],
            [100] * 2,
        )
    whole = log(after[0] / before[0])
    factors = (Factor(first, late, log(late / first) / whole) for first, late in zip(before, after, strict=True))
    return Fall(early, low, *factors)


def rate_began_to_fall_s(course: Course, collapse: Collapse) -> float | None:
    """When the 10 s mean of the rate was last within 5% of its peak. None if the rate fell no more than 10%.

    As for the VASIS class, the rate is followed only until the tilt-down, since lying down slows every heart.
    """
    peak_s, peak_bpm = peak_rate(course, collapse)
    if isnan(peak_bpm):
        return None
    ends_s, rates = course.rates((peak_s - _RATE_S, still_upright_s(course, collapse)), _RATE_S)
    if not len(rates) or rates.min() > (1 - VASODEPRESSOR_FALL) * peak_bpm:
        return None
    high_s = ends_s[: rates.argmin()][rates[: rates.argmin()] >= _STILL_AT_PEAK * peak_bpm]
    return float(high_s[-1]) - _RATE_S / 2 if len(high_s) else peak_s


def _means(course: Course, span: Span, has_mean: bool) -> list[float]:
    """Mean pressure, rate, stroke volume and resistance. The rate is that of the mean interval, so a pause counts."""
    pressure = _mean(course.beats("map", span)[1])
    if not has_mean:  # the usual estimate: a third of the way from diastolic to systolic
        pressure = (_mean(course.beats("sbp", span)[1]) + 2 * _mean(course.beats("dbp", span)[1])) / 3
    rate, stroke_volume = 60_000 / _mean(course.beats("rri", span)[1]), _mean(course.beats("sv", span)[1])
    return [pressure, rate, stroke_volume, DYN_S_CM5_PER_WOOD_UNIT * pressure / (rate * stroke_volume / 1000)]


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) >= _FEWEST_BEATS and values.mean() > 0 else nan
