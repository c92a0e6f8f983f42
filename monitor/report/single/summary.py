"""Every figure of a report. The JSON is this, and the PDF is drawn from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import ceil, floor
from typing import Any

import numpy as np

import monitor
from drivers.events import LimitChange, Marker, Span
from drivers.manoeuvres import ManoeuvreName
from drivers.signals import PRESSURES, SIGNALS
from monitor.alarms.catalogue import ALARMS
from monitor.analysis.autonomic import Response
from monitor.analysis.conclusion import outcome, remarks, suggest
from monitor.analysis.course import Course
from monitor.analysis.extremes import Extreme
from monitor.analysis.fall import Fall, explain_fall, rate_began_to_fall_s
from monitor.analysis.findings import Finding
from monitor.analysis.headline import Dip, dips, headline
from monitor.analysis.moments import Moment, moments
from monitor.analysis.patterns import Collapse, Pattern, assess
from monitor.analysis.pause_ecg import PAUSE_S
from monitor.analysis.reflexes import PhaseReflexes, phase_reflexes
from monitor.analysis.studies import measure_all
from monitor.inputs.edits import Edit, standing_edits
from monitor.settings import Settings

_FORMAT_VERSION = 1
_MOST_MINUTES = 80  # rows of the table by minute; a longer test gets longer steps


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
class Autonomic:
    """Each manoeuvre's marker, time, verdict, finding and values; and the reflexes in each phase."""

    valsalva: list[dict[str, Any]]
    deep_breathing: list[dict[str, Any]]
    stand: list[dict[str, Any]]
    carotid_massage: list[dict[str, Any]]
    phases: list[PhaseReflexes]


@dataclass(frozen=True)
class Summary:
    """The keys of the JSON, which docs/report.md explains. The patient and the doctor's words are not among them."""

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
    source: str
    warnings: list[str]
    clock_zero: datetime | None
    protocol: dict[str, Any]
    limit_changes: list[LimitChange]
    whole: Levels
    moments: list[Moment]
    dips: list[Dip]
    outcome: str
    remarks: list[str]
    suggested_conclusion: str
    rate_began_to_fall_s: float | None
    fall: Fall | None
    fall_not_explained: str | None
    autonomic: Autonomic

    @property
    def pause(self) -> Extreme | None:
        """The longest interval, if it is long enough to be called a pause."""
        longest = self.extremes["longest_pause_s"]
        return longest if longest and longest.value >= PAUSE_S else None


def summarise(
    course: Course, file: str, edits: Sequence[Edit], study_beats: Mapping[str, int], source: str = ""
) -> Summary:
    """Measure all that a report shows. `file` is the name to print, and `source` tells files of one name apart."""
    assessment = assess(course)
    collapse = assessment.collapse
    found_dips = dips(course, collapse)
    fall = explain_fall(course, collapse) if collapse else "there was no collapse"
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
        extremes=headline(course, collapse, found_dips),
        patterns=assessment.patterns,
        not_assessed=assessment.not_assessed,
        alarms=alarms,
        minutes=_minutes(course),
        study_beats=dict(study_beats),
        studies=measure_all(course, study_beats),
        quality={key: _quality(course, key) for key in SIGNALS},
        edits=Edits(excluded, len(edited) - excluded, edited),
        settings=course.settings,
        source=source,
        warnings=course.warnings,
        clock_zero=course.time_of_day(0),
        protocol={"name": course.case.schedule, "angle_deg": course.case.angle_deg, "drug": course.case.drug},
        limit_changes=course.limit_changes,
        whole=_levels(course, course.span),
        moments=moments(course, collapse),
        dips=found_dips,
        outcome=outcome(course, assessment),
        remarks=remarks(course, collapse, found_dips),
        suggested_conclusion=suggest(course, assessment, found_dips),
        rate_began_to_fall_s=rate_began_to_fall_s(course, collapse) if collapse else None,
        fall=fall if isinstance(fall, Fall) else None,
        fall_not_explained=fall if isinstance(fall, str) else None,
        autonomic=_autonomic(course.responses, phase_reflexes(course, collapse)),
    )


def _levels(course: Course, span: Span, name: str | None = None) -> Levels:
    """Unlike the headline figures, these cover the manoeuvres too, or a minute inside one would be blank."""
    return Levels(name, *span, *(course.median(key, span, with_manoeuvres=True) for key in ("hr", *PRESSURES)))


def _minutes(course: Course) -> list[Levels]:
    first, beyond = floor(course.time_s[0] / 60), floor(course.time_s[-1] / 60) + 1
    step = ceil((beyond - first) / _MOST_MINUTES)
    return [_levels(course, (60.0 * minute, 60.0 * (minute + step))) for minute in range(first, beyond, step)]


def _autonomic(responses: Sequence[Response], phases: list[PhaseReflexes]) -> Autonomic:
    def entries(*names: ManoeuvreName) -> list[dict[str, Any]]:
        return [
            {"marker": each.manoeuvre.marker, "time_s": each.start_s, "verdict": each.verdict, "finding": each.finding}
            | each.values
            for each in responses
            if each.manoeuvre.name in names
        ]

    massages = entries("massage_left", "massage_right")
    return Autonomic(entries("valsalva"), entries("deep_breathing"), entries("stand"), massages, phases)


def _quality(course: Course, key: str) -> Quality:
    measured, accepted = (int(np.isfinite(values[key]).sum()) for values in (course.measured, course.accepted))
    return Quality(accepted, measured - accepted, len(course.time_s) - measured)
