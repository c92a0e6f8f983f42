"""The clinical patterns that a test is consistent with, each with its evidence."""

from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.events import Floats
from drivers.signals import SIGNALS
from monitor.analysis.course import Course, Span

_COLLAPSE_SHARE = 0.7  # with no faint marked, a pressure this far below its upright level stands for one
_REFLEX_S = 180  # a fall this close to a faint belongs to the faint, not to orthostatic hypotension


@dataclass(frozen=True)
class Pattern:
    name: str
    evidence: str
    vasis: str | None = None  # "mixed", "cardioinhibitory" or "vasodepressor"


def steady(values: Floats, beats: int = 5) -> Floats:
    """Running medians, so that no single beat sets an extreme."""
    return np.median(sliding_window_view(values, beats), axis=1) if len(values) >= beats else np.array([nan])


def find_patterns(course: Course) -> list[Pattern]:
    reflex = _vasis(course)
    return [*reflex, *_orthostatic(course, bool(reflex))]


def _median(course: Course, key: str, span: Span) -> float:
    return float(np.median(values)) if len(values := course.values(key, span)) >= 3 else nan


def _vasis(course: Course) -> list[Pattern]:
    if course.approach is None:
        return []
    start_s, end_s = course.approach
    around = (max(start_s, end_s - 60), end_s + 30)
    rri = course.measured["rri"][(course.time_s >= around[0]) & (course.time_s <= around[1])]
    rri = rri[(rri >= SIGNALS["rri"].lowest) & (rri <= SIGNALS["rri"].highest)]
    key = "sbp" if len(course.values("sbp", course.approach)) else "map"
    lowest = steady(course.values(key, around)).min()
    if len(rri) < 5:
        return []
    pause_s = rri.max() / 1000
    if course.faint_s is None and pause_s <= 3 and not lowest < _COLLAPSE_SHARE * _median(course, key, course.approach):
        return []
    peak = steady(course.values("hr", (max(start_s, end_s - 300), end_s)), 11).max()
    slowest, slow_s, run_s = 60_000 / steady(rri).max(), 0.0, 0.0
    for interval_ms in rri:
        run_s = run_s + interval_ms / 1000 if interval_ms > 1500 else 0.0
        slow_s = max(slow_s, run_s)
    evidence = f"rate from {peak:.0f} to {slowest:.0f}/min, under 40/min for {slow_s:.0f} s, longest RR {pause_s:.1f} s"
    evidence += "" if np.isnan(lowest) else f", {SIGNALS[key].name} {lowest:.0f} mmHg"
    evidence += "" if course.faint_s is not None else "; no syncope marked, so judged at the end of the tilt"
    if pause_s > 3:
        patterns = [Pattern("VASIS 2B, cardioinhibitory with asystole", evidence, "cardioinhibitory")]
    elif slow_s > 10:
        patterns = [Pattern("VASIS 2A, cardioinhibitory", evidence, "cardioinhibitory")]
    elif np.isnan(peak):
        return []
    elif slowest >= 0.9 * peak:
        patterns = [Pattern("VASIS 3, vasodepressor", evidence, "vasodepressor")]
    else:
        patterns = [Pattern("VASIS 1, mixed", evidence, "mixed")]
    upright = steady(course.values("hr", (start_s + 30, end_s - 60)), 11)
    if course.supine and upright.max() < 1.1 * (resting := _median(course, "hr", course.supine)):
        patterns.append(Pattern("chronotropic incompetence", f"rate from {resting:.0f} to {upright.max():.0f}/min"))
    if upright.min() > 130:
        patterns.append(Pattern("an excessive rise in rate", f"at least {upright.min():.0f}/min while upright"))
    return patterns


def _orthostatic(course: Course, reflex: bool) -> list[Pattern]:
    if course.supine is None or course.upright is None:
        return []
    up_s, end_s = course.upright
    before = (max(course.supine[0], up_s - 180), up_s)
    sbp, dbp, rate = (_median(course, key, before) for key in ("sbp", "dbp", "hr"))
    minutes = [(t, t + 60) for t in np.arange(up_s + 30, end_s - 60 - _REFLEX_S * reflex, 30).tolist()]
    drug_s = next((phase.start_s for phase in course.phases if phase.name == "nitroglycerin"), end_s)
    patterns, hypotensive_s = [], np.inf
    for minute in (minute for minute in minutes if minute[1] <= drug_s):
        now_sbp, now_dbp = _median(course, "sbp", minute), _median(course, "dbp", minute)
        if sbp - now_sbp >= 20 or dbp - now_dbp >= 10 or now_sbp < 90 <= sbp:
            hypotensive_s = minute[0] - up_s
            evidence = f"{sbp:.0f}/{dbp:.0f} to {now_sbp:.0f}/{now_dbp:.0f} mmHg for a minute, {hypotensive_s:.0f} s in"
            kind = "classical" if hypotensive_s <= 180 else "delayed"
            patterns.append(Pattern(f"{kind} orthostatic hypotension", evidence))
            break
    dips = [
        level - steady(course.values(key, (up_s, up_s + 15)), 3).min() for key, level in (("sbp", sbp), ("dbp", dbp))
    ]
    if (dips[0] > 40 or dips[1] > 20) and sbp - _median(course, "sbp", (up_s + 40, up_s + 50)) < 20:
        patterns.append(Pattern("initial orthostatic hypotension", f"down {dips[0]:.0f}/{dips[1]:.0f} mmHg in 15 s"))
    rates = np.array([_median(course, "hr", minute) for minute in minutes if minute[1] <= min(up_s + 600, drug_s)])
    held = np.minimum(rates[:-2], rates[2:]).max() if len(rates) > 2 else nan  # two minutes running
    if (held - rate > 30 or held > 120 >= rate) and hypotensive_s > 600:
        evidence = f"rate from {rate:.0f} to {held:.0f}/min within 10 min (ages 12 to 19 need a rise of 40)"
        patterns.append(Pattern("postural tachycardia", evidence))
    return patterns
