"""The modified VASIS class of a collapse. The thresholds are from secondary sources."""

from math import isnan, nan

import numpy as np

from drivers.events import Span
from drivers.signals import SIGNALS
from monitor.analysis.course import Course
from monitor.analysis.patterns.collapse import ASYSTOLE_S, SLOW_BPM, around, longest_pause_s, longest_slow_s
from monitor.analysis.patterns.pattern import Collapse, Pattern

_SLOW_FOR_S = 10.0  # type 2A
_VASODEPRESSOR_FALL = 0.1  # type 3: the most that the rate falls from its peak
_LEAST_RISE = 0.1  # under this, chronotropic incompetence
_EXCESSIVE_BPM = 130.0

# VASIS does not say how to read a rate. Ten seconds even out breathing and Mayer waves. A peak needs longer, because
# the highest of many short averages lies above a rate that never changed.
_RATE_S, _PEAK_S = 10.0, 30.0
_PEAK_WITHIN_S = 300.0
_SETTLING_S, _REFLEX_S = 30.0, 60.0  # at the tilt's start and end, which say nothing of the rate while upright


def vasis_patterns(course: Course, collapse: Collapse) -> list[Pattern]:
    """The class, then any exception; nothing where there are too few intervals to tell."""
    span = around(course, collapse.time_s)
    pause_s, slow_s = longest_pause_s(course, span), longest_slow_s(course, span)
    start_s = course.approach[0] if course.approach else span[0]
    peak_bpm = max(
        _rates(course, (max(start_s, collapse.time_s - _PEAK_WITHIN_S), collapse.time_s), _PEAK_S), default=nan
    )
    rate_bpm = min(
        _rates(course, (collapse.time_s - _RATE_S, _still_upright_s(course, collapse)), _RATE_S), default=nan
    )
    fall = 1 - rate_bpm / peak_bpm
    lowest_mmhg, _ = course.lowest(course.pressure, span)

    facts = [f"longest pause {pause_s:.1f} s", f"under 40/min for {slow_s:.0f} s" if slow_s else "never under 40/min"]
    if not isnan(fall):
        change = f"from a peak of {peak_bpm:.0f} to {rate_bpm:.0f}/min, a fall of {fall:.1%}"
        facts.insert(0, f"rate {change}" if fall > 0 else f"rate still at its peak, {rate_bpm:.0f}/min")
    if not isnan(lowest_mmhg):
        facts.append(f"{SIGNALS[course.pressure].name} down to {lowest_mmhg:.0f} mmHg")
    evidence = "; ".join(facts)

    # Lying down does not take a heart under 40/min, so that much counts even after the tilt-down.
    slowed_late = course.lowest("hr", span)[0] < min(SLOW_BPM, (1 - _VASODEPRESSOR_FALL) * peak_bpm) and not isnan(fall)
    if pause_s > ASYSTOLE_S:
        found = Pattern("VASIS 2B, cardioinhibitory with asystole", evidence, "cardioinhibitory")
    elif slow_s > _SLOW_FOR_S:
        found = Pattern("VASIS 2A, cardioinhibitory", evidence, "cardioinhibitory")
    elif fall > _VASODEPRESSOR_FALL or slowed_late:
        found = Pattern("VASIS 1, mixed", evidence, "mixed")
    elif fall <= _VASODEPRESSOR_FALL:
        found = Pattern("VASIS 3, vasodepressor", evidence, "vasodepressor")
    else:
        return []
    return [found, *_exceptions(course, collapse)]


def _still_upright_s(course: Course, collapse: Collapse) -> float:
    """How long after a collapse the rate still belongs to it. Lying down slows every heart, so that ends it."""
    down_s = course.recovery[0] if course.recovery else np.inf
    return max(collapse.time_s, min(down_s, collapse.time_s + _RATE_S))


def _exceptions(course: Course, collapse: Collapse) -> list[Pattern]:
    if course.upright is None:
        return []
    upright = _rates(course, (course.upright[0] + _SETTLING_S, collapse.time_s - _REFLEX_S), _PEAK_S)
    resting_bpm = course.median("hr", course.resting)
    if upright and max(upright) < (1 + _LEAST_RISE) * resting_bpm:
        evidence = f"rate from {resting_bpm:.0f}/min supine to at most {max(upright):.0f}/min upright"
        return [Pattern("VASIS exception, chronotropic incompetence", evidence)]
    if upright and min(upright) > _EXCESSIVE_BPM:
        return [Pattern("VASIS exception, excessive rise in rate", f"at least {min(upright):.0f}/min while upright")]
    return []


def _rates(course: Course, span: Span, width_s: float) -> list[float]:
    """The mean rate of each window that fits in the span, a second apart, and has at least two beats."""
    times_s, rri_ms = course.beats("rri", span)
    ends_s = np.arange(span[1], span[0] + width_s - 0.5, -1.0)
    first, beyond = np.searchsorted(times_s, ends_s - width_s), np.searchsorted(times_s, ends_s, "right")
    elapsed_ms, enough = np.append(0, rri_ms.cumsum()), beyond - first >= 2
    rates: list[float] = (60_000 * (beyond - first)[enough] / (elapsed_ms[beyond] - elapsed_ms[first])[enough]).tolist()
    return rates
