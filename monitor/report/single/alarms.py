"""The alarms of a test, timed against its collapse, and the limits that were in force."""

from collections.abc import Iterator, Mapping, Sequence

import msgspec

from monitor.alarms.catalogue import ALARMS, RANK
from monitor.analysis.course import Course
from monitor.clinic.wording import clock
from monitor.report.paper import LINE, WIDTH, Column, Paper
from monitor.report.single.summary import Raised, Summary
from monitor.settings import LimitSettings

_LIMITS = {
    "low_systolic_mmhg": "low systolic {:g} mmHg",
    "low_mean_mmhg": "low mean pressure {:g} mmHg",
    "low_rate_bpm": "low rate {:g}/min",
    "high_rate_bpm": "high rate {:g}/min",
    "sustain_s": "limits passed for {:g} s",
    "pause_s": "pause {:g} s",
    "no_data_s": "no data for {:g} s",
}
_LEAD_IN_SECONDS_UP_TO = 600


def write_patient_alarms(paper: Paper, summary: Summary, course: Course, most: int) -> None:
    """Those that matter most, and any limits that were not the usual ones."""
    paper.title("Patient alarms", keep=LINE)
    alarms = [alarm for alarm in summary.alarms if ALARMS[alarm.alarm].kind == "physiological"]
    # The last of each kind before the collapse comes first, so that a kind which keeps recurring hides no other.
    nearest = sorted(alarms, key=lambda alarm: ((alarm.lead_s or 0) < 0, abs(alarm.lead_s or 0), alarm.start_s))
    first_of_kind = {alarm.alarm: alarm for alarm in reversed(nearest)}.values()
    chosen = sorted(nearest, key=lambda alarm: (alarm not in first_of_kind, -RANK[ALARMS[alarm.alarm].priority]))
    shown = sorted(chosen[:most], key=lambda alarm: alarm.start_s)
    write_alarms(paper, summary, shown, most_lines=2 if len(shown) < most else 1)
    if not alarms:
        paper.text("None was raised.")
    hidden, technical = max(0, len(alarms) - most), len(summary.alarms) - len(alarms)
    if more := [
        f"{count} {what}"
        for count, what in ((hidden, "more" if most else "patient"), (technical, "technical"))
        if count
    ]:
        noun = "alarm" if hidden + technical == 1 else "alarms"
        paper.note(f"The full report's appendix lists {' and '.join(more)} {noun}.")
    if changes := " ".join(limit_changes(course)):
        paper.text(changes, most=3)


def write_alarms(paper: Paper, summary: Summary, alarms: Sequence[Raised], most_lines: int) -> None:
    """A table of alarms, with their leads if there was a collapse."""
    columns = [Column("Alarm", 112, "left"), Column("From", 44), Column("To", 44)]
    if summary.collapse:
        columns.append(Column(f"Lead on {'syncope' if summary.collapse.marked else 'collapse'}", 74))
    reason = Column("Reason", WIDTH - sum(column.width for column in columns), "left")
    rows = [
        [
            ALARMS[alarm.alarm].title,
            clock(alarm.start_s),
            "end" if alarm.end_s is None else clock(alarm.end_s),
            *([] if alarm.lead_s is None else [_lead(alarm.lead_s)]),
            _first_reasons(alarm.text, reason, most_lines),
        ]
        for alarm in alarms
    ]
    paper.table([*columns, reason], rows, most_lines)


def limit_changes(course: Course) -> Iterator[str]:
    """A sentence on limits that began other than the defaults, and one for each change during the test."""
    limits = course.settings.limits
    if unusual := _differences(LimitSettings(), limits):
        yield f"Alarm limits other than the defaults: {unusual}."
    for change in course.limit_changes:
        before, limits = limits, limits.changed(change.limits)
        if changed := _differences(before, limits):
            yield f"Limits changed at {clock(change.time_s)}: {changed}."


def _differences(before: LimitSettings, after: LimitSettings) -> str:
    old: Mapping[str, float] = msgspec.structs.asdict(before)
    return ", ".join(
        f"{_LIMITS.get(key, key + ' {:g}').format(value)} (was {old[key]:g})"
        for key, value in msgspec.structs.asdict(after).items()
        if value != old[key]
    )


def _first_reasons(text: str, column: Column, most_lines: int) -> str:
    """As many whole reasons as fit, since one that is cut short can show half a number."""
    while "; " in text and len(column.lines(text)) > most_lines:
        text = text.rpartition("; ")[0]
    return text


def _lead(lead_s: float) -> str:
    amount = f"{abs(lead_s):.0f} s" if abs(lead_s) < _LEAD_IN_SECONDS_UP_TO else f"{abs(lead_s) / 60:.0f} min"
    return f"{amount} {'before' if lead_s >= 0 else 'after'}"
