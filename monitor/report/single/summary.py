"""Every figure of a report. The JSON is this, and the PDF is drawn from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor, inf, isnan

import numpy as np

import monitor
from drivers.events import Marker, Span
from drivers.signals import PRESSURES, SIGNALS
from monitor.alarms.catalogue import ALARMS
from monitor.analysis.course import Course
from monitor.analysis.findings import Finding
from monitor.analysis.patterns import Collapse, Pattern, assess
from monitor.analysis.studies import measure_all
from monitor.inputs.edits import Edit, standing_edits
from monitor.settings import Settings

_FORMAT_VERSION = 1
_MOST_MINUTES = 80  # rows of the table by minute; a longer test gets longer steps


@dataclass(frozen=True)
class Extreme:
    value: float
    time_s: float


@dataclass(frozen=True)
class Levels:
    """Medians over a stretch of time."""

    name: str | None  # of a phase
    start_s: float
    end_s: float
    rate_bpm: float
    sbp_mmhg: float
    dbp_mmhg: float
    map_mmhg: float


@dataclass(frozen=True)
class Raised:
    """One episode of an alarm."""

    alarm: str
    priority: str
    start_s: float
    end_s: float | None
    lead_s: float | None  # before the collapse; negative if after it
    text: str


@dataclass(frozen=True)
class Quality:
    """Beats, by what became of one signal's value."""

    accepted: int
    rejected: int
    missing: int  # those that the operator excluded too


@dataclass(frozen=True)
class Edits:
    """Beats, each counted once."""

    excluded: int
    corrected: int
    beats: list[Edit]


@dataclass(frozen=True)
class Summary:
    format_version: int
    software: str
    file: str
    origin: str
    beats: int
    sv_relative: bool
    phases: list[Levels]
    markers: list[Marker]
    collapse: Collapse | None
    extremes: dict[str, Extreme | None]
    patterns: list[Pattern]
    not_assessed: list[str]
    alarms: list[Raised]
    minutes: list[Levels]
    study_beats: dict[str, int]
    studies: dict[str, list[Finding]]
    quality: dict[str, Quality]
    edits: Edits
    settings: Settings


def summarise(course: Course, file: str, edits: Sequence[Edit], study_beats: Mapping[str, int]) -> Summary:
    assessment = assess(course)
    collapse = assessment.collapse
    alarms = [
        Raised(
            a.name,
            ALARMS[a.name].priority,
            a.start_s,
            a.end_s,
            collapse.time_s - a.start_s if collapse else None,
            a.text,
        )
        for a in course.alarms
    ]
    edited = standing_edits(edits, course.time_s.tolist())
    excluded = sum(edit.excludes for edit in edited)
    return Summary(
        format_version=_FORMAT_VERSION,
        software=monitor.version(),
        file=file,
        origin=course.origin,
        beats=len(course.time_s),
        sv_relative=course.sv_relative,
        phases=[_levels(course, (phase.start_s, phase.end_s), phase.name) for phase in course.phases],
        markers=course.markers,
        collapse=collapse,
        extremes=_extremes(course),
        patterns=assessment.patterns,
        not_assessed=assessment.not_assessed,
        alarms=alarms,
        minutes=_minutes(course),
        study_beats=dict(study_beats),
        studies=measure_all(course, study_beats),
        quality={key: _quality(course, key) for key in SIGNALS},
        edits=Edits(excluded, len(edited) - excluded, edited),
        settings=course.settings,
    )


def _levels(course: Course, span: Span, name: str | None = None) -> Levels:
    return Levels(name, *span, *(course.median(key, span) for key in ("hr", "sbp", "dbp", "map")))


def _minutes(course: Course) -> list[Levels]:
    first, beyond = floor(course.time_s[0] / 60), floor(course.time_s[-1] / 60) + 1
    step = ceil((beyond - first) / _MOST_MINUTES)
    return [_levels(course, (60.0 * minute, 60.0 * (minute + step))) for minute in range(first, beyond, step)]


def _extremes(course: Course) -> dict[str, Extreme | None]:
    names = {f"lowest_{key}_mmhg": key for key in PRESSURES} | {"lowest_rate_bpm": "hr"}
    lowest = {name: Extreme(*course.lowest(key, (-inf, inf))) for name, key in names.items()}
    extremes = {name: None if isnan(found.value) else found for name, found in lowest.items()}
    # The filter takes one long interval under 3 s for a missed beat. It may be a pause, so the reader is told.
    accepted_ms = course.accepted["rri"]
    rejected_ms = np.where(np.isnan(accepted_ms), course.measured["rri"], np.nan)
    for name, rri_ms in (("longest_pause_s", accepted_ms), ("longest_rejected_interval_s", rejected_ms)):
        beat = int(np.nan_to_num(rri_ms, nan=-inf).argmax())
        extremes[name] = None if isnan(rri_ms[beat]) else Extreme(rri_ms[beat] / 1000, course.time_s[beat])
    return extremes


def _quality(course: Course, key: str) -> Quality:
    measured, accepted = (int(np.isfinite(values[key]).sum()) for values in (course.measured, course.accepted))
    return Quality(accepted, measured - accepted, len(course.time_s) - measured)
