"""The baroreflex and the spectrum of the RR interval, in each phase of a test."""

from dataclasses import dataclass
from math import inf, nan
from pathlib import Path

import numpy as np

from drivers.events import Floats, Span
from drivers.markers import Phase
from drivers.options import NO_OPTIONS, ReadOptions
from monitor.analysis.autonomic import baroreflex_sensitivity
from monitor.analysis.course import Course
from monitor.analysis.patterns import Collapse
from monitor.analysis.patterns.collapse import ASYSTOLE_S, find_collapse
from monitor.analysis.variability import spectral_powers
from monitor.settings import Settings

WHOLE_TEST = "whole test"  # the one phase of a test with no markers
_SETTLING_S = 30.0  # after a change of posture
_COLLAPSING_S = 60.0  # before a collapse and after it, when nothing is steady
_LONGEST_BRIDGED_S = 5.0  # an ectopic beat or two; a longer gap would shift the waves against each other


@dataclass(frozen=True)
class PhaseReflexes:
    """The steady part of a phase, from `start_s` to `end_s`. What could not be measured is NaN."""

    name: str
    start_s: float
    end_s: float
    brs_ms_per_mmhg: float  # needs systolic pressure, and three sequences
    sequences: int
    lf_ms2: float  # the powers need two unbroken minutes
    hf_ms2: float
    lf_hf_ratio: float


def reflexes_by_phase(
    path: Path | str, reading: ReadOptions = NO_OPTIONS, settings: Settings | None = None
) -> list[PhaseReflexes]:
    """Baroreflex sensitivity, and LF and HF power of the RR interval, in each phase of a file's test.

    A phase loses its first 30 s after a change of posture, the minute on either side of a collapse, and any
    manoeuvres. `pandas.DataFrame(reflexes_by_phase("test.csv"))` makes a table of the result.
    """
    course = Course.from_file(path, reading, settings)
    return phase_reflexes(course, find_collapse(course))


def phase_reflexes(course: Course, collapse: Collapse | None) -> list[PhaseReflexes]:
    """One for each of the course's phases, or one for the whole of a test that has none."""
    if not course.phases:
        return [_measure(course, WHOLE_TEST, (course.span[0], collapse.time_s - _COLLAPSING_S if collapse else inf))]
    return [_measure(course, phase.name, _steady(course, phase, collapse)) for phase in course.phases]


def _steady(course: Course, phase: Phase, collapse: Collapse | None) -> Span:
    start_s, end_s = phase.start_s + _SETTLING_S * (phase != course.phases[0]), phase.end_s
    if collapse and phase.start_s < collapse.time_s:
        end_s = min(end_s, collapse.time_s - _COLLAPSING_S)
    elif collapse:
        start_s = max(start_s, collapse.time_s + _COLLAPSING_S)
    return start_s, end_s


def _measure(course: Course, name: str, span: Span) -> PhaseReflexes:
    within = course.within(span)
    times_s = course.time_s[within]
    sbp_mmhg, rri_ms = (
        np.where(course.unprovoked[within], course.accepted[key][within], nan) for key in ("sbp", "rri")
    )
    powers = spectral_powers(_longest_unbroken(times_s, rri_ms))
    lf_ms2, hf_ms2 = powers["lf_ms2"], powers["hf_ms2"]
    start_s, end_s = times_s[[0, -1]].tolist() if len(times_s) else (nan, nan)
    ratio = lf_ms2 / hf_ms2 if hf_ms2 else nan
    return PhaseReflexes(name, start_s, end_s, *baroreflex_sensitivity(sbp_mmhg, rri_ms), lf_ms2, hf_ms2, ratio)


def _longest_unbroken(times_s: Floats, rri_ms: Floats) -> Floats:
    """The longest run of intervals with no pause and no long gap in it."""
    sinus = rri_ms <= 1000 * ASYSTOLE_S
    breaks = np.flatnonzero(np.diff(times_s[sinus]) > _LONGEST_BRIDGED_S) + 1
    return max(np.split(rri_ms[sinus], breaks), key=len)
