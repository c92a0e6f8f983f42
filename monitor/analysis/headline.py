"""The figures at the head of a report, and the dips that no pattern accounts for."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from drivers.events import Span
from drivers.signals import PRESSURES
from monitor.analysis.course import UPRIGHT, Course
from monitor.analysis.extremes import ALWAYS, Extreme, longest_interval, longest_rejected_interval, nadir
from monitor.analysis.patterns import Collapse
from monitor.analysis.patterns.collapse import SLOW_BPM, around, episode

LOW_MMHG = {"sbp": 70.0, "map": 50.0, "dbp": 40.0}  # the first two are the default alarm limits
_DEEP_FALL = 0.3  # of pressure alone, as for a collapse
_JOINT_FALL = 0.2  # of pressure and of rate together
_STEP_S, _WIDTH_S = 10.0, 20.0  # of the windows that are searched
_LEVEL_FROM_S, _LEVEL_TO_S = 140.0, 20.0  # before a window: the level that it falls from
_SAME_DIP_S = 60.0
_TAKES_PART = 0.85  # of its level: a signal that stays above this is only varying, and is no part of a dip


@dataclass(frozen=True)
class Dip:
    """A passing fall of pressure or rate. A signal that took no part in it has no lowest value.

    A level is the median of the two minutes before, or NaN.
    """

    start_s: float
    end_s: float
    level_mmhg: float
    lowest_mmhg: Extreme | None  # of the pressure that the test is judged by
    level_bpm: float
    lowest_bpm: Extreme | None


def response_span(course: Course) -> Span:
    """From the start of the tilt on. With no tilt marked before the faint, it is the whole test."""
    if not course.upright or (course.faint_s is not None and course.faint_s < course.upright[0]):
        return ALWAYS
    return course.upright[0], inf


def headline(course: Course, collapse: Collapse | None, found: Sequence[Dip]) -> dict[str, Extreme | None]:
    """The lowest pressures and rate of the response, and the longest intervals of the whole test.

    A heart is slower lying down than upright, so the rate is the lowest of the collapse and of the dips that were
    `found`; with no collapse, of those and the time upright. A rate under 40/min counts anywhere in the response.
    """
    span = response_span(course)
    rate = nadir(course, "hr", span)
    if rate and rate.value >= SLOW_BPM:
        own = nadir(course, "hr", around(course, collapse.time_s) if collapse else course.upright or span)
        rates = filter(None, (own, *(dip.lowest_bpm for dip in found)))
        rate = min(rates, key=lambda each: each.value, default=rate)
    return {
        **{f"lowest_{key}_mmhg": nadir(course, key, span) for key in PRESSURES},
        "lowest_rate_bpm": rate,
        "longest_pause_s": longest_interval(course, ALWAYS),
        "longest_rejected_interval_s": longest_rejected_interval(course),
    }


def dips(course: Course, collapse: Collapse | None) -> list[Dip]:
    """The dips of the response, apart from its collapse.

    In a dip the pressure falls by 30% or below `LOW_MMHG`; or the rate falls below 40/min; or both fall by 20%.
    Lying down lowers both, so while the patient lies only the two fixed bounds count.
    """
    from_s, to_s = response_span(course)
    stretches = [(from_s, to_s)]
    if collapse:
        begins_s, ends_s = episode(course, collapse.time_s)
        stretches = [(from_s, begins_s), (ends_s, to_s)]
    spans: list[Span] = []
    for stretch in stretches:
        for start_s in np.unique(course.time_s[course.within(stretch)] // _STEP_S * _STEP_S).tolist():
            window = max(start_s, stretch[0]), min(start_s + _WIDTH_S, stretch[1])
            if _is_dip(course, window):
                continues = spans and spans[-1][0] >= stretch[0] and window[0] - spans[-1][1] < _SAME_DIP_S
                spans.append((spans.pop()[0] if continues else window[0], window[1]))
    return [_dip(course, span) for span in spans]


def _before(span: Span) -> Span:
    return span[0] - _LEVEL_FROM_S, span[0] - _LEVEL_TO_S


def _lying_from_s(course: Course, time_s: float) -> float:
    """The start of the time lying down that holds a moment, or else of the next. Without markers, none is known."""
    lying = (phase for phase in course.phases if phase.name not in UPRIGHT and phase.end_s > time_s)
    return next((phase.start_s for phase in lying if course.upright), inf)


def _is_dip(course: Course, window: Span) -> bool:
    mmhg, bpm = (low.value if (low := nadir(course, key, window)) else inf for key in (course.pressure, "hr"))
    if mmhg < LOW_MMHG[course.pressure]:
        return True
    if bpm < SLOW_BPM and not bpm > _TAKES_PART * course.median("hr", _before(window)):  # an athlete rests under 40
        return True
    # The highest value is far cheaper than the median, and rules out most windows of a long recording.
    if mmhg > (1 - _JOINT_FALL) * course.beats(course.pressure, _before(window))[1].max(initial=0):
        return False
    if _lying_from_s(course, window[0]) < window[1]:
        return False
    fall = 1 - mmhg / course.median(course.pressure, _before(window))
    # A median of three beats, so that no single one makes a dip.
    slowing = 1 - course.lowest("hr", window)[0] / course.median("hr", _before(window))
    return fall > _DEEP_FALL or (fall > _JOINT_FALL and slowing > _JOINT_FALL)


def _dip(course: Course, span: Span) -> Dip:
    level_mmhg, level_bpm = (course.median(key, _before(span)) for key in (course.pressure, "hr"))
    pressure, rate = nadir(course, course.pressure, span), nadir(course, "hr", span)
    if pressure and not (pressure.value < LOW_MMHG[course.pressure] or pressure.value < _TAKES_PART * level_mmhg):
        pressure = None
    if rate and rate.value >= SLOW_BPM:  # then it takes part only by slowing with the pressure, and not by lying down
        middle_s = (pressure or rate).time_s
        down_s = _lying_from_s(course, max(span[0], middle_s - _WIDTH_S))
        rate = nadir(course, "hr", (max(span[0], middle_s - _WIDTH_S), min(span[1], middle_s + _WIDTH_S, down_s)))
        rate = rate if rate and rate.value < _TAKES_PART * level_bpm else None
    return Dip(*span, level_mmhg, pressure, level_bpm, rate)
