"""Page two: the collapse close up, the ECG of a pause, why the pressure fell, the reflexes and the alarms."""

from dataclasses import dataclass, replace
from math import isnan

from monitor.analysis.course import Course
from monitor.analysis.fall import Fall
from monitor.clinic.wording import between, clock, figure
from monitor.report.labels import COLOURS
from monitor.report.paper import FAINT, LINE, WIDTH, Column, Paper
from monitor.report.single.alarms import write_patient_alarms
from monitor.report.single.ecg import PauseStrip
from monitor.report.single.levels import write_minutes, write_phases
from monitor.report.single.manoeuvres import write_manoeuvres
from monitor.report.single.summary import Summary
from monitor.report.single.timeline import Timeline

_BEFORE_S, _AFTER_S = 180, 60
_LOWEST_PLOTS, _TALLEST_PLOTS = 105.0, 250.0
_SPARE_FOR_MINUTES = 80.0
_SHARE_BAR = 150.0  # points for a share of 100%, and the most that a bar gets


@dataclass(frozen=True)
class Layout:
    """How much of each list the page holds. The appendix has whatever it leaves out."""

    minutes: bool = True
    alarms: int = 6
    phases: int = 8
    manoeuvre_plots: int = 10
    manoeuvres: int = 12


_ROOMY = Layout()
_LAYOUTS = (  # the first that fits is taken
    _ROOMY,
    replace(_ROOMY, minutes=False),
    replace(_ROOMY, minutes=False, alarms=3, phases=5),
    replace(_ROOMY, minutes=False, alarms=3, phases=5, manoeuvre_plots=5),
    replace(_ROOMY, minutes=False, alarms=2, phases=3, manoeuvre_plots=5, manoeuvres=8),
    replace(_ROOMY, minutes=False, alarms=0, phases=0, manoeuvre_plots=5, manoeuvres=8),
    replace(_ROOMY, minutes=False, alarms=0, phases=0, manoeuvre_plots=0, manoeuvres=6),
)


def write_second_page(paper: Paper, summary: Summary, course: Course) -> Layout:
    """Write as much as fits on one page, and return how much that was."""
    title, time_s = _focus(summary, course)
    span = max(time_s - _BEFORE_S, course.span[0]), min(time_s + _AFTER_S, course.span[1])
    close_up, strip = Timeline(summary, course, span, close_up=True), PauseStrip.of(summary, course)

    def write(paper: Paper, layout: Layout, plots_height: float) -> None:
        paper.title(title, keep=close_up.height(plots_height))
        close_up.write(paper, plots_height)
        if strip:
            strip.write(paper)
        _fall(paper, summary)
        write_manoeuvres(paper, course, layout.manoeuvre_plots, layout.manoeuvres)
        if layout.phases:
            write_phases(paper, summary, layout.phases)
        write_patient_alarms(paper, summary, course, layout.alarms)
        if layout.minutes:
            write_minutes(paper, summary)

    def spare(layout: Layout) -> float:
        return paper.spare(lambda scrap: write(scrap, layout, _LOWEST_PLOTS))

    # The table by minute is not worth a cramped close-up.
    layout = next((each for each in _LAYOUTS if spare(each) >= _SPARE_FOR_MINUTES * each.minutes), _LAYOUTS[-1])
    write(paper, layout, min(_LOWEST_PLOTS + max(spare(layout) - 1, 0), _TALLEST_PLOTS))
    return layout


def _focus(summary: Summary, course: Course) -> tuple[str, float]:
    """The moment that most deserves a close look, and its title."""
    if summary.collapse:
        return "Around the syncope" if summary.collapse.marked else "Around the collapse", summary.collapse.time_s
    if pause := summary.pause:
        return "Around the longest pause", pause.time_s
    if lows := [low for dip in summary.dips if (low := dip.lowest_mmhg or dip.lowest_bpm)]:
        return "Around the deepest dip", min(lows, key=lambda low: low.value).time_s
    if course.upright:
        return "The end of the time upright", course.upright[1]
    if lowest := summary.extremes[f"lowest_{course.pressure}_mmhg"]:
        return "Around the lowest pressure", lowest.time_s
    return "The end of the recording", course.span[1]


def _fall(paper: Paper, summary: Summary) -> None:
    if not (collapse := summary.collapse):
        return
    paper.title("What made the pressure fall", keep=LINE)
    said = []
    if (began_s := summary.rate_began_to_fall_s) is not None:
        lead = f"{between(began_s, collapse.time_s)} {'before' if began_s <= collapse.time_s else 'after'}"
        said.append(
            f"The rate began to fall at {clock(began_s)}, {lead} the {'syncope' if collapse.marked else 'collapse'}."
        )
    elif any(pattern.vasis == "vasodepressor" for pattern in summary.patterns):
        said.append("While upright, the rate did not fall by more than 10%.")
    if summary.fall_not_explained:
        said.append(f"The fall cannot be split into its causes: {summary.fall_not_explained}.")
    if said:
        paper.text(" ".join(said))
    if summary.fall:
        _shares(paper, summary.fall, sv_relative=summary.sv_relative)


def _shares(paper: Paper, fall: Fall, *, sv_relative: bool) -> None:
    factors = {
        "Rate, /min": (fall.rate, COLOURS["hr"]),
        f"Stroke volume, {'relative, %' if sv_relative else 'ml'}": (fall.stroke_volume, COLOURS["sv"]),
        f"Resistance, {'relative, %' if sv_relative else 'dyn·s/cm⁵'}": (fall.resistance, COLOURS["map"]),
        "Mean pressure, mmHg": (fall.pressure, None),
    }
    early, late = ("–".join(map(clock, span)) for span in (fall.early_s, fall.collapse_s))
    columns = [
        Column("", 120, "left"),
        Column(f"Early, {early}", 85),
        Column(f"Lowest, {late}", 95),
        Column("Share", 45),
    ]
    rows = [[name, figure(f.early), figure(f.at_collapse), f"{f.share:.0%}"] for name, (f, _) in factors.items()]
    paper.keep(6 * LINE)
    top, left = paper.y + LINE + 1, sum(column.width for column in columns) + 10
    paper.table(columns, rows)
    shares = [factor.share for factor, colour in factors.values() if colour and not isnan(factor.share)]
    scale = min(_SHARE_BAR, WIDTH - left) / (max(*shares, 1) - min(*shares, 0))
    zero = left - scale * min(*shares, 0)
    for row, (factor, colour) in enumerate(factors.values()):
        if colour:
            paper.fill(zero, top + row * LINE + 2, scale * factor.share, LINE - 4, colour)
    paper.fill(zero, top, 0.5, len(shares) * LINE, FAINT)
    paper.note(
        "Pressure is rate × stroke volume × resistance; the resistance is derived. A share below 0 opposed the fall."
    )
