"""The autonomic manoeuvres: a small plot of each, its values, and how far they can be trusted."""

from collections.abc import Sequence
from functools import partial
from math import isnan

import numpy as np

from drivers.manoeuvres import ManoeuvreName
from drivers.signals import SIGNALS
from monitor.analysis.autonomic import Response
from monitor.analysis.course import Course
from monitor.clinic.wording import clock, figure
from monitor.report.labels import COLOURS
from monitor.report.paper import INK, LINE, WIDTH, Column, Paper
from monitor.report.printing import Axes

_BEFORE_S = 10.0
_PLOTS_ACROSS, _PLOT_HEIGHT, _WIDE_PLOT_HEIGHT, _AXIS_ROOM = 5, 56.0, 76.0, 22.0
_ACTION = "#e3e7ed"
_VALSALVA_PHASES = {
    "baseline_mmhg": "before",
    "phase_1_mmhg": "I",
    "phase_2_early_mmhg": "II",
    "phase_2_late_mmhg": "late II",
    "phase_3_mmhg": "III",
    "phase_4_mmhg": "IV",
}
_LANDMARK_LABELS = {"I": 3, "II early": -8, "III": -8, "IV": 3}  # with their points above the landmark
_MASSAGE = "Massage is abnormal over 3 s or 50 mmHg (unconfirmed limits), and its measures have met no real reference."
_CAVEATS: dict[ManoeuvreName, str] = {
    "valsalva": "Valsalva is normal from 1.21; its measures have met one real reference.",
    "deep_breathing": "Deep breathing is normal from 15/min; its measure has met no real reference.",
    "stand": "30:15 is normal from 1.04; it was tried on real stands, but has met no real reference.",
    "massage_left": _MASSAGE,
    "massage_right": _MASSAGE,
}


def write_manoeuvres(paper: Paper, course: Course, most_plots: int, most_listed: int) -> None:
    """Nothing, for a test with none. Where not all can be shown, the first of each kind comes before any repeat."""
    if not (responses := course.responses):
        return
    paper.title("Autonomic manoeuvres", keep=8 * LINE)
    if plotted := _chosen(responses, most_plots):
        paper.y -= LINE / 2
        draws = [partial(_draw, course=course, response=response) for response in plotted]
        across = min(max(len(draws), 2), _PLOTS_ACROSS)
        paper.plots(draws, across, _WIDE_PLOT_HEIGHT if across == 2 else _PLOT_HEIGHT, _AXIS_ROOM)
        paper.y -= LINE
        paper.legend(
            {
                "Rate, /min": COLOURS["hr"],
                "Systolic, mmHg": COLOURS["sbp"],
                "The manoeuvre, in seconds from its marker": _ACTION,
            }
        )
    columns = [Column("Manoeuvre", 102, "left"), Column("Time", 40), Column("Result", 78, "left")]
    rows = [
        [response.manoeuvre.marker, clock(response.start_s), _result(response), _values(response)]
        for response in _chosen(responses, most_listed)
    ]
    paper.table([*columns, Column("Values", WIDTH - sum(column.width for column in columns), "left")], rows)
    names = [response.manoeuvre.name for response in responses]
    notes = ["From unfiltered beats.", *dict.fromkeys(_CAVEATS[name] for name in names)]
    if any(not name.startswith("massage") for name in names):
        notes.insert(1, "Ewing's limits are from a secondary source, and ignore age.")
    if len(plotted) < len(responses):
        notes.append(f"There were {len(responses)} manoeuvres in all.")
    paper.note(" ".join(notes))


def _chosen(responses: Sequence[Response], most: int) -> list[Response]:
    firsts = {response.manoeuvre.name: response.start_s for response in reversed(responses)}
    ranked = sorted(
        responses, key=lambda each: (each.verdict != "abnormal", firsts[each.manoeuvre.name] != each.start_s)
    )
    return sorted(ranked[:most], key=lambda response: response.start_s)


def _result(response: Response) -> str:
    """A stand is judged by its ratio alone, and so must not be called normal beside a deep fall in pressure."""
    is_ratio_alone = response.manoeuvre.name == "stand" and response.verdict != "not measured"
    return f"{response.verdict} ratio" if is_ratio_alone else response.verdict


def _values(response: Response) -> str:
    values, text = response.values, response.finding
    if response.manoeuvre.name == "valsalva" and not isnan(values["baseline_mmhg"]):
        text += f"; systolic {', '.join(f'{name} {figure(values[key])}' for key, name in _VALSALVA_PHASES.items())}"
    elif response.manoeuvre.name == "deep_breathing" and not isnan(values["ratio"]):
        text += f", ratio {values['ratio']:.2f}"
    elif response.manoeuvre.name == "stand" and not isnan(values["systolic_fall_mmhg"]):
        text += f", systolic down {values['systolic_fall_mmhg']:.0f} mmHg at first"
    return text


def _draw(plot: Axes, course: Course, response: Response) -> None:
    """Rate and pressure share one scale, on which their numbers happen to lie close."""
    manoeuvre = response.manoeuvre
    shown = course.within((response.start_s - _BEFORE_S, response.start_s + manoeuvre.duration_s))
    for key in ("rri", "sbp"):
        values, signal = course.measured[key][shown], SIGNALS[key]
        values = np.where((values >= signal.lowest) & (values <= signal.highest), values, np.nan)
        times_s = course.time_s[shown] - response.start_s
        plot.plot(times_s, 60_000 / values if key == "rri" else values, color=COLOURS[key], linewidth=0.6)
    for name, key, time_s, value in response.landmarks:
        point = time_s - response.start_s, 60_000 / value if key == "rri" else value
        plot.plot(*point, ".", color=INK, markersize=2)
        if name in _LANDMARK_LABELS:
            offset = {"xytext": (0, _LANDMARK_LABELS[name]), "textcoords": "offset points"}
            plot.annotate(name.split()[0], point, size=5.5, ha="center", **offset)
    plot.axvspan(0, response.values.get("strain_s", manoeuvre.action_s), color=_ACTION, linewidth=0, zorder=0)
    plot.margins(y=0.15)
    plot.set(
        xlim=(-_BEFORE_S, manoeuvre.duration_s),
        xticks=np.arange(0, manoeuvre.duration_s + 1, 15 if manoeuvre.duration_s < 60 else 30),
    )
    plot.set_title(f"{manoeuvre.marker.replace('Carotid m', 'M')}, {clock(response.start_s)}")
    plot.locator_params(axis="y", nbins=3)
