"""Page one: all that a clinician needs in order to sign. The plot takes whatever room the rest leaves."""

from functools import partial

from monitor import DISCLAIMER
from monitor.alarms.catalogue import ALARMS, RANK
from monitor.analysis.course import Course
from monitor.analysis.patterns.collapse import ASYSTOLE_S
from monitor.clinic.wording import clock, figure
from monitor.report.lettering import width
from monitor.report.paper import BOTTOM, FAINT, LEFT, LINE, SIZE, SMALL, TINT, WIDTH, Column, Paper, height_of
from monitor.report.single.summary import Levels, Raised, Summary
from monitor.report.single.timeline import draw_timeline

_EXTREMES = {
    "lowest_sbp_mmhg": ("Lowest systolic", "mmHg", 0),
    "lowest_dbp_mmhg": ("Lowest diastolic", "mmHg", 0),
    "lowest_map_mmhg": ("Lowest mean pressure", "mmHg", 0),
    "lowest_rate_bpm": ("Lowest rate", "/min", 0),
    "longest_pause_s": ("Longest pause", "s", 1),
}
MOST_PHASES, _MOST_ALARMS = 4, 6  # the next page has them all
_TALLEST_PLOT, _FORM_LINE = 330.0, 19.0
_NOTABLE_INTERVAL_S = 2.0


def write_front_page(paper: Paper, summary: Summary, course: Course) -> None:
    paper.put(LEFT, BOTTOM + 20, DISCLAIMER, size=SMALL, color=FAINT)
    paper.y += 8
    paper.put(LEFT, paper.y, "Tilt test report", bold=True, size=16)
    _blanks(paper, {"Patient": 0.5, "Born": 0.25, "Test date": 0.25})
    _blanks(paper, {"Indication": 0.5, "Protocol": 0.35, "Angle": 0.15})
    findings = partial(_findings, summary=summary)
    room = BOTTOM - paper.y - height_of(findings) - height_of(partial(_conclusion, lines=1))
    ends_s = [course.time_s[0], course.time_s[-1], *(marker.time_s for marker in summary.markers)]
    draw_timeline(paper, summary, course, (min(ends_s), max(max(ends_s), min(ends_s) + 1)), min(room, _TALLEST_PLOT))
    findings(paper)
    _conclusion(paper, lines=1 + int(max(0, room - _TALLEST_PLOT) // _FORM_LINE))


def _findings(paper: Paper, summary: Summary) -> None:
    _extremes(paper, summary)
    if summary.phases:
        write_phases(paper, summary.phases[:MOST_PHASES])
    if len(summary.phases) > MOST_PHASES:
        paper.note(f"All {len(summary.phases)} phases are on the next page.")
    _patterns(paper, summary)
    _alarms(paper, summary)


def _extremes(paper: Paper, summary: Summary) -> None:
    across, top = (WIDTH + 4) / len(_EXTREMES), paper.y + 2
    for number, (key, (title, unit, decimals)) in enumerate(_EXTREMES.items()):
        left = LEFT + number * across
        paper.fill(left, top, across - 4, 30, TINT)
        paper.put(left + 5, top + 10, title, size=SMALL, color=FAINT)
        if found := summary.extremes[key]:
            value = figure(found.value, decimals)
            paper.put(left + 5, top + 24, value, bold=True, size=12)
            paper.put(left + 7 + width(value, 12, bold=True), top + 24, f"{unit} at {clock(found.time_s)}", size=SMALL)
        else:
            paper.put(left + 5, top + 24, "too few beats" if summary.beats < 3 else "not measured", color=FAINT)
    paper.y = top + 30
    pause, rejected = summary.extremes["longest_pause_s"], summary.extremes["longest_rejected_interval_s"]
    note = "A lowest value is the median of three beats running."
    if rejected and rejected.value > max(_NOTABLE_INTERVAL_S, pause.value if pause else 0):
        note += f" An interval of {rejected.value:.1f} s at {clock(rejected.time_s)} was rejected as an artefact."
    paper.note(note)
    paper.y += 3


def write_phases(paper: Paper, phases: list[Levels]) -> None:
    titles = ("From", "To", "Rate, /min", "Systolic, mmHg", "Diastolic, mmHg", "Mean, mmHg")
    rows = [
        [
            str(phase.name).capitalize(),
            *map(clock, (phase.start_s, phase.end_s)),
            *map(figure, (phase.rate_bpm, phase.sbp_mmhg, phase.dbp_mmhg, phase.map_mmhg)),
        ]
        for phase in phases
    ]
    paper.table([Column("Phase, with medians", 90, "left"), *(Column(title, 70) for title in titles)], rows, 1)


def _patterns(paper: Paper, summary: Summary) -> None:
    paper.title("Response")
    if summary.collapse is None:
        paper.text("No syncope is marked.")
    elif summary.collapse.marked:
        paper.text(f"Syncope is marked at {clock(summary.collapse.time_s)}.")
    else:
        paper.text(f"No syncope is marked, but the signals show a collapse at {clock(summary.collapse.time_s)}.")
    for pattern in summary.patterns:
        paper.text(f"Pattern consistent with {pattern.name}", bold=True)
        paper.text(f"{pattern.evidence[0].upper()}{pattern.evidence[1:]}.")
    if not summary.patterns and not summary.not_assessed:
        paper.text(
            "No collapse ends the tilt, and no orthostatic hypotension or postural tachycardia was found.", bold=True
        )
    pause = summary.extremes["longest_pause_s"]
    if pause and pause.value > ASYSTOLE_S and all(pattern.vasis != "cardioinhibitory" for pattern in summary.patterns):
        paper.text(
            f"A pause of {pause.value:.1f} s ends at {clock(pause.time_s)}; no class accounts for it.", bold=True
        )
    for limit in summary.not_assessed:
        paper.text(f"Not assessed: {limit}.")
    if summary.patterns:
        paper.note("A diagnosis also needs the patient's usual symptoms. VASIS thresholds are from secondary sources.")


def _alarms(paper: Paper, summary: Summary) -> None:
    paper.title("Patient alarms")
    alarms = [alarm for alarm in summary.alarms if ALARMS[alarm.alarm].kind == "physiological"]
    # The last of each kind before the collapse comes first, so that a kind which keeps recurring hides no other.
    nearest = sorted(alarms, key=lambda alarm: ((alarm.lead_s or 0) < 0, abs(alarm.lead_s or 0), alarm.start_s))
    first_of_kind = {alarm.alarm: alarm for alarm in reversed(nearest)}.values()
    chosen = sorted(nearest, key=lambda alarm: (alarm not in first_of_kind, -RANK[ALARMS[alarm.alarm].priority]))
    write_alarms(
        paper, summary, sorted(chosen[:_MOST_ALARMS], key=lambda alarm: alarm.start_s), most_lines=1 + (len(alarms) < 5)
    )
    if not alarms:
        paper.text("None was raised.")
    hidden, technical = max(0, len(alarms) - _MOST_ALARMS), len(summary.alarms) - len(alarms)
    if more := [f"{count} {what}" for count, what in ((hidden, "more of these"), (technical, "technical")) if count]:
        paper.note(f"The full list, which follows, has {' and '.join(more)}.")


def write_alarms(paper: Paper, summary: Summary, alarms: list[Raised], most_lines: int) -> None:
    event = "syncope" if summary.collapse and summary.collapse.marked else "collapse"

    def lead(alarm: Raised) -> str:
        if alarm.lead_s is None:
            return "--"
        amount = f"{abs(alarm.lead_s):.0f} s" if abs(alarm.lead_s) < 600 else f"{abs(alarm.lead_s) / 60:.0f} min"
        return f"{amount} {'before' if alarm.lead_s >= 0 else 'after'}"

    columns = [Column("Alarm", 112, "left"), Column("From", 40), Column("To", 40)]
    columns += [Column(f"Lead on {event}", 74)] if summary.collapse else []
    rows = [
        [
            ALARMS[alarm.alarm].title,
            clock(alarm.start_s),
            "end" if alarm.end_s is None else clock(alarm.end_s),
            *([lead(alarm)] if summary.collapse else []),
            alarm.text,
        ]
        for alarm in alarms
    ]
    paper.table([*columns, Column("Reason", WIDTH - sum(c.width for c in columns), "left")], rows, most_lines)


def _conclusion(paper: Paper, lines: int) -> None:
    paper.title("Conclusion", keep=0)
    paper.y -= LINE / 2
    _blanks(paper, {"Symptoms": 0.6, "Test ended because": 0.4})
    for _ in range(lines):
        _blanks(paper, {"": 1})
    paper.y += LINE / 2
    _blanks(paper, {"Physician": 0.4, "Signature": 0.4, "Date": 0.2})


def _blanks(paper: Paper, shares: dict[str, float]) -> None:
    """A line of a form, to be filled in by hand. No recording's patient details are ever read."""
    paper.y += _FORM_LINE
    left = LEFT
    for label, share in shares.items():
        indent, across = width(label, SIZE) + 4 * bool(label), share * (WIDTH + 8)
        paper.put(left, paper.y - 1, label, color=FAINT)
        paper.rule(paper.y, left + indent, across - indent - 8)
        left += across
