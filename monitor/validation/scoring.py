"""Hits, false alarms and leads, with their 95% intervals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import nan, sqrt

import numpy as np

from drivers.events import Floats
from monitor.alarms.sustained import ScoreGate
from monitor.validation.cohort import Spans, Trace

EARLIEST_S, LATEST_S = 300, 10  # an alarm warns of a faint if it holds at some moment between these, before it
Figure = tuple[float, float, float]  # a value and its interval


@dataclass(frozen=True)
class Outcome:
    trace: Trace
    lead_s: float | None
    false_alarms: int


def outcome(trace: Trace, spans: Spans) -> Outcome:
    start_s, end_s = trace.entry.from_s, trace.end_s
    if not trace.entry.positive:
        return Outcome(trace, None, sum(off >= start_s for _, off in spans))
    onsets = [on for on, off in spans if on <= end_s - LATEST_S and off >= max(start_s, end_s - EARLIEST_S)]
    return Outcome(trace, end_s - min(onsets) if onsets else None, 0)


def outcome_at(trace: Trace, scores: Floats, threshold: float, new_gate: Callable[[], ScoreGate]) -> Outcome:
    """What the alarm would have done with these scores and this threshold."""
    spans: Spans = []
    if len(over := np.flatnonzero(scores >= threshold)):
        gate = new_gate()
        for index in range(over[0], len(scores)):
            was_active = gate.active
            if gate.judge(scores[index], threshold) != was_active:
                time_s = float(trace.time_s[index])
                spans.append((spans.pop()[0], time_s) if was_active else (time_s, trace.end_s))
            if index > over[-1] and not gate.active:
                break
    return outcome(trace, spans)


def summarise(outcomes: Sequence[Outcome]) -> dict[str, Figure]:
    from scipy.special import gammaincinv

    leads = [o.lead_s for o in outcomes if o.lead_s is not None]
    negatives = [o for o in outcomes if not o.trace.entry.positive]
    alarms = sum(o.false_alarms for o in negatives)
    hours = sum(o.trace.end_s - o.trace.entry.from_s for o in negatives) / 3600 or nan
    medians = np.median(np.random.default_rng(0).choice(leads or [nan], (2000, len(leads) or 1)), axis=1)
    low, high = np.percentile(medians, [2.5, 97.5]).tolist()
    return {
        "sensitivity": _wilson(len(leads), len(outcomes) - len(negatives)),
        "specificity": _wilson(sum(not o.false_alarms for o in negatives), len(negatives)),
        "lead_s": (float(np.median(leads or [nan])), low, high),
        "false_per_hour": (
            alarms / hours,
            gammaincinv(alarms, 0.025) / hours if alarms else 0.0,
            gammaincinv(alarms + 1, 0.975) / hours,
        ),
    }


HEADING = "| | Set | Sensitivity | Specificity | Median lead, s | False alarms an hour |\n|---|---|---|---|---|---|"


def table_rows(label: str, outcomes: Sequence[Outcome]) -> list[str]:
    """A row of Markdown for each set, and one for all of them."""
    groups = sorted({o.trace.entry.group for o in outcomes})
    rows = []
    for group in [*groups, None] if len(groups) > 1 else groups:
        figures = summarise([o for o in outcomes if group in (None, o.trace.entry.group)]).values()
        cells = [
            "none" if np.isnan(value) else f"{value:{style}} ({low:{style}}–{high:{style}})"
            for (value, low, high), style in zip(figures, (".0%", ".0%", ".0f", ".2f"), strict=True)
        ]
        rows.append(f"| {' | '.join([label, group or 'all', *cells])} |")
    return rows


def _wilson(successes: int, total: int) -> Figure:
    if not total:
        return nan, nan, nan
    z = 1.96
    centre = (successes + z * z / 2) / (total + z * z)
    half = z * sqrt(successes * (total - successes) / total + z * z / 4) / (total + z * z)
    return successes / total, max(0.0, centre - half), centre + half
