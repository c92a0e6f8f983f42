"""The moments that a report times: rest, tilt, drug, symptoms and faint, with the rate and pressure at each."""

from dataclasses import dataclass
from math import inf, nan

import numpy as np

from drivers.events import Span
from drivers.markers import MarkerKind, marker_kind
from drivers.signals import PRESSURES
from monitor.analysis.course import Course
from monitor.analysis.patterns import Collapse

READ_OVER_S = 5.0  # before a moment
_PRESSURE_SEEN_S = 15.0  # how old a pressure may be, since a cuff often loses a weak pulse
_EARLY_TILT_S, _STEADY_S = 180.0, 30.0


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
    pressure_age_s: float  # how long before the moment the last pressure was


def moments(course: Course, collapse: Collapse | None) -> list[Moment]:
    """Those that the test has, in order. The first two have medians: of 3 minutes at rest, and of 30 s upright."""
    up_s = course.upright[0] if course.upright else None
    down_s = course.upright_phases[-1].end_s if course.upright else inf
    drug_s = first_marked_s(course, "nitroglycerin")

    def moment(name: str, time_s: float, steady: Span | None = None) -> Moment:
        since = (time_s - start_s if start_s is not None and time_s >= start_s else nan for start_s in (up_s, drug_s))
        levels = (
            [*(course.median(key, steady) for key in ("hr", *PRESSURES)), nan] if steady else _levels_at(course, time_s)
        )
        return Moment(name, time_s, *since, *levels)

    found = []
    if up_s is not None and course.resting:
        found.append(moment("End of the rest", up_s, course.resting))
    if up_s is not None and (early_s := up_s + _EARLY_TILT_S) < min(down_s, collapse.time_s if collapse else inf):
        found.append(moment("3 min upright", early_s, (early_s - _STEADY_S, early_s)))
    if drug_s is not None:
        found.append(moment("Nitroglycerin", drug_s))
    if (symptoms_s := first_marked_s(course, "symptoms")) is not None:
        found.append(moment("Symptoms", symptoms_s))
    if collapse:
        found.append(moment("Syncope" if collapse.marked else "Collapse", collapse.time_s))
    if course.recovery and not (collapse and collapse.time_s == down_s):
        found.append(moment("Last upright", down_s))
    return sorted(found, key=lambda each: each.time_s)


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
    """The mean rate and the median pressures of the 5 s before a moment, and the age of the last pressure.

    The interval under way counts, since it may be a pause.
    """
    times_s, rri_ms = course.beats("rri", (time_s - READ_OVER_S, inf))
    begun_ms = rri_ms[times_s - rri_ms / 1000 < time_s]
    levels = [60_000 / float(begun_ms.mean()) if begun_ms.any() else nan]
    for key in PRESSURES:
        times_s, values = course.beats(key, (time_s - _PRESSURE_SEEN_S, time_s))
        latest = values[times_s >= min(time_s - READ_OVER_S, times_s[-1])] if len(values) else values
        levels.append(float(np.median(latest)) if len(latest) else nan)
    times_s, _ = course.beats(course.pressure, (time_s - _PRESSURE_SEEN_S, time_s))
    return [*levels, time_s - float(times_s[-1]) if len(times_s) else nan]
