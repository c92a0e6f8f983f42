"""Orthostatic hypotension and postural tachycardia, by the ESC's syncope guidelines of 2018."""

from dataclasses import replace
from math import isnan

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.events import Floats, Span
from monitor.analysis.course import Course
from monitor.analysis.patterns.collapse import episode
from monitor.analysis.patterns.pattern import Collapse, Pattern
from monitor.clinic.wording import clock, figure

_SYSTOLIC_FALL_MMHG, _DIASTOLIC_FALL_MMHG, _LOW_SYSTOLIC_MMHG = 20, 10, 90
_CLASSICAL_S = 180
_RISE_BPM, _HIGH_BPM, _TACHYCARDIA_S = 30, 120, 600
_YOUNG_YEARS, _YOUNG_RISE_BPM = range(12, 20), 40
# Initial orthostatic hypotension, from a secondary source.
_INITIAL_SYSTOLIC_MMHG, _INITIAL_DIASTOLIC_MMHG, _INITIAL_S, _GONE_S = 40, 20, 15, 40

# The guidelines' "sustained" is read as the medians of three overlapping minutes, which span two. A finger cuff often
# wanders for one.
_MINUTE_S, _STEP_S, _SUSTAINED_MINUTES = 60, 30, 3
_LONGEST_JUDGED_S = 24 * 3600  # only a wrong clock makes a longer tilt
_BOTH = "orthostatic hypotension and postural tachycardia"


def orthostatic_patterns(course: Course, collapse: Collapse | None) -> tuple[list[Pattern], list[str]]:
    """The patterns found, and what could not be assessed. Only passive time counts: no drug, and no walking.

    An active stand in the same sitting as a tilt is judged too, and adds the patterns that the tilt did not show.
    """
    patterns, limits = _judge(course, collapse)
    if (stand := _separate_stand(course)) and stand.upright:
        patterns += [
            Pattern(pattern.name, f"on standing at {clock(stand.upright[0])}, {pattern.evidence}")
            for pattern in _judge(stand, None)[0]
            if all(pattern.name != known.name for known in patterns)
        ]
    return patterns, limits


def _separate_stand(course: Course) -> Course | None:
    """The first stand that is not the test itself, as a test of its own. Whatever phase precedes it is its rest."""
    for stand, *_ in course.upright_runs:
        if stand.name == "stand" and stand not in (course.upright_phases[0], course.phases[0]):
            rest = course.phases[course.phases.index(stand) - 1]
            return replace(course, phases=[replace(rest, name="supine"), stand], faint_s=None)
    return None


def _judge(course: Course, collapse: Collapse | None) -> tuple[list[Pattern], list[str]]:
    if not course.upright_phases or course.upright_phases[0].name not in ("tilt", "stand") or not course.resting:
        return [], [f"{_BOTH}: no tilt or stand after a supine rest is marked"]
    upright = course.upright_phases[0]
    up_s = upright.start_s
    end_s = min(upright.end_s, up_s + _LONGEST_JUDGED_S, episode(course, collapse.time_s)[0] if collapse else np.inf)
    starts_s = np.arange(up_s + _STEP_S, end_s - _MINUTE_S + 1, _STEP_S).tolist()
    minutes = [(start_s, start_s + _MINUTE_S) for start_s in starts_s]
    patterns = _initial_hypotension(course, up_s)
    if len(minutes) < _SUSTAINED_MINUTES:
        return patterns, [f"{_BOTH}: the time upright{' before the collapse began' * bool(collapse)} is too short"]

    hypotension, began_s = _hypotension(course, minutes, up_s)
    patterns += hypotension
    if began_s > _TACHYCARDIA_S:
        patterns += _tachycardia(course, [minute for minute in minutes if minute[1] <= up_s + _TACHYCARDIA_S])

    def lacks(key: str) -> bool:
        return isnan(course.median(key, course.resting) + course.median(key, (up_s, end_s)))

    limits = []
    if lacks("sbp") and lacks("dbp"):
        limits.append("orthostatic hypotension: no systolic pressure was measured both supine and upright")
    elif lacks("sbp"):
        limits.append("orthostatic hypotension by systolic pressure: only diastolic was measured")
    if lacks("hr"):
        limits.append("postural tachycardia: no rate was measured both supine and upright")
    return patterns, limits


def _hypotension(course: Course, minutes: list[Span], up_s: float) -> tuple[list[Pattern], float]:
    """Also when it began, in seconds upright."""
    sbp, dbp = (course.median(key, course.resting) for key in ("sbp", "dbp"))
    held_sbp, held_dbp = (_sustained(course, key, minutes).max(axis=1) for key in ("sbp", "dbp"))
    fell = (sbp - held_sbp >= _SYSTOLIC_FALL_MMHG) | (dbp - held_dbp >= _DIASTOLIC_FALL_MMHG)
    low = fell | ((held_sbp < _LOW_SYSTOLIC_MMHG) & (sbp >= _LOW_SYSTOLIC_MMHG))
    if not low.any():
        return [], np.inf
    first = int(low.argmax())
    began_s = minutes[first][0] - up_s
    evidence = (
        f"from {_pressure(sbp, dbp)} supine to at most {_pressure(held_sbp[first], held_dbp[first])} "
        f"for two minutes, from {began_s / 60:.1f} min upright"
    )
    if not fell[first]:
        evidence += f"; the fall is small, and counts only because it ends under {_LOW_SYSTOLIC_MMHG} mmHg systolic"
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
    is_young = course.age_years in _YOUNG_YEARS
    if not (
        held_bpm - resting_bpm > (_YOUNG_RISE_BPM if is_young else _RISE_BPM) or held_bpm > _HIGH_BPM >= resting_bpm
    ):
        return []
    evidence = (
        f"rate from {resting_bpm:.0f}/min supine to at least {held_bpm:.0f}/min for two minutes within the first ten"
    )
    if course.age_years is None:
        evidence += " (ages 12 to 19 need a rise of 40)"
    elif course.age_years < _YOUNG_YEARS.start:
        evidence += " (no limit is defined under the age of 12)"
    if not (course.has("sbp") or course.has("dbp")):
        evidence += "; hypotension was not ruled out" if course.has("map") else "; pressure was not measured"
    return [Pattern("postural tachycardia", evidence)]


def _sustained(course: Course, key: str, minutes: list[Span]) -> Floats:
    """A row for each run of minutes, with their medians."""
    return sliding_window_view(np.array([course.median(key, minute) for minute in minutes]), _SUSTAINED_MINUTES)


def _pressure(sbp: float, dbp: float) -> str:
    if isnan(sbp) != isnan(dbp):
        return f"{dbp:.0f} mmHg diastolic" if isnan(sbp) else f"{sbp:.0f} mmHg systolic"
    return f"{figure(sbp)}/{figure(dbp)} mmHg"
