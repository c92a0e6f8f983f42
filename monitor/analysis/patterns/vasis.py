"""The modified VASIS class of a collapse. The thresholds are from secondary sources."""

from collections.abc import Iterator
from math import isnan, nan

import numpy as np

from drivers.signals import SIGNALS
from monitor.analysis.course import Course
from monitor.analysis.extremes import longest_interval, nadir
from monitor.analysis.patterns.collapse import ASYSTOLE_S, SLOW_BPM, around, episode, longest_slow_s
from monitor.analysis.patterns.pattern import Collapse, Pattern
from monitor.analysis.pause_ecg import PAUSE_S
from monitor.clinic.wording import clock

_SLOW_FOR_S = 10.0  # type 2A
VASODEPRESSOR_FALL = 0.1  # type 3: the most that the rate falls from its peak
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
    pause, slow_s = longest_interval(course, span), longest_slow_s(course, span)
    _, peak_bpm = peak_rate(course, collapse)
    _, rates = course.rates((collapse.time_s - _RATE_S, still_upright_s(course, collapse)), _RATE_S)
    fall = 1 - min(rates.tolist(), default=nan) / peak_bpm
    evidence = "around the collapse: " + "; ".join(_facts(course, collapse, peak_bpm, fall))

    # Lying down does not take a heart under 40/min, so that much counts even after the tilt-down.
    slowed_late = course.lowest("hr", span)[0] < min(SLOW_BPM, (1 - VASODEPRESSOR_FALL) * peak_bpm) and not isnan(fall)
    if pause and pause.value > ASYSTOLE_S:
        found = Pattern("VASIS 2B, cardioinhibitory with asystole", evidence, "cardioinhibitory")
    elif slow_s > _SLOW_FOR_S:
        found = Pattern("VASIS 2A, cardioinhibitory", evidence, "cardioinhibitory")
    elif fall > VASODEPRESSOR_FALL or slowed_late:
        found = Pattern("VASIS 1, mixed", evidence, "mixed")
    elif fall <= VASODEPRESSOR_FALL:
        found = Pattern("VASIS 3, vasodepressor", evidence, "vasodepressor")
    else:
        return []
    return [found, *_exceptions(course, collapse)]


def peak_rate(course: Course, collapse: Collapse) -> tuple[float, float]:
    """The middle of the fastest 30 s in the five minutes before a collapse, and their mean rate; or NaN twice."""
    start_s = max(course.approach[0] if course.approach else -np.inf, collapse.time_s - _PEAK_WITHIN_S)
    ends_s, rates = course.rates((start_s, collapse.time_s), _PEAK_S)
    return (float(ends_s[rates.argmax()]) - _PEAK_S / 2, float(rates.max())) if len(rates) else (nan, nan)


def _facts(course: Course, collapse: Collapse, peak_bpm: float, fall: float) -> Iterator[str]:
    """The evidence for a class. Its lowest values are those that a report's headline and plot show."""
    span = around(course, collapse.time_s)
    if pressure := nadir(course, course.pressure, episode(course, collapse.time_s)):
        yield f"{SIGNALS[course.pressure].name} down to {pressure.value:.0f} mmHg at {clock(pressure.time_s)}"
    if not (slowest := nadir(course, "hr", span)):
        return
    down_s = course.recovery[0] if course.recovery else np.inf
    is_lying = slowest.time_s - 60 / slowest.value > down_s
    was_upright = is_lying and collapse.time_s <= down_s  # so the two figures are of two postures, and may be far apart
    if not isnan(fall):
        change = f"fell {fall:.1%} from" if fall > 0 else "stayed at"
        yield f"the rate, as a 10 s mean, {change} its peak of {peak_bpm:.0f}/min" + " while upright" * was_upright
    yield f"slowest beat {slowest.value:.0f}/min at {clock(slowest.time_s)}" + ", lying down" * is_lying
    if slow_s := longest_slow_s(course, span):
        yield f"under 40/min for {slow_s:.0f} s" + ", counting rejected intervals" * (slowest.value >= SLOW_BPM)
    else:
        yield "never under 40/min"
    pause = longest_interval(course, span)
    yield f"a pause of {pause.value:.1f} s" if pause and pause.value >= PAUSE_S else "no pause"


def still_upright_s(course: Course, collapse: Collapse) -> float:
    """How long after a collapse the rate still belongs to it. Lying down slows every heart, so that ends it."""
    down_s = course.recovery[0] if course.recovery else np.inf
    return max(collapse.time_s, min(down_s, collapse.time_s + _RATE_S))


def _exceptions(course: Course, collapse: Collapse) -> list[Pattern]:
    if course.upright is None:
        return []
    upright = course.rates((course.upright[0] + _SETTLING_S, collapse.time_s - _REFLEX_S), _PEAK_S)[1].tolist()
    resting_bpm = course.median("hr", course.resting)
    if upright and max(upright) < (1 + _LEAST_RISE) * resting_bpm:
        evidence = f"rate from {resting_bpm:.0f}/min supine to at most {max(upright):.0f}/min upright"
        return [Pattern("VASIS exception, chronotropic incompetence", evidence)]
    if upright and min(upright) > _EXCESSIVE_BPM:
        return [Pattern("VASIS exception, excessive rise in rate", f"at least {min(upright):.0f}/min while upright")]
    return []
