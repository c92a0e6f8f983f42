"""The lowest value and the longest pause of a stretch, from the accepted beats that a plot shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, isnan

import numpy as np

from drivers.events import Span
from monitor.analysis.course import Course
from monitor.analysis.pause_ecg import PAUSE_S

ALWAYS: Span = (-inf, inf)


@dataclass(frozen=True)
class Extreme:
    """A value and the time of its beat. For a pause, that is when the pause ends."""

    value: float
    time_s: float


def nadir(course: Course, key: str, span: Span) -> Extreme | None:
    """The lowest pressure or rate in a span, or None if it has too few beats.

    A pressure is the median of three beats running, since a cuff that loses the pulse gives stray values; but the last
    of a steady fall into a pause counts alone. The rate is that of one beat, since a median would hide an asystole. An
    unended pause counts as a slow beat.
    """
    if key != "hr":
        value, time_s = course.lowest(key, span)
        lows = [] if isnan(value) else [Extreme(value, time_s), *_last_before_pauses(course, key, span)]
        return min(lows, key=lambda low: low.value, default=None)
    times_s, values = course.beats(key, span)
    if span[0] <= course.time_s[-1] <= span[1] and (unended := unended_pause(course)):
        times_s, values = np.append(times_s, unended.time_s), np.append(values, 60 / unended.value)
    return Extreme(float(values.min()), float(times_s[values.argmin()])) if len(values) else None


def _last_before_pauses(course: Course, key: str, span: Span) -> Iterator[Extreme]:
    """The ends of steady falls that a pause cuts off. No later beat can confirm them, so a median would hide them."""
    within, values = course.within(span), course.accepted[key]
    first = within.start + 2
    for beat in first + np.flatnonzero(course.accepted["rri"][first + 1 : within.stop + 1] >= 1000 * PAUSE_S):
        if values[beat - 2] > values[beat - 1] > values[beat] and isnan(values[beat + 1]) and course.unprovoked[beat]:
            yield Extreme(float(values[beat]), float(course.time_s[beat]))


def longest_interval(course: Course, span: Span) -> Extreme | None:
    """The longest accepted time between beats that reaches into a span, in seconds. An unended pause counts too."""
    times_s, rri_ms = course.beats("rri", (span[0], inf))
    intervals_s = np.where(times_s - rri_ms / 1000 <= span[1], rri_ms / 1000, 0)
    found = [Extreme(float(intervals_s.max()), float(times_s[intervals_s.argmax()]))] if intervals_s.any() else []
    if (unended := unended_pause(course)) and span[0] <= unended.time_s and course.time_s[-1] <= span[1]:
        found.append(unended)
    return max(found, key=lambda interval: interval.value, default=None)


def unended_pause(course: Course) -> Extreme | None:
    """A pause that was still alarming when the ECG ended. Without an ECG, it could as well be a pulled cable."""
    last_s = float(course.time_s[-1])
    alarming = any(alarm.name == "pause" and alarm.start_s >= last_s and alarm.end_s is None for alarm in course.alarms)
    if not alarming or course.ecg.end_s is None or course.ecg.end_s - last_s < PAUSE_S:
        return None
    return Extreme(course.ecg.end_s - last_s, course.ecg.end_s)


def longest_rejected_interval(course: Course) -> Extreme | None:
    """The filter takes one long interval under 3 s for a missed beat. It may be a pause, so the reader is told."""
    measured_s = course.measured["rri"] / 1000
    possible = measured_s <= course.span[1] - course.span[0]
    rejected = np.flatnonzero(np.isnan(course.accepted["rri"]) & course.unprovoked & possible)
    if not len(rejected):
        return None
    beat = rejected[measured_s[rejected].argmax()]
    return Extreme(float(measured_s[beat]), float(course.time_s[beat]))
