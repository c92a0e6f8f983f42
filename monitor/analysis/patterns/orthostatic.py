"""Orthostatic hypotension and postural tachycardia, by the ESC's syncope guidelines of 2018."""

from math import isnan

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.events import Floats, Span
from monitor.analysis.course import Course
from monitor.analysis.patterns.pattern import Collapse, Pattern
from monitor.clinic.wording import figure

_SYSTOLIC_FALL_MMHG, _DIASTOLIC_FALL_MMHG, _LOW_SYSTOLIC_MMHG = 20, 10, 90
_CLASSICAL_S = 180
_RISE_BPM, _HIGH_BPM, _TACHYCARDIA_S = 30, 120, 600
# Initial orthostatic hypotension, from a secondary source.
_INITIAL_SYSTOLIC_MMHG, _INITIAL_DIASTOLIC_MMHG, _INITIAL_S, _GONE_S = 40, 20, 15, 40

# The guidelines' "sustained" is read as the medians of three overlapping minutes, which span two. A finger cuff often
# wanders for one.
_MINUTE_S, _STEP_S, _SUSTAINED_MINUTES = 60, 30, 3
_REFLEX_S = 180  # a fall this close to a collapse belongs to the collapse


def orthostatic_patterns(course: Course, collapse: Collapse | None) -> tuple[list[Pattern], list[str]]:
    """The patterns found, and what could not be assessed. Only passive time counts: no drug, and no walking."""
    both = "orthostatic hypotension and postural tachycardia"
    if not course.upright or not course.resting or course.upright_phases[0].name not in ("tilt", "stand"):
        return [], [f"{both}: no tilt or stand after a supine rest is marked"]
    up_s, end_s = course.upright_phases[0].start_s, course.upright_phases[0].end_s
    if collapse:
        end_s = min(end_s, collapse.time_s - _REFLEX_S)
    starts_s = np.arange(up_s + _STEP_S, end_s - _MINUTE_S + 1, _STEP_S).tolist()
    minutes = [(start_s, start_s + _MINUTE_S) for start_s in starts_s]
    patterns = _initial_hypotension(course, up_s)
    if len(minutes) < _SUSTAINED_MINUTES:
        return patterns, [f"{both}: too short a time upright" + " before the collapse began" * bool(collapse)]

    hypotension, began_s = _hypotension(course, minutes, up_s)
    patterns += hypotension
    if began_s > _TACHYCARDIA_S:
        patterns += _tachycardia(course, [minute for minute in minutes if minute[1] <= up_s + _TACHYCARDIA_S])
    needs = (("orthostatic hypotension", "sbp", "systolic pressure"), ("postural tachycardia", "hr", "rate"))
    return patterns, [
        f"{what}: no {signal} both supine and upright"
        for what, key, signal in needs
        if isnan(course.median(key, course.resting) + course.median(key, (up_s, end_s)))
    ]


def _hypotension(course: Course, minutes: list[Span], up_s: float) -> tuple[list[Pattern], float]:
    """Also when it began, in seconds upright."""
    sbp, dbp = (course.median(key, course.resting) for key in ("sbp", "dbp"))
    held_sbp, held_dbp = (_sustained(course, key, minutes).max(axis=1) for key in ("sbp", "dbp"))
    low = (sbp - held_sbp >= _SYSTOLIC_FALL_MMHG) | (dbp - held_dbp >= _DIASTOLIC_FALL_MMHG)
    low |= (held_sbp < _LOW_SYSTOLIC_MMHG) & (sbp >= _LOW_SYSTOLIC_MMHG)
    if not low.any():
        return [], np.inf
    first = int(low.argmax())
    began_s = minutes[first][0] - up_s
    evidence = (
        f"from {_pressure(sbp, dbp)} supine to at most {_pressure(held_sbp[first], held_dbp[first])} "
        f"for two minutes, from {began_s / 60:.1f} min upright"
    )
    kind = "classical" if began_s < _CLASSICAL_S else "delayed"
    return [Pattern(f"{kind} orthostatic hypotension", evidence)], began_s


def _initial_hypotension(course: Course, up_s: float) -> list[Pattern]:
    sbp, dbp = (course.median(key, course.resting) for key in ("sbp", "dbp"))
    low_sbp, low_dbp = (course.lowest(key, (up_s, up_s + _INITIAL_S))[0] for key in ("sbp", "dbp"))
    later_sbp, later_dbp = (course.median(key, (up_s + _GONE_S, up_s + _GONE_S + 10)) for key in ("sbp", "dbp"))
    dipped = sbp - low_sbp > _INITIAL_SYSTOLIC_MMHG or dbp - low_dbp > _INITIAL_DIASTOLIC_MMHG
    if not dipped or not sbp - later_sbp < _SYSTOLIC_FALL_MMHG or dbp - later_dbp >= _DIASTOLIC_FALL_MMHG:
        return []
    evidence = (
        f"from {_pressure(sbp, dbp)} supine to {_pressure(low_sbp, low_dbp)} within {_INITIAL_S} s, "
        f"back at {_pressure(later_sbp, later_dbp)} by {_GONE_S} s"
    )
    return [Pattern("initial orthostatic hypotension", evidence)]


def _tachycardia(course: Course, minutes: list[Span]) -> list[Pattern]:
    resting_bpm = course.median("hr", course.resting)
    held_bpm = np.fmax.reduce(_sustained(course, "hr", minutes).min(axis=1))
    if not (held_bpm - resting_bpm > _RISE_BPM or held_bpm > _HIGH_BPM >= resting_bpm):
        return []
    evidence = (
        f"rate from {resting_bpm:.0f}/min supine to at least {held_bpm:.0f}/min for two minutes within the first ten "
        "(ages 12 to 19 need a rise of 40)"
    )
    return [Pattern("postural tachycardia", evidence + "; pressure was not measured" * (not course.has("sbp")))]


def _sustained(course: Course, key: str, minutes: list[Span]) -> Floats:
    """A row for each run of minutes, with their medians."""
    return sliding_window_view(np.array([course.median(key, minute) for minute in minutes]), _SUSTAINED_MINUTES)


def _pressure(sbp: float, dbp: float) -> str:
    return f"{figure(sbp)}/{figure(dbp)} mmHg"
