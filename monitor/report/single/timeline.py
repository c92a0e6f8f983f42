"""A test's signals, phases, markers and alarms on one time axis."""

from dataclasses import dataclass
from functools import partial
from math import ceil, floor

import numpy as np

from drivers.events import Floats, Span
from drivers.markers import marker_kind
from drivers.signals import SIGNALS
from monitor.alarms.catalogue import ALARMS
from monitor.analysis.course import UPRIGHT, Course
from monitor.clinic.wording import clock, time_of_day
from monitor.report.labels import COLOURS, unit_of
from monitor.report.lettering import shorten, width
from monitor.report.paper import AXIS_ROOM, FAINT, INK, LINE, RULE, SMALL, TINT, WIDTH, Paper
from monitor.report.printing import Axes
from monitor.report.single.summary import Summary

_ACROSS = WIDTH - AXIS_ROOM
_NAMES = {"hr": "Rate", "sbp": "Systolic", "map": "Mean", "dbp": "Diastolic", "sv": "Stroke volume"}
_HEADLINES = {"hr": "lowest_rate_bpm", **{key: f"lowest_{key}_mmhg" for key in ("sbp", "map", "dbp")}}
_PRIORITY_COLOURS = {"high": "#d62728", "medium": "#e6b400", "low": "#17becf"}
_UPRIGHT_BAND, _MANOEUVRE = "#c9d1dc", "#f3e6c8"
_COLLAPSE = "#f0a9a2"  # pale, since the steepest fall of a curve lies right on this line
_ENTROPY_COLOURS = ("#d08bb0", "#2f3b4c")  # of pressure, and of RR
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_TICKS = 10
_LANE, _GAP, _MARKER_ROWS, _MARKER_WIDTH = 8.0, 5.0, 3, 90.0
_LEAST_RANGE = 20.0  # of a scale, in its unit; on a narrower one, ordinary variation would look dramatic
_ROOMY_HEIGHT = 140.0
_BREAK_S = 5.0  # a stretch this long that no interval accounts for is left blank
_DOTS_UP_TO = 600  # beats in view; more would be a blur
_MOST_MARKERS = 300  # in view; of more, only those with a meaning are drawn


@dataclass(frozen=True)
class _Panel:
    label: str
    weight: float  # its part of the height
    curves: dict[str, Floats]  # by signal
    kind: str = "beats"  # or "entropy", or "risk"
    optional: bool = False  # it is left out where there is little room


class Timeline:
    """A stretch of a test. The whole test shows the entropy; a close-up shows the risk and the rejected beats."""

    def __init__(self, summary: Summary, course: Course, span: Span, *, close_up: bool) -> None:
        self._summary, self._course, self._close_up = summary, course, close_up
        self._span = span[0], max(span[1], span[0] + 1)
        self._panels = self._choose_panels()
        self._lanes = self._alarm_lanes()
        markers = [marker for marker in summary.markers if span[0] <= marker.time_s <= span[1]]
        # Notes give way to markers with a meaning.
        self._markers = sorted(markers, key=lambda marker: marker_kind(marker.text) == "note")[:_MOST_MARKERS]
        self._labels = self._place_labels()

    def height(self, plots_height: float) -> float:
        """The most that it takes up, with the markers, the alarms, the scale and the legend."""
        return plots_height + _LANE * (len(self._labels) + len(self._lanes)) + 5 * LINE

    def write(self, paper: Paper, plots_height: float) -> None:
        """Write it on one page. The plots of the signals share `plots_height`."""
        cramped = plots_height < _ROOMY_HEIGHT
        panels = [panel for panel in self._panels if not (cramped and panel.optional)] or self._panels
        paper.keep(self.height(plots_height))
        self._write_markers_and_phases(paper)
        whole = sum(panel.weight for panel in panels)
        free = plots_height - _GAP * len(panels)
        for panel in panels:
            down = free * panel.weight / whole
            paper.y += _GAP
            paper.plot(
                AXIS_ROOM, paper.y, _ACROSS, down, partial(self._draw_panel, panel=panel, nbins=max(2, int(down / 16)))
            )
            paper.put_upright(8, paper.y + down / 2, panel.label, 6.5)
            paper.y += down
        self._write_alarms(paper)
        self._write_scale(paper)
        paper.legend(self._legend(panels))

    def _choose_panels(self) -> list[_Panel]:
        course = self._course

        def present(series: dict[str, Floats], *keys: str) -> dict[str, Floats]:
            return {key: series[key] for key in keys if key in series and np.isfinite(series[key]).any()}

        sv_unit = unit_of("sv", sv_relative=course.sv_relative).replace("relative", "rel.")
        panels = [
            _Panel("Rate, /min", 3, present(course.accepted, "hr")),
            _Panel("mmHg", 4, present(course.accepted, "sbp", "map", "dbp")),
            _Panel(f"SV, {sv_unit}", 1.7, present(course.accepted, "sv"), optional=not self._close_up),
            _Panel("Risk", 1.2, present({"risk": course.risk}, "risk"), "risk", optional=True)
            if self._close_up
            else _Panel("SampEn", 2, present(course.sampen, "rri", course.pressure), "entropy"),
        ]
        return [panel for panel in panels if panel.curves]

    def _legend(self, panels: list[_Panel]) -> dict[str, str]:
        legend: dict[str, str] = {}
        for panel in panels:
            if panel.kind == "beats":
                legend |= {_NAMES[key]: COLOURS[key] for key in panel.curves}
            elif panel.kind == "entropy":
                legend |= {f"{SIGNALS[key].label} entropy": _ENTROPY_COLOURS[key == "rri"] for key in panel.curves}
        if (collapse := self._summary.collapse) and self._span[0] <= collapse.time_s <= self._span[1]:
            legend["Syncope" if collapse.marked else "Collapse"] = _COLLAPSE
        if self._close_up:
            legend["Rejected beat"] = RULE
        if any(marked.start_s < self._span[1] and marked.end_s > self._span[0] for marked in self._course.set_aside):
            legend["Manoeuvre"] = _MANOEUVRE
        return legend

    def _x(self, time_s: float) -> float:
        """Where a time lies on the paper, or the nearer edge if it is out of view."""
        share = (time_s - self._span[0]) / (self._span[1] - self._span[0])
        return AXIS_ROOM + _ACROSS * min(max(share, 0), 1)

    def _place_labels(self) -> list[list[tuple[float, float, str]]]:
        """Rows of left edge, right edge and text. A marker that finds no room is left to the appendix's list."""
        rows: list[list[tuple[float, float, str]]] = [[] for _ in range(_MARKER_ROWS)]
        for marker in self._markers:
            label = shorten(marker.text, _MARKER_WIDTH, SMALL)
            across = width(label, SMALL) + 4
            left = max(AXIS_ROOM, min(self._x(marker.time_s) - across / 2, WIDTH - across))
            for row in rows:
                if all(left + across <= start or end <= left for start, end, _ in row):
                    row.append((left, left + across, label))
                    break
        return [row for row in rows if row]

    def _write_markers_and_phases(self, paper: Paper) -> None:
        paper.y += 3
        for row in reversed(self._labels):
            paper.y += _LANE
            for left, right, label in row:
                paper.put((left + right) / 2, paper.y - 1.5, label, size=SMALL, align="centre")
        for marker in self._markers:
            paper.fill(self._x(marker.time_s) - 0.3, paper.y, 0.6, 3, INK)
        paper.y += 3 * bool(self._markers)
        for phase in self._summary.phases:
            left, right = self._x(phase.start_s), self._x(phase.end_s)
            if right - left > 0.5:
                paper.fill(left, paper.y, right - left - 0.4, LINE, _UPRIGHT_BAND if phase.name in UPRIGHT else TINT)
                if phase.name and width(phase.name, SMALL) < right - left:
                    paper.put((left + right) / 2, paper.y + 8, phase.name, size=SMALL, align="centre")
        paper.y += LINE * bool(self._summary.phases)

    def _draw_panel(self, plot: Axes, panel: _Panel, nbins: int) -> None:
        course = self._course
        shown = course.within(self._span)
        times_s = course.time_s[shown]
        unexplained_s = np.diff(times_s) - np.nan_to_num(course.accepted["rri"][shown][1:]) / 1000
        breaks = np.flatnonzero(unexplained_s > _BREAK_S) + 1
        dotted = panel.kind == "beats" and len(times_s) <= _DOTS_UP_TO
        for key, values in panel.curves.items():
            line = np.insert(times_s, breaks, np.nan), np.insert(values[shown], breaks, np.nan)
            # A beat between two gaps has no line to it, yet may be the pause that matters.
            known = np.pad(np.isfinite(line[1]), 1)
            dots = known[1:-1] & (dotted | ~(known[:-2] | known[2:]))
            style = {"marker": ".", "markersize": 1.6, "markevery": dots} if dots.any() else {}
            colour = _ENTROPY_COLOURS[key == "rri"] if panel.kind == "entropy" else COLOURS.get(key, INK)
            plot.plot(*line, linewidth=0.5, color=colour, **style)
            lowest = self._summary.extremes.get(_HEADLINES.get(key, "")) if panel.kind == "beats" else None
            if lowest and self._span[0] <= lowest.time_s <= self._span[1]:
                plot.plot(lowest.time_s, lowest.value, "o", ms=5, mfc="none", mec=INK, mew=0.6, clip_on=False)
        plot.margins(y=0.08)
        bottom, top = plot.get_ylim()
        widen = max(_LEAST_RANGE - (top - bottom), 0) / 2 if panel.kind == "beats" else 0
        plot.set(xlim=self._span, xticks=[], ylim=(max(bottom - widen, 0), max(top + widen, 1)))
        if panel.kind == "risk":
            plot.set(ylim=(0, 1.03), yticks=(0, 1))
        else:
            plot.set_ylim(bottom=0 if panel.kind == "entropy" else None)
            plot.locator_params(axis="y", nbins=nbins, steps=[1, 2, 2.5, 5, 10])
        if self._close_up and panel.kind == "beats":
            self._draw_rejected(plot, panel)
        plot.grid(axis="y")
        self._draw_background(plot)

    def _draw_rejected(self, plot: Axes, panel: _Panel) -> None:
        """Within the scale of the accepted beats, so that no artefact stretches it."""
        shown = self._course.within(self._span)
        for key in panel.curves:
            signal = SIGNALS["rri" if key == "hr" else key]
            values = self._course.measured[signal.key][shown]
            rejected = np.isnan(panel.curves[key][shown]) & (values >= signal.lowest) & (values <= signal.highest)
            values = 60_000 / values[rejected] if key == "hr" else values[rejected]
            plot.plot(self._course.time_s[shown][rejected], values, ".", color=RULE, markersize=2)

    def _draw_background(self, plot: Axes) -> None:
        behind = {"transform": plot.get_xaxis_transform(), "zorder": 0}
        upright = [
            (phase.start_s, phase.end_s - phase.start_s) for phase in self._course.phases if phase.name in UPRIGHT
        ]
        plot.broken_barh(upright, (0, 1), color=TINT, linewidth=0, **behind)
        manoeuvres = [(marked.start_s, marked.end_s - marked.start_s) for marked in self._course.set_aside]
        plot.broken_barh(manoeuvres, (0, 1), color=_MANOEUVRE, linewidth=0, **behind)
        plot.vlines([marker.time_s for marker in self._markers], 0, 1, FAINT, ":", linewidth=0.5, **behind)
        if self._summary.collapse:
            plot.axvline(self._summary.collapse.time_s, color=_COLLAPSE, linewidth=1.6, zorder=1.5)

    def _alarm_lanes(self) -> dict[str, list[tuple[float, float, str]]]:
        """Each kind of patient alarm has a lane of bars, and the technical ones share the last."""
        lanes: dict[str, list[tuple[float, float, str]]] = {}
        for alarm in sorted(self._summary.alarms, key=lambda alarm: list(ALARMS).index(alarm.alarm)):
            kind, end_s = ALARMS[alarm.alarm], self._span[1] if alarm.end_s is None else alarm.end_s
            if alarm.start_s <= self._span[1] and end_s >= self._span[0]:
                name = kind.title if kind.kind == "physiological" else "Technical"
                lanes.setdefault(name, []).append((alarm.start_s, end_s, _PRIORITY_COLOURS[alarm.priority]))
        return lanes

    def _write_alarms(self, paper: Paper) -> None:
        paper.y += 4 * bool(self._lanes)
        for name, episodes in self._lanes.items():
            bars = {(round(self._x(start_s)), round(self._x(end_s)), colour) for start_s, end_s, colour in episodes}
            for left, right, colour in sorted(bars):
                paper.fill(left, paper.y + 1, max(right - left, 1.5), _LANE - 2, colour)
            label = f"{name} alarm"
            paper.fill(0, paper.y, width(label, 6) + 1, _LANE - 2.5, "white")  # a bar under it still shows its edge
            paper.put(0, paper.y + _LANE - 3, label, size=6, colour=FAINT)
            paper.y += _LANE

    def _write_scale(self, paper: Paper) -> None:
        """The source's own time, with the time of day under it where that is known."""
        least_s = (self._span[1] - self._span[0]) / _MOST_TICKS
        step_s = next((step_s for step_s in _TICK_STEPS_S if step_s >= least_s), 3600 * ceil(least_s / 3600))
        paper.fill(AXIS_ROOM, paper.y, _ACROSS, 0.5, FAINT)
        paper.put(0, paper.y + 10, "min:s", size=6, colour=FAINT)
        if self._summary.clock_zero:
            paper.put(0, paper.y + 18, "o’clock", size=6, colour=FAINT)
        for step in range(ceil(self._span[0] / step_s), floor(self._span[1] / step_s) + 1):
            x = self._x(step * step_s)
            paper.fill(x - 0.25, paper.y, 0.5, 2.5, FAINT)
            paper.put(x, paper.y + 10, clock(step * step_s), size=SMALL, align="centre")
            paper.put(
                x,
                paper.y + 18,
                time_of_day(self._course.time_of_day(step * step_s)),
                size=6,
                colour=FAINT,
                align="centre",
            )
        paper.y += 20 if self._summary.clock_zero else 12
