"""The tables of rate and pressure: by phase, with the reflexes, and by minute."""

from math import ceil

from monitor.analysis.course import UPRIGHT
from monitor.clinic.wording import clock, figure
from monitor.report.paper import LINE, WIDTH, Column, Paper
from monitor.report.single.summary import Summary

_LEVELS = {"Rate": "rate_bpm", "Systolic": "sbp_mmhg", "Diastolic": "dbp_mmhg", "Mean": "map_mmhg"}
_REFLEXES = {  # the field, and its decimals
    "BRS,\nms/mmHg": ("brs_ms_per_mmhg", 1),
    "BRS\nseq.": ("sequences", 0),
    "LF,\nms²": ("lf_ms2", 0),
    "HF,\nms²": ("hf_ms2", 0),
    "LF/HF": ("lf_hf_ratio", 1),
}
_MINUTES_ACROSS = 18
_WIDEST = 70.0  # of a column, in points
_MISSING = figure(None)


def write_phases(paper: Paper, summary: Summary, most: int) -> None:
    """Each phase's medians, baroreflex sensitivity and powers. What the signals cannot give gets no column."""
    levels, reflexes = summary.phases or [summary.whole], summary.autonomic.phases
    cells = {"From": [clock(phase.start_s) for phase in levels], "To": [clock(phase.end_s) for phase in levels]}
    for title, name in _LEVELS.items():
        if set(column := [figure(getattr(phase, name)) for phase in levels]) != {_MISSING}:
            cells[f"{title},\n{'/min' if title == 'Rate' else 'mmHg'}"] = column
    for title, (name, decimals) in _REFLEXES.items():
        if all(summary.quality[key].accepted for key in (("rri", "sbp") if title.startswith("BRS") else ("rri",))):
            cells[title] = [figure(getattr(phase, name), decimals) for phase in reflexes]
    rows = list(zip((phase.name.capitalize() for phase in reflexes), *cells.values(), strict=True))
    # Where not all fit, those shown begin with the rest before the tilt.
    tilt = next((number for number, phase in enumerate(levels) if phase.name in UPRIGHT and phase.name != "stand"), 0)
    first = max(0, min(tilt - 1, len(rows) - most))
    paper.title("Phases", keep=3.2 * LINE)
    columns = [
        Column("Phase", 62, "left"),
        *(Column(title, min((WIDTH - 62) / len(cells), _WIDEST)) for title in cells),
    ]
    paper.table(columns, rows[first : first + most], 1)
    note = "Medians. Baroreflex sensitivity (BRS) needs RR, systolic pressure and 3 sequences; LF and HF, 2 steady min."
    paper.note(note + f" There are {len(rows)} phases in all." * (len(rows) > most))


def write_minutes(paper: Paper, summary: Summary) -> None:
    """Nothing, if no minute has a rate or a pressure."""
    minutes = summary.minutes
    if minutes and all(figure(getattr(minutes[-1], name)) == _MISSING for name in _LEVELS.values()):
        minutes = minutes[:-1]  # the test ended a beat or two into it
    values = {title: [figure(getattr(minute, name)) for minute in minutes] for title, name in _LEVELS.items()}
    if not (values := {title: row for title, row in values.items() if set(row) - {_MISSING}}):
        return
    paper.title("Rate and pressure by minute", keep=(len(values) + 2) * LINE)
    paper.note("Medians, in /min and mmHg, from the minute given to the next.")
    across = ceil(len(minutes) / ceil(len(minutes) / _MINUTES_ACROSS))  # so that no block is a stub
    for first in range(0, len(minutes), across):
        block = slice(first, first + across)
        columns = [Column(f"{minute.start_s / 60:.0f}", 25.5) for minute in minutes[block]]
        paper.keep((len(values) + 1.1) * LINE)
        paper.table([Column("Minute", 51, "left"), *columns], [[title, *row[block]] for title, row in values.items()])
