"""Every figure of a report. The JSON is this, and the PDF is drawn from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import monitor
from drivers.events import Marker
from drivers.markers import Phase
from drivers.signals import SIGNALS
from monitor.alarms.table import ALARMS
from monitor.analysis.course import Course
from monitor.analysis.patterns import Pattern, find_patterns, steady
from monitor.analysis.studies import STUDIES, Finding
from monitor.edits import Edit
from monitor.settings import Settings


@dataclass(frozen=True)
class Extreme:
    value: float
    time_s: float


@dataclass(frozen=True)
class Raised:
    alarm: str
    priority: str
    start_s: float
    end_s: float | None
    lead_s: float | None  # before the marked syncope
    text: str


@dataclass(frozen=True)
class Summary:
    file: str
    origin: str
    software: str
    beats: int
    sv_relative: bool
    syncope_s: float | None
    phases: list[Phase]
    markers: list[Marker]
    extremes: dict[str, Extreme | None]
    patterns: list[Pattern]
    alarms: list[Raised]
    studies: dict[str, list[Finding]]
    quality: dict[str, dict[str, int]]
    edits: dict[str, int]
    settings: Settings


def summarise(course: Course, file: str, origin: str, settings: Settings, edits: Sequence[Edit]) -> Summary:
    faint_s = course.faint_s
    alarms = [
        Raised(
            alarm.name,
            ALARMS[alarm.name].priority,
            alarm.start_s,
            alarm.end_s,
            faint_s - alarm.start_s if faint_s is not None and alarm.start_s <= faint_s else None,
            alarm.text,
        )
        for alarm in course.alarms
    ]
    quality = {}
    for key in SIGNALS:
        measured, accepted = (int(np.isfinite(values[key]).sum()) for values in (course.measured, course.accepted))
        quality[key] = {"accepted": accepted, "rejected": measured - accepted, "missing": len(course.time_s) - measured}
    excluded = sum(set(edit.values.values()) == {None} for edit in edits)
    extremes = {f"lowest_{key}_mmhg": _lowest(course, key) for key in ("sbp", "dbp", "map")}
    return Summary(
        file=file,
        origin=origin,
        software=monitor.version(),
        beats=len(course.time_s),
        sv_relative=course.sv_relative,
        syncope_s=faint_s,
        phases=course.phases,
        markers=course.markers,
        extremes=extremes | {"lowest_rate_bpm": _lowest(course, "hr"), "longest_pause_s": _longest_pause(course)},
        patterns=find_patterns(course),
        alarms=alarms,
        studies={name: list(study(course)) for name, study in STUDIES.items()},
        quality=quality,
        edits={"excluded": excluded, "corrected": len(edits) - excluded},
        settings=settings,
    )


def _lowest(course: Course, key: str) -> Extreme | None:
    known = np.isfinite(course.accepted[key])
    if known.sum() < 3:
        return None
    medians = steady(course.accepted[key][known], 3)
    return Extreme(float(medians.min()), float(course.time_s[known][medians.argmin() + 1]))


def _longest_pause(course: Course) -> Extreme | None:
    rri = course.accepted["rri"]
    return (
        Extreme(float(np.nanmax(rri)) / 1000, float(course.time_s[np.nanargmax(rri)]))
        if np.isfinite(rri).any()
        else None
    )
