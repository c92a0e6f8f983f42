"""A test's signals, phases, markers and alarms on one time axis."""

from typing import Any

import numpy as np

from drivers.errors import require
from drivers.events import Span
from drivers.markers import marker_kind
from monitor.alarms.catalogue import ALARMS
from monitor.analysis.course import UPRIGHT, Course
from monitor.clinic.wording import clock
from monitor.report.labels import COLOURS
from monitor.report.lettering import shorten, width
from monitor.report.paper import FAINT, INK, LINE, SMALL, TINT, Paper
from monitor.report.single.summary import Summary

_PANELS = {"Rate, /min": ("hr",), "Pressure, mmHg": ("sbp", "map", "dbp"), "SV, ml": ("sv",)}
_WEIGHTS = {"Rate, /min": 3, "Pressure, mmHg": 4}  # of a panel's height; the others have 1.5
_PRIORITY_COLOURS = {"high": "#d62728", "medium": "#e6b400", "low": "#17becf"}
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_TICKS = 11
_LANE, _GAP, _MARKER_ROWS, _MARKER_WIDTH = 9.0, 6.0, 3, 90.0
_LOWEST_PANEL = 12.0
_BREAK_S = 5.0  # a stretch this long that no interval accounts for is left blank
_DOTS_UP_TO = 600  # beats in view; more would be a blur


def draw_timeline(paper: Paper, summary: Summary, course: Course, span: Span, height: float) -> None:
    """It takes up just `height`, unless that is too little to draw in."""
    panels = {name: keys for name, keys in _PANELS.items() if any(map(course.has, keys))}
    if np.isfinite(course.risk).any():
        panels["Risk"] = ("risk",)
    lanes = _lanes(summary, span)
    fixed = [_LANE * _MARKER_ROWS + LINE, *([_LANE * len(lanes)] if lanes else [])]
    spare = height - sum(fixed) - _GAP * (len(panels) + len(fixed)) - 2.4 * LINE
    spare = max(spare, _LOWEST_PANEL * len(panels))
    weights = [_WEIGHTS.get(name, 1.5) for name in panels]
    heights = [fixed[0], *(spare * weight / sum(weights) for weight in weights), *fixed[1:]]
    header, *axes = paper.plots(heights, gap=_GAP, sharex=True)[:, 0]
    _time_axis([header, *axes][-1], span)
    _phases_and_markers(header, summary, span)
    for plot, (name, keys) in zip(axes, panels.items(), strict=False):
        _signals(plot, course, keys, span)
        name = name.replace("Pressure", "MAP") if course.pressure == "map" else name
        plot.set_ylabel(name.replace("ml", "relative") if course.sv_relative else name)
        plot.yaxis.set_label_coords(-0.055, 0.5)
    if lanes:
        _alarms(axes[-1], lanes, span)
    for plot in axes:
        across = plot.get_xaxis_transform()
        upright = [(phase.start_s, phase.end_s - phase.start_s) for phase in summary.phases if phase.name in UPRIGHT]
        plot.broken_barh(upright, (0, 1), color=TINT, linewidth=0, transform=across, zorder=0)
        plot.vlines([marker.time_s for marker in summary.markers], 0, 1, FAINT, ":", linewidth=0.5, transform=across)
        if summary.collapse:
            plot.axvline(summary.collapse.time_s, color=INK, linewidth=0.6, zorder=1.5)


def _time_axis(plot: Any, span: Span) -> None:
    ticker = require("matplotlib.ticker", "plots")
    least_s = (span[1] - span[0]) / _MOST_TICKS
    step_s = next((step_s for step_s in _TICK_STEPS_S if step_s >= least_s), 3600 * np.ceil(least_s / 3600))
    plot.set(xlim=span, xlabel="Time in the recording, min:s")
    plot.xaxis.set_major_locator(ticker.MultipleLocator(step_s))
    plot.xaxis.set_major_formatter(lambda time_s, _: clock(time_s))


def _signals(plot: Any, course: Course, keys: tuple[str, ...], span: Span) -> None:
    shown = (course.time_s >= span[0]) & (course.time_s <= span[1])
    times_s = course.time_s[shown]
    unexplained_s = np.diff(times_s) - np.nan_to_num(course.measured["rri"][shown][1:]) / 1000
    breaks = np.flatnonzero(unexplained_s > _BREAK_S) + 1
    for key in keys:
        values = (course.risk if key == "risk" else course.accepted[key])[shown]
        style = {"marker": ".", "markersize": 1.6} if len(times_s) <= _DOTS_UP_TO and key != "risk" else {}
        line = np.insert(times_s, breaks, np.nan), np.insert(values, breaks, np.nan)
        plot.plot(*line, linewidth=0.5, color=COLOURS.get(key, INK), **style)
    plot.grid(axis="y")
    plot.locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])
    if keys == ("risk",):
        plot.set(ylim=(0, 1.03), yticks=(0, 1))


def _phases_and_markers(plot: Any, summary: Summary, span: Span) -> None:
    """The plot's height is in points: a band of phases, and above it rows of markers."""
    per_s = plot.get_position().width * plot.figure.get_figwidth() * 72 / (span[1] - span[0])
    plot.set_ylim(0, _LANE * _MARKER_ROWS + LINE)
    plot.set_axis_off()
    for phase in summary.phases:
        start_s, end_s = max(phase.start_s, span[0]), min(phase.end_s, span[1])
        if (room := (end_s - start_s) * per_s) > 0.5:
            colour = "#c9d1dc" if phase.name in UPRIGHT else "white"
            plot.broken_barh([(start_s, end_s - start_s)], (0, LINE), fc=colour, ec=FAINT, linewidth=0.4, clip_on=False)
            if phase.name and width(phase.name, SMALL) < room:
                plot.text((start_s + end_s) / 2, 3, phase.name, ha="center")

    # A label that finds no room is left to the list of events; notes give way to markers with a meaning.
    markers = [marker for marker in summary.markers if span[0] <= marker.time_s <= span[1]]
    taken: list[list[Span]] = [[] for _ in range(_MARKER_ROWS)]
    for marker in sorted(markers, key=lambda marker: marker_kind(marker.text) == "note"):
        label = shorten(marker.text, _MARKER_WIDTH, SMALL)
        length_s = (width(label, SMALL) + 4) / per_s
        left_s = max(span[0], min(marker.time_s - length_s / 2, span[1] - length_s))
        for row, labels in enumerate(taken):
            if all(left_s + length_s <= start_s or end_s <= left_s for start_s, end_s in labels):
                labels.append((left_s, left_s + length_s))
                plot.text(left_s + length_s / 2, LINE + 4.5 + row * _LANE, label, ha="center")
                break
    plot.vlines([marker.time_s for marker in markers], LINE, LINE + 3, INK, linewidth=0.6, clip_on=False)


def _lanes(summary: Summary, span: Span) -> dict[str, list[tuple[float, float, str]]]:
    """Each kind of patient alarm has a lane, and the technical ones share the last."""
    lanes: dict[str, list[tuple[float, float, str]]] = {}
    for alarm in sorted(summary.alarms, key=lambda alarm: list(ALARMS).index(alarm.alarm)):
        kind, end_s = ALARMS[alarm.alarm], span[1] if alarm.end_s is None else alarm.end_s
        if alarm.start_s <= span[1] and end_s >= span[0]:
            name = kind.title if kind.kind == "physiological" else "Technical"
            lanes.setdefault(name, []).append((alarm.start_s, end_s, _PRIORITY_COLOURS[alarm.priority]))
    return lanes


def _alarms(plot: Any, lanes: dict[str, list[tuple[float, float, str]]], span: Span) -> None:
    thinnest_s = (span[1] - span[0]) / 300
    for number, (name, episodes) in enumerate(lanes.items()):
        bars = [(start_s, max(end_s - start_s, thinnest_s)) for start_s, end_s, _ in episodes]
        plot.broken_barh(bars, (number + 0.15, 0.7), color=[colour for *_, colour in episodes], linewidth=0, zorder=2)
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
        plot.text(0.005, number + 0.55, name, size=6, va="center", bbox=backing, transform=plot.get_yaxis_transform())
    plot.set(ylim=(len(lanes), 0), yticks=[])
    plot.text(-0.012, 0.5, "Alarms", ha="right", va="center", transform=plot.transAxes)
