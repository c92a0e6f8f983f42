"""When the circulation gave way, and how slow the heart then was."""

from math import isnan, nan

import numpy as np

from drivers.events import Span
from monitor.analysis.course import Course
from monitor.analysis.patterns.pattern import Collapse

ASYSTOLE_S = 3.0  # VASIS
SLOW_BPM = 40.0  # VASIS
_BEFORE_S, _AFTER_S = 60.0, 30.0  # a heart may go on slowing, or stop, while the table is already coming down
_BUILDING_S, _RECOVERING_S = 180.0, 120.0  # a fall this close to a collapse belongs to the collapse
_FALL = 0.3  # of pressure or rate; finger pressure drifts by less over the minutes of an uneventful tilt
_LEVEL_FROM_S, _LEVEL_TO_S = 300.0, 60.0  # before the end: the level that it falls from
_LAST_S = 10.0  # of pressure that are judged
_LAST_SEEN_S = 30.0  # how long before the end those may be, since a cuff often loses a weak pulse
_MARKING_S = 2.0  # how far a marker may be off


def find_collapse(course: Course) -> Collapse | None:
    """The marked syncope; or else a pause, a slowing to under 40/min or a steep fall in pressure that ends the tilt."""
    if course.faint_s is not None:
        return Collapse(course.faint_s, marked=True)
    if course.upright is None:
        return None
    up_s, end_s = course.upright
    if course.recovery is None:  # the tilt-down was not marked, so the recording may run on past it
        _, lowest_s = course.lowest(
            course.pressure if course.has(course.pressure) else "hr", (up_s + _LEVEL_TO_S, end_s)
        )
        end_s = end_s if isnan(lowest_s) else lowest_s
    span, level = around(course, end_s), (max(up_s, end_s - _LEVEL_FROM_S), end_s - _LEVEL_TO_S)
    times_s, rri_ms = course.beats("rri", span)
    if len(pauses := np.flatnonzero(rri_ms > 1000 * ASYSTOLE_S)):
        return Collapse(min(end_s, float(times_s[pauses[0]] - rri_ms[pauses[0]] / 1000)), marked=False)
    slowed = course.lowest("hr", span)[0] < min(SLOW_BPM, (1 - _FALL) * course.median("hr", level))
    # Only up to the end: as the table comes down, the cuff's reading often drops in a patient who is well.
    times_s, _ = course.beats(course.pressure, (end_s - _LAST_SEEN_S, end_s + _MARKING_S))
    last_mmhg = course.lowest(course.pressure, (times_s[-1] - _LAST_S, times_s[-1]))[0] if len(times_s) else nan
    fell = last_mmhg < (1 - _FALL) * course.median(course.pressure, level)
    return Collapse(end_s, marked=False) if slowed or fell else None


def sees_pressure_at_end(course: Course) -> bool:
    """If not, `find_collapse` would miss a fall in pressure."""
    end_s = course.upright[1] if course.upright else nan
    return not isnan(course.median(course.pressure, (end_s - _LAST_SEEN_S, end_s)))


def around(course: Course, time_s: float) -> Span:
    """The stretch in which a slow heart counts as part of a collapse."""
    start_s = course.approach[0] if course.approach else -np.inf
    return max(start_s, time_s - _BEFORE_S), time_s + _AFTER_S


def episode(course: Course, time_s: float) -> Span:
    """A collapse from its first slide until the pressure has had time to come back."""
    start_s = course.approach[0] if course.approach else -np.inf
    return max(start_s, time_s - _BUILDING_S), time_s + _RECOVERING_S


def longest_slow_s(course: Course, span: Span) -> float:
    """The longest run of intervals under 40/min. Rejected ones count: the filter doubts the first of a sudden run."""
    within = (course.time_s >= span[0]) & (course.time_s <= span[1]) & course.unprovoked
    longest_s = run_s = 0.0
    for measured_ms, accepted_ms in zip(course.measured["rri"][within], course.accepted["rri"][within], strict=True):
        believable = measured_ms <= 1000 * ASYSTOLE_S or accepted_ms == measured_ms
        run_s = run_s + measured_ms / 1000 if believable and measured_ms > 60_000 / SLOW_BPM else 0.0
        longest_s = max(longest_s, run_s)
    return float(longest_s)
