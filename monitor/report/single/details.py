"""The clinical detail behind page one, and how the figures came about."""

from collections.abc import Sequence
from typing import TypeVar

import msgspec

from drivers.signals import SIGNALS
from monitor.analysis.course import Course
from monitor.clinic.wording import clock, figure
from monitor.report.paper import LINE, WIDTH, Column, Paper
from monitor.report.single.front import MOST_PHASES, write_alarms, write_phases
from monitor.report.single.summary import Summary
from monitor.report.single.timeline import draw_timeline

Item = TypeVar("Item")

_BEFORE_S, _AFTER_S, _CLOSE_UP_HEIGHT = 180, 60, 290
_MINUTES_ACROSS = 16
_MOST_LISTED = 200
_BY_MINUTE = {"Rate": "rate_bpm", "Systolic": "sbp_mmhg", "Diastolic": "dbp_mmhg", "Mean": "map_mmhg"}


def write_details(paper: Paper, summary: Summary, course: Course) -> None:
    if summary.collapse:
        paper.title("Around the syncope" if summary.collapse.marked else "Around the collapse")
        span = summary.collapse.time_s - _BEFORE_S, summary.collapse.time_s + _AFTER_S
        draw_timeline(paper, summary, course, span, _CLOSE_UP_HEIGHT)
    _minutes(paper, summary)
    if len(summary.phases) > MOST_PHASES:
        paper.title("All phases")
        write_phases(paper, _listed(paper, summary.phases))
    if summary.markers:
        paper.title("Markers")
        rows = [[clock(marker.time_s), marker.text] for marker in _listed(paper, summary.markers)]
        paper.table([Column("Time", 45), Column("Text", WIDTH - 45, "left")], rows)
    if summary.alarms:
        paper.title("All alarms")
        write_alarms(paper, summary, _listed(paper, summary.alarms), most_lines=6)


def _listed(paper: Paper, items: Sequence[Item]) -> list[Item]:
    if len(items) > _MOST_LISTED:
        paper.note(f"These are the first {_MOST_LISTED} of {len(items)}. The JSON file has them all.")
    return list(items[:_MOST_LISTED])


def _minutes(paper: Paper, summary: Summary) -> None:
    values = {title: [figure(getattr(m, name)) for m in summary.minutes] for title, name in _BY_MINUTE.items()}
    if not (values := {title: row for title, row in values.items() if set(row) != {figure(None)}}):
        return
    paper.title("Rate and pressure by minute", keep=7 * LINE)
    paper.note("Medians, in /min and mmHg, from the minute given to the next.")
    for first in range(0, len(summary.minutes), _MINUTES_ACROSS):
        block = slice(first, first + _MINUTES_ACROSS)
        columns = [Column(f"{minute.start_s / 60:.0f}", 28.5) for minute in summary.minutes[block]]
        paper.keep((len(values) + 1.5) * LINE)
        paper.table([Column("Minute", 54, "left"), *columns], [[title, *row[block]] for title, row in values.items()])


def write_provenance(paper: Paper, summary: Summary) -> None:
    paper.title("Signal quality", keep=9 * LINE)
    rows = [
        [SIGNALS[key].label, *map(str, (q.accepted, q.rejected, q.missing)), f"{100 * q.accepted / summary.beats:.1f}"]
        for key, q in summary.quality.items()
        if q.accepted or q.rejected
    ]
    titles = ("Accepted", "Rejected", "Missing", "Accepted, %")
    paper.table([Column(f"Of {summary.beats} beats", 110, "left"), *(Column(title, 100) for title in titles)], rows)
    paper.note("Every figure is from accepted beats.")

    paper.title("Beats edited by the operator")
    paper.text(f"{summary.edits.excluded} excluded, {summary.edits.corrected} corrected.")
    rows = [[clock(edit.time_s), str(edit)] for edit in _listed(paper, summary.edits.beats)]
    paper.table([Column("Time", 45), Column("Edit", WIDTH - 45, "left")], rows)

    paper.title(f"Settings of presyncope-monitor {summary.software}", keep=8 * LINE)
    rows = [
        [
            section,
            ", ".join(f"{key} = {value}" for key, value in values.items()) if isinstance(values, dict) else str(values),
        ]
        for section, values in msgspec.to_builtins(summary.settings).items()
    ]
    paper.table([Column("Section", 80, "left"), Column("Values", WIDTH - 80, "left")], rows)
    paper.note("The entropy settings are those of the alarms. Each study has its own published parameters.")
