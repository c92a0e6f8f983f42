"""Page one: all that a clinician needs in order to sign. The plot takes whatever room the rest leaves."""

from collections.abc import Iterator
from typing import NamedTuple

from drivers.signals import PRESSURES, SIGNALS
from monitor import DISCLAIMER
from monitor.analysis.course import UPRIGHT, Course
from monitor.analysis.extremes import Extreme
from monitor.analysis.headline import response_span
from monitor.analysis.moments import READ_OVER_S, Moment
from monitor.analysis.patterns.collapse import SLOW_BPM
from monitor.analysis.pause_ecg import PAUSE_S
from monitor.clinic.lab import Lab
from monitor.clinic.wording import between, clock, figure, time_of_day
from monitor.report.labels import sentence
from monitor.report.lettering import shorten, width
from monitor.report.paper import FAINT, LINE, SIZE, SMALL, TINT, WARNING, WIDTH, Column, Paper
from monitor.report.single.letterhead import write_fields, write_letterhead
from monitor.report.single.summary import Summary
from monitor.report.single.timeline import Timeline

_TILE_HEIGHT, _FORM_LINE = 37.0, 17.0
_LOWEST_PLOTS, _TALLEST_PLOTS = 110.0, 280.0
_MOST_WARNINGS = 2
_RECENT_WARNING_S = 60.0  # one that ended longer before the collapse was about something else


class _Tile(NamedTuple):
    title: str
    value: str
    unit: str
    where: str


def write_first_page(paper: Paper, summary: Summary, course: Course, lab: Lab) -> None:
    """The patient, the result with its figures, the whole test, and the conclusion."""
    paper.put(0, paper.bottom + 18, DISCLAIMER, size=SMALL, colour=FAINT)
    write_letterhead(paper, course, lab)
    _result(paper, summary)
    _tiles(paper, summary, course)
    _moments(paper, summary, course)
    timeline = Timeline(summary, course, course.span, close_up=False)

    def rest(paper: Paper, plots_height: float, paragraphs: list[str]) -> None:
        timeline.write(paper, plots_height)
        _conclusion(paper, paragraphs)

    paragraphs = course.case.conclusion.strip().splitlines()
    if paper.spare(lambda scrap: rest(scrap, _LOWEST_PLOTS, paragraphs)) < 0 and paragraphs:
        paragraphs = [" ".join(paragraphs)]  # every word stays, and only the line breaks go
    # Measured with the tallest plots, since those have every panel, and so the longest legend.
    spare = paper.spare(lambda scrap: rest(scrap, _TALLEST_PLOTS, paragraphs))
    rest(paper, max(_TALLEST_PLOTS + min(spare - 1, 0), _LOWEST_PLOTS), paragraphs)


def _result(paper: Paper, summary: Summary) -> None:
    paper.title("Result")
    paper.text(summary.outcome, bold=True)
    for pattern in summary.patterns:
        paper.text(f"Pattern consistent with {pattern.name}", bold=True)
        paper.text(sentence(pattern.evidence))
    further = [*summary.remarks, *_warning_lead(summary)]
    if not summary.patterns and not summary.not_assessed:
        further.insert(0, "No orthostatic hypotension or postural tachycardia was found.")
    if further:
        paper.text(" ".join(further))
    for limit in summary.not_assessed:
        subject, _, reason = limit.partition(": ")
        paper.text(f"Not assessed: {subject}, because {reason}.")
    if summary.patterns:
        is_classed = any(pattern.vasis for pattern in summary.patterns)
        sources = " VASIS thresholds are from secondary sources." * is_classed
        paper.note(f"A diagnosis also needs the patient's usual symptoms.{sources}")
    for warning in summary.warnings[:_MOST_WARNINGS]:
        paper.note(f"Warning about the file: {warning}.", WARNING, most=2)


def _warning_lead(summary: Summary) -> list[str]:
    if not (collapse := summary.collapse):
        return []
    leads_s = [
        alarm.lead_s
        for alarm in summary.alarms
        if alarm.alarm == "presyncope"
        and alarm.lead_s is not None
        and alarm.lead_s >= 0
        and (alarm.end_s is None or alarm.end_s >= collapse.time_s - _RECENT_WARNING_S)
    ]
    event = "syncope" if collapse.marked else "collapse"
    return [f"The presyncope warning came {min(leads_s):.0f} s before the {event}."] if leads_s else []


def _headlines(summary: Summary, course: Course) -> Iterator[_Tile]:
    """A pressure with no value has no tile, unless none has."""

    def tile(title: str, found: Extreme | None, unit: str, lasted_s: float = 0, decimals: int = 0) -> _Tile:
        if found is None:
            return _Tile(title, figure(None), "", "not measured")
        phase = course.phase_at(found.time_s - lasted_s)
        posture = "" if phase is None else ", upright" if phase.name in UPRIGHT else ", lying"
        return _Tile(title, figure(found.value, decimals), unit, f"at {clock(found.time_s)}{posture}")

    for key in (pressures := [key for key in PRESSURES if summary.extremes[f"lowest_{key}_mmhg"]]):
        yield tile(f"Lowest {SIGNALS[key].name}", summary.extremes[f"lowest_{key}_mmhg"], "mmHg")
    if not pressures:
        yield tile("Lowest pressure", None, "")
    rate, longest = summary.extremes["lowest_rate_bpm"], summary.extremes["longest_pause_s"]
    yield tile("Lowest rate", rate, "/min", lasted_s=60 / rate.value if rate else 0)
    if longest and not summary.pause:
        yield _Tile("Pause", "none", f"of {PAUSE_S:.0f} s or more", f"longest RR {longest.value:.1f} s")
    else:
        yield tile("Longest pause", longest, "s", lasted_s=longest.value if longest else 0, decimals=1)


def _tiles(paper: Paper, summary: Summary, course: Course) -> None:
    texts = list(_headlines(summary, course))
    across, top = (WIDTH + 4) / len(texts), paper.y + 5
    for number, (title, value, unit, where) in enumerate(texts):
        left = number * across
        paper.fill(left, top, across - 4, _TILE_HEIGHT, TINT)
        paper.put(left + 5, top + 9.5, title, size=SMALL, colour=FAINT)
        paper.put(left + 5, top + 23, value, bold=True, size=12)
        paper.put(left + 8 + width(value, 12, bold=True), top + 23, unit, size=SMALL)
        paper.put(left + 5, top + 33, shorten(where, across - 10, SMALL), size=SMALL)
    paper.y = top + _TILE_HEIGHT + 1
    paper.note(" ".join(_scope(summary, course)))


def _scope(summary: Summary, course: Course) -> list[str]:
    """What the tiles cover, and what they leave out."""
    notes = ["Ringed in the plot."]
    if course.has(course.pressure):
        notes.append(
            "A pressure is the median of three beats" + ", or the last before a pause" * bool(summary.pause) + "."
        )
    if response_span(course)[0] > course.span[0]:
        notes.append("The supine rest is left out.")
    rate = summary.extremes["lowest_rate_bpm"]
    if rate and rate.value >= SLOW_BPM and (summary.collapse or course.upright):
        where = "around the collapse" + " or in a dip" * bool(summary.dips) if summary.collapse else "while upright"
        notes.append(f"The rate is the lowest {where}.")
    if course.set_aside:
        notes.append("Manoeuvres are left out.")
    pause, rejected = summary.extremes["longest_pause_s"], summary.extremes["longest_rejected_interval_s"]
    if rejected and rejected.value > max(PAUSE_S, pause.value if pause else 0):
        notes.append(f"An interval of {rejected.value:.1f} s at {clock(rejected.time_s)} was rejected as an artefact.")
    return notes


def _moments(paper: Paper, summary: Summary, course: Course) -> None:
    """A column that would be empty is left out."""
    keys = [key for key in ("sbp", "dbp") if course.has(key)] or ["map"] * course.has("map")

    def since(moment: Moment, seconds: float) -> str:
        return between(round(moment.time_s - seconds, 6), moment.time_s) if seconds > 0 else ""

    def pressure(moment: Moment) -> str:
        stale = f" ({moment.pressure_age_s:.0f} s earlier)" if moment.pressure_age_s > READ_OVER_S else ""
        return "/".join(figure(getattr(moment, f"{key}_mmhg")) for key in keys) + stale

    upright = "From tilt" if any(phase.name == "tilt" for phase in course.upright_phases) else "Upright for"
    cells = {
        "Time": [clock(moment.time_s) for moment in summary.moments],
        "Time of day": [time_of_day(course.time_of_day(moment.time_s)) for moment in summary.moments],
        upright: [since(moment, moment.from_tilt_s) for moment in summary.moments],
        "From nitroglycerin": [since(moment, moment.from_nitroglycerin_s) for moment in summary.moments],
        "Rate, /min": [figure(moment.rate_bpm) for moment in summary.moments] * course.has("hr"),
    }
    title = "Pressure" if len(keys) != 1 else SIGNALS[keys[0]].name.capitalize()
    cells[f"{title}, mmHg"] = [pressure(moment) for moment in summary.moments]
    if cells := {title: column for title, column in cells.items() if any(column)}:
        paper.y += 3
        needs = [max(width(text, SIZE) for text in (title, *column)) for title, column in cells.items()]
        spare = (WIDTH - 84 - sum(needs)) / len(cells)
        columns = [
            Column("", 84, "left"),
            *(Column(title, need + spare) for title, need in zip(cells, needs, strict=True)),
        ]
        paper.table(columns, list(zip((moment.name for moment in summary.moments), *cells.values(), strict=True)))


def _conclusion(paper: Paper, paragraphs: list[str]) -> None:
    """The doctor's own words; or else room to write them."""
    paper.title("Conclusion", keep=LINE)
    for paragraph in paragraphs:
        paper.text(paragraph)
    if not paragraphs:
        for _ in range(2):
            paper.y += _FORM_LINE
            paper.rule(paper.y)
    paper.keep(2.2 * LINE)
    paper.y += LINE
    write_fields(paper, ("Physician", "", 0.4), ("Signature", "", 0.4), ("Date", "", 0.2))
