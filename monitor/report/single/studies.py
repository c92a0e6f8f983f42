"""The research pages: each published study's measures of this test."""

from collections.abc import Callable, Sequence
from functools import partial
from math import isnan

from monitor.analysis.findings import NOT_MEASURED, TOO_SHORT, Finding
from monitor.analysis.studies import STUDIES, advice
from monitor.analysis.studies.multiscale import SCALES
from monitor.clinic.wording import clock
from monitor.report.labels import COLOURS, MEASURES, SERIES_COLOURS, SIGNAL_LABELS, unit_of, value_of
from monitor.report.paper import AXIS_ROOM, LINE, WIDTH, Column, Paper
from monitor.report.printing import Axes
from monitor.report.single.summary import Summary

_PLOT_HEIGHT = 120


def write_studies(paper: Paper, summary: Summary) -> None:
    """A section for each study: its method, what could not be measured and why, and its tables and plots."""
    end = "syncope" if summary.collapse and summary.collapse.marked else "the end of the tilt"
    sections = {
        "sliding": (f"the middle of the supine rest, the start of the tilt, and the last before {end}", _sliding),
        "baseline": ("the last before the tilt", _baseline),
        "fibrillation": (
            "the end of the rest, and the tilt after its first 25. ApEn has m = 1. A value within the 95% range of "
            "1,000 autoregressive surrogates agrees with a linear model",
            _fibrillation,
        ),
        "multiscale": (
            "the end of the rest, the onset and the end (active) of the time upright, and the start and the end "
            "(after) of recovery. Onset and recovery are detrended. The JSON file also has MSE, RCMSE and MFE, and "
            "each by variance",
            _multiscale,
        ),
    }
    for name, (method, write) in sections.items():
        findings = summary.studies[name]
        known = [finding for finding in findings if finding.measures]
        paper.title(STUDIES[name].title, keep=(15 if known else 4) * LINE)
        paper.note(f"After {STUDIES[name].source}. {summary.study_beats[name]} beats: {method}.")
        _missing(paper, findings)
        if any(str(finding.missing).startswith(TOO_SHORT) for finding in findings):
            paper.note(f"{advice(name)}.")
        if known:
            write(paper, known, summary.sv_relative)


def _missing(paper: Paper, findings: Sequence[Finding]) -> None:
    """A line for each reason, with phases that share it together."""
    absent = dict.fromkeys(SIGNAL_LABELS[f.signal] for f in findings if f.missing == NOT_MEASURED)
    phases: dict[str, dict[str, list[str]]] = {}
    for finding in findings:
        if finding.missing not in (None, NOT_MEASURED):
            reasons = phases.setdefault(finding.phase, {})
            reasons.setdefault(str(finding.missing), []).append(SIGNAL_LABELS[finding.signal])
    lines: dict[str, list[str]] = {}
    for phase, reasons in phases.items():
        reasons_text = "; ".join(f"{why} ({', '.join(signals)})" for why, signals in reasons.items())
        lines.setdefault(reasons_text, []).append(phase)
    for reasons_text, names in lines.items():
        paper.text(f"No figures for {', '.join(names)}: {reasons_text.replace(': ', ', ')}.")
    if absent:
        paper.text(f"Not measured: {', '.join(absent)}.")


def _times(finding: Finding) -> str:
    return "–".join(clock(time_s or 0) for time_s in (finding.start_s, finding.end_s))


def _by_finding(
    paper: Paper, findings: Sequence[Finding], titles: Sequence[str], rows: Sequence[Sequence[str]], sv_relative: bool
) -> None:
    """A table with a row for each finding, which begins with what and when it is."""
    where = [Column("Signal", 74, "left"), Column("Phase", 50, "left"), Column("Time", 76, "left")]
    across = (WIDTH - sum(column.width for column in where)) / len(titles)
    rows = [
        [f"{SIGNAL_LABELS[f.signal]}, {unit_of(f.signal, sv_relative=sv_relative)}", f.phase, _times(f), *row]
        for f, row in zip(findings, rows, strict=True)
    ]
    paper.table([*where, *(Column(title, across) for title in titles)], rows)


def _sliding(paper: Paper, findings: Sequence[Finding], sv_relative: bool) -> None:
    names = ("mean", "sd", "apen", "sampen")
    rows = [[value_of(finding.measures, name) for name in names] for finding in findings]
    _by_finding(paper, findings, [MEASURES[name][0] for name in names], rows, sv_relative)
    if not (last := [finding for finding in findings if finding.series]):
        return
    descent = [name for name in MEASURES if name not in names and any(name in f.measures for f in last)]
    rows = [[MEASURES[name][0], *(value_of(finding.measures, name) for finding in last)] for name in descent]
    columns = [Column("In the last phase", 122, "left"), *(Column(SIGNAL_LABELS[f.signal], 32) for f in last)]

    def draw(plot: Axes) -> None:
        for finding in last:
            style = {"color": COLOURS[finding.signal], "label": SIGNAL_LABELS[finding.signal]}
            plot.plot(range(1 - len(finding.series), 1), finding.series, **style)
        plot.set(xlabel="Beats to the end of the last phase", ylabel="SampEn of 100 beats", ylim=(0, None))
        plot.legend(ncols=4, loc="lower left", handlelength=1, columnspacing=1, frameon=False)

    _table_and_plot(paper, columns, rows, draw, _PLOT_HEIGHT)


def _baseline(paper: Paper, findings: Sequence[Finding], sv_relative: bool) -> None:
    (finding,) = findings
    rows = [[MEASURES[name][0], value_of(finding.measures, name)] for name in finding.measures]

    def draw(plot: Axes) -> None:
        plot.plot(finding.series[:-1], finding.series[1:], ".", ms=2.5, markeredgewidth=0, color=COLOURS["rri"])
        plot.axline((finding.series[0],) * 2, slope=1, color="0.6", linewidth=0.5)
        plot.set(xlabel="RR, ms", ylabel="Next RR, ms", title="Poincaré plot", aspect="equal")

    _table_and_plot(paper, [Column(_times(finding), 150, "left"), Column("", 80)], rows, draw, 180)


def _table_and_plot(
    paper: Paper, columns: Sequence[Column], rows: Sequence[Sequence[str]], draw: Callable[[Axes], None], height: float
) -> None:
    """A table on the left half of the page, and a plot on the right."""
    paper.keep(max(height + 4 * LINE, (len(rows) + 2) * LINE))
    top = paper.y
    paper.table(columns, rows, 1)
    paper.plot(WIDTH / 2 + AXIS_ROOM, top + LINE, WIDTH / 2 - AXIS_ROOM, height, draw)
    paper.y = max(paper.y, top + height + 3.5 * LINE)


def _fibrillation(paper: Paper, findings: Sequence[Finding], sv_relative: bool) -> None:
    rows = [[value_of(finding.measures, name) for name in ("mean", "sd")] for finding in findings]
    for row, finding in zip(rows, findings, strict=True):
        row += [value_of(finding.measures, "ar_order", 0), _yes_or_no(finding, "ar_white")]
    _by_finding(paper, findings, ("Mean", "SD", "Model order", "White residuals"), rows, sv_relative)
    modelled = [finding for finding in findings if "ar_order" in finding.measures]
    rows = [
        [
            f"{MEASURES[name][0]} of {SIGNAL_LABELS[finding.signal]}",
            finding.phase,
            *(value_of(finding.measures, name + suffix, 2) for suffix in ("", "_ar")),
            " to ".join(value_of(finding.measures, f"{name}_ar_{end}", 2) for end in ("low", "high")),
            _yes_or_no(finding, f"{name}_agrees"),
        ]
        for name in ("apen", "sampen")
        for finding in modelled
    ]
    titles = ("Observed", "Surrogates' mean", "Their 95% range", "Agrees")
    paper.keep((len(rows) + 2) * LINE)
    paper.table([Column("Entropy", 90, "left"), Column("Phase", 60, "left"), *(Column(t, 90) for t in titles)], rows)


def _yes_or_no(finding: Finding, name: str) -> str:
    value = finding.measures.get(name)
    return "" if value is None else "--" if isnan(value) else "yes" if value else "no"


def _multiscale(paper: Paper, findings: Sequence[Finding], sv_relative: bool) -> None:
    scales = range(1, SCALES + 1)
    rows = [[value_of(f.measures, "mean"), *(value_of(f.measures, f"rcmfe_{s}", 2) for s in scales)] for f in findings]
    _by_finding(
        paper, findings, ["Mean", "Scale 1\n(FuzzyEn)", *(f"Scale {scale}" for scale in scales[1:])], rows, sv_relative
    )
    signals = list(dict.fromkeys(finding.signal for finding in findings))
    colours = dict(zip(dict.fromkeys(finding.phase for finding in findings), SERIES_COLOURS, strict=False))
    curves = {(f.signal, f.phase): [f.measures[f"rcmfe_{scale}"] for scale in scales] for f in findings}
    highest = max((value for curve in curves.values() for value in curve if value > 0), default=1)

    def draw(plot: Axes, signal: str) -> None:
        for phase, colour in colours.items():
            if curve := curves.get((signal, phase)):
                plot.plot(scales, curve, ".-", markersize=3, color=colour)
        plot.set(title=SIGNAL_LABELS[signal], xlabel="Scale", xticks=scales, ylim=(0, 1.05 * highest))
        plot.locator_params(axis="y", nbins=3)
        if signal == signals[0]:
            plot.set_ylabel("RCMFE")

    paper.keep(_PLOT_HEIGHT + 2 * LINE)
    paper.plots([partial(draw, signal=signal) for signal in signals], max(len(signals), 3), 70)
    paper.legend(colours)
