"""The appendix: the full lists, the research measures, and how the figures came about."""

from collections.abc import Sequence
from typing import TypeVar

import msgspec

from drivers.signals import SIGNALS
from monitor.analysis.course import Course
from monitor.clinic.wording import clock, time_of_day
from monitor.report.paper import LINE, WIDTH, Column, Paper
from monitor.report.single.alarms import limit_changes, write_alarms
from monitor.report.single.levels import write_minutes, write_phases
from monitor.report.single.manoeuvres import write_manoeuvres
from monitor.report.single.second_page import Layout
from monitor.report.single.studies import write_studies
from monitor.report.single.summary import Summary

Item = TypeVar("Item")

_MOST_LISTED, _MOST_PLOTTED = 200, 24


def write_appendix(paper: Paper, summary: Summary, course: Course, shown: Layout) -> None:
    """`shown` is what page two already holds."""
    paper.y += 8
    paper.put(0, paper.y, "Appendix", bold=True, size=16)
    if not shown.minutes:
        write_minutes(paper, summary)
    if len(summary.autonomic.phases) > shown.phases:
        write_phases(paper, summary, _MOST_LISTED)
    if len(course.responses) > shown.manoeuvre_plots:
        write_manoeuvres(paper, course, _MOST_PLOTTED, _MOST_LISTED)
    if summary.markers:
        paper.title("Markers")
        _timed(paper, course, "Text", [(marker.time_s, marker.text) for marker in summary.markers])
    if marker_edits := course.marker_edits:
        paper.title("Markers corrected by the operator")
        _timed(paper, course, "Correction", [(edit.time_s, str(edit)) for edit in marker_edits])
    if summary.alarms:
        paper.title("All alarms")
        write_alarms(paper, summary, _listed(paper, summary.alarms), most_lines=6)
    write_studies(paper, summary)
    _quality(paper, summary)
    paper.title("Beats edited by the operator")
    paper.text(f"{summary.edits.excluded} excluded, {summary.edits.corrected} corrected.")
    _timed(paper, course, "Edit", [(edit.time_s, str(edit)) for edit in summary.edits.beats])
    _settings(paper, summary, course)


def _listed(paper: Paper, items: Sequence[Item]) -> list[Item]:
    if len(items) > _MOST_LISTED:
        paper.note(f"These are the first {_MOST_LISTED} of {len(items)}. The JSON file has them all.")
    return list(items[:_MOST_LISTED])


def _timed(paper: Paper, course: Course, title: str, entries: Sequence[tuple[float, str]]) -> None:
    columns = [Column("Time", 45), Column("Time of day", 55)]
    rows = [[clock(time_s), time_of_day(course.time_of_day(time_s)), text] for time_s, text in _listed(paper, entries)]
    if not course.time_of_day(0):
        columns, rows = columns[:1], [[time, text] for time, _, text in rows]
    paper.table([*columns, Column(title, WIDTH - sum(column.width for column in columns), "left")], rows)


def _quality(paper: Paper, summary: Summary) -> None:
    paper.title("Signal quality", keep=9 * LINE)
    rows = [
        [SIGNALS[key].label, *map(str, (q.accepted, q.rejected, q.missing)), f"{100 * q.accepted / summary.beats:.1f}"]
        for key, q in summary.quality.items()
        if q.accepted or q.rejected
    ]
    titles = ("Accepted", "Rejected", "Missing", "Accepted, %")
    paper.table([Column(f"Of {summary.beats} beats", 110, "left"), *(Column(title, 100) for title in titles)], rows)
    paper.note("Every figure is from accepted beats, except those of the manoeuvres.")
    for warning in _listed(paper, summary.warnings):
        paper.text(f"Warning about the file: {warning}.")


def _settings(paper: Paper, summary: Summary, course: Course) -> None:
    paper.title(f"Settings of presyncope-monitor {summary.software}", keep=8 * LINE)
    rows = [
        [
            section,
            ", ".join(f"{key} = {value}" for key, value in values.items()) if isinstance(values, dict) else str(values),
        ]
        for section, values in msgspec.to_builtins(summary.settings).items()
        if section != "chosen"  # which is no setting
    ]
    paper.table([Column("Section", 80, "left"), Column("Values", WIDTH - 80, "left")], rows)
    paper.note("The entropy settings are those of the alarms. Each study has its own published parameters.")
    for change in _listed(paper, list(limit_changes(course))):
        paper.text(change)
