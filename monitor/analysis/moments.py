"""The moments that a report times: rest, tilt, drug, symptoms and faint, with the rate and pressure at each."""

from dataclasses import dataclass
from math import inf, nan

import numpy as np

from drivers.markers import MarkerKind, marker_kind
from drivers.signals import PRESSURES
from monitor.analysis.course import Course
from monitor.analysis.patterns import Collapse

_READ_OVER_S = 5.0  # before a moment
_PRESSURE_SEEN_S = 15.0  # how old a pressure may be, since a cuff often loses a weak pulse
_EARLY_TILT_S = 180.0


@dataclass(frozen=True)
class Moment:
    """A time in the test. What does not apply, or was not measured, is NaN."""

    name: str
    time_s: float
    from_tilt_s: float
    from_nitroglycerin_s: float
    rate_bpm: float
    sbp_mmhg: float
    dbp_mmhg: float
    map_mmhg: float


def moments(course: Course, collapse: Collapse | None) -> list[Moment]:
    """Those that the test has, in order. The rest has the medians of its last three minutes."""
    up_s = course.upright[0] if course.upright else nan
    down_s = course.upright_phases[-1].end_s if course.upright else inf
    drug_s = first_marked_s(course, "nitroglycerin")
    end_s = min(down_s, collapse.time_s if collapse else inf)
    times_s = {
        "3 min upright": up_s + _EARLY_TILT_S if up_s + _EARLY_TILT_S < end_s else None,
        "Nitroglycerin": drug_s,
        "Symptoms": first_marked_s(course, "symptoms"),
        "Syncope" if collapse and collapse.marked else "Collapse": collapse.time_s if collapse else None,
        "Lying down": down_s if course.recovery and not (collapse and collapse.time_s == down_s) else None,
    }

    def since(start_s: float | None, time_s: float) -> float:
        return time_s - start_s if start_s is not None and time_s >= start_s else nan

    found = [
        Moment(name, time_s, since(up_s, time_s), since(drug_s, time_s), *_levels_at(course, time_s))
        for name, time_s in times_s.items()
        if time_s is not None
    ]
    if course.upright:
        resting = (course.median(key, course.resting) for key in ("hr", *PRESSURES))
        found.insert(0, Moment("End of the rest", up_s, 0.0, since(drug_s, up_s), *resting))
    return sorted(found, key=lambda moment: moment.time_s)


def first_marked_s(course: Course, kind: MarkerKind) -> float | None:
    """The first marker of a kind that belongs to the tilt: not one during a manoeuvre, and not symptoms before it."""
    from_s = course.upright[0] if course.upright and kind == "symptoms" else -inf
    return next(
        (
            marker.time_s
            for marker in course.markers
            if marker.time_s >= from_s
            and marker_kind(marker.text) == kind
            and not (kind == "symptoms" and any(marked.holds(marker.time_s) for marked in course.set_aside))
        ),
        None,
    )


def _levels_at(course: Course, time_s: float) -> list[float]:
    """The mean rate and median pressures of the 5 s before. The interval under way counts, as it may be a pause."""
    times_s, rri_ms = course.beats("rri", (time_s - _READ_OVER_S, inf))
    begun_ms = rri_ms[times_s - rri_ms / 1000 < time_s]
    levels = [60_000 / float(begun_ms.mean()) if begun_ms.any() else nan]
    for key in PRESSURES:
        times_s, values = course.beats(key, (time_s - _PRESSURE_SEEN_S, time_s))
        latest = values[times_s >= min(time_s - _READ_OVER_S, times_s[-1])] if len(values) else values
        levels.append(float(np.median(latest)) if len(latest) else nan)
    return levels
