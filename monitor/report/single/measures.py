"""The research pages: each published study's measures of this test."""

from collections.abc import Sequence
from math import isnan
from typing import Any

from monitor.analysis.findings import NOT_MEASURED, Finding
from monitor.analysis.studies import STUDIES
from monitor.analysis.studies.multiscale import SCALES
from monitor.clinic.wording import clock
from monitor.report.labels import COLOURS, MEASURES, SERIES_COLOURS, SIGNAL_LABELS, UNITS, value_of
from monitor.report.paper import LINE, WIDTH, Column, Paper
from monitor.report.single.summary import Summary

_PLOT_HEIGHT = 120


def write_measures(paper: Paper, summary: Summary) -> None:
    end = "syncope" if summary.collapse and summary.collapse.marked else "the end of the tilt"
    sections = {
        "sliding": (
            "Entropy in three phases",
            f"the middle of the supine rest, the start of the tilt, and the last before {end}",
            _sliding,
        ),
        "baseline": ("Heart-rate variability at rest", "the last before the tilt", _baseline),
        "fibrillation": (
            "Pressure entropy against a linear model",
            "the end of the rest, and the tilt after its first 25. ApEn has m = 1. A value within the 95% range of "
            "1,000 autoregressive surrogates agrees with a linear model",
            _fibrillation,
        ),
        "multiscale": (
            "Refined composite multiscale fuzzy entropy (RCMFE)",
            "the end of the rest, the onset and the end (active) of the time upright, and the start and the end "
            "(after) of recovery. Onset and recovery are detrended. The JSON file also has MSE, RCMSE and MFE, and "
            "each by variance",
            _multiscale,
        ),
    }
    for name, (title, method, write) in sections.items():
        known = [finding for finding in summary.studies[name] if finding.measures]
        paper.title(title, keep=(15 if known else 4) * LINE)
        paper.note(f"After {STUDIES[name].source}. {summary.study_beats[name]} beats: {method}.")
        _missing(paper, summary.studies[name])
        if known:
            write(paper, known)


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


def _where(finding: Finding) -> list[str]:
    times = "–".join(clock(time_s or 0) for time_s in (finding.start_s, finding.end_s))
    return [f"{SIGNAL_LABELS[finding.signal]}, {UNITS[finding.signal]}", finding.phase, times]


def _by_finding(
    paper: Paper, findings: Sequence[Finding], titles: Sequence[str], rows: Sequence[Sequence[str]]
) -> None:
    """A table with a row for each finding, which begins with what and when it is."""
    where = [Column("Signal", 74, "left"), Column("Phase", 50, "left"), Column("Time", 76, "left")]
    across = (WIDTH - sum(column.width for column in where)) / len(titles)
    rows = [[*_where(finding), *row] for finding, row in zip(findings, rows, strict=True)]
    paper.table([*where, *(Column(title, across) for title in titles)], rows)


def _sliding(paper: Paper, findings: Sequence[Finding]) -> None:
    names = ("mean", "sd", "apen", "sampen")
    rows = [[value_of(finding.measures, name) for name in names] for finding in findings]
    _by_finding(paper, findings, [MEASURES[name][0] for name in names], rows)
    if not (last := [finding for finding in findings if finding.series]):
        return
    descent = [name for name in MEASURES if name not in names and any(name in f.measures for f in last)]
    rows = [[MEASURES[name][0], *(value_of(finding.measures, name) for finding in last)] for name in descent]
    columns = [Column("In the last phase", 122, "left"), *(Column(SIGNAL_LABELS[f.signal], 32) for f in last)]
    plot = _plot_beside(paper, columns, rows, _PLOT_HEIGHT)
    for finding in last:
        style = {"color": COLOURS[finding.signal], "label": SIGNAL_LABELS[finding.signal]}
        plot.plot(range(1 - len(finding.series), 1), finding.series, **style)
    plot.set(xlabel="Beats to the end of the last phase", ylabel="SampEn of 100 beats", ylim=(0, None))
    plot.legend(ncols=4, loc="lower left", handlelength=1, columnspacing=1)


def _baseline(paper: Paper, findings: Sequence[Finding]) -> None:
    (finding,) = findings
    rows = [[MEASURES[name][0], value_of(finding.measures, name)] for name in finding.measures]
    plot = _plot_beside(paper, [Column(_where(finding)[-1], 150, "left"), Column("", 80)], rows, 180)
    plot.plot(finding.series[:-1], finding.series[1:], ".", markersize=2.5, markeredgewidth=0, color=COLOURS["rri"])
    plot.axline((finding.series[0],) * 2, slope=1, color="0.6", linewidth=0.5)
    plot.set(xlabel="RR, ms", ylabel="Next RR, ms", title="Poincaré plot", aspect="equal")


def _plot_beside(paper: Paper, columns: Sequence[Column], rows: Sequence[Sequence[str]], height: float) -> Any:
    """A table on the left half of the page, and the axes of a plot on the right."""
    paper.keep(max(height + 5 * LINE, (len(rows) + 2) * LINE))
    top = paper.y
    paper.table(columns, rows, 1)
    bottom, paper.y = paper.y, top + LINE
    under_the_table, plot = paper.plots([height], 2)[0]
    under_the_table.remove()
    paper.y = max(paper.y, bottom)
    return plot


def _fibrillation(paper: Paper, findings: Sequence[Finding]) -> None:
    rows = [[value_of(finding.measures, name) for name in ("mean", "sd")] for finding in findings]
    for row, finding in zip(rows, findings, strict=True):
        row += [value_of(finding.measures, "ar_order", 0), _yes_or_no(finding, "ar_white")]
    _by_finding(paper, findings, ("Mean", "SD", "Model order", "White residuals"), rows)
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


def _multiscale(paper: Paper, findings: Sequence[Finding]) -> None:
    scales = range(1, SCALES + 1)
    rows = [[value_of(f.measures, "mean"), *(value_of(f.measures, f"rcmfe_{s}", 2) for s in scales)] for f in findings]
    _by_finding(paper, findings, ["Mean", "Scale 1\n(FuzzyEn)", *(f"Scale {scale}" for scale in scales[1:])], rows)
    signals = list(dict.fromkeys(finding.signal for finding in findings))
    colours = dict(zip(dict.fromkeys(finding.phase for finding in findings), SERIES_COLOURS, strict=False))
    paper.keep(_PLOT_HEIGHT + 3 * LINE)
    paper.y += LINE
    plots = paper.plots([80], max(len(signals), 3), sharey=True)[0]
    for finding in findings:
        plot = plots[signals.index(finding.signal)]
        curve = [finding.measures[f"rcmfe_{scale}"] for scale in scales]
        plot.plot(scales, curve, ".-", markersize=3, color=colours[finding.phase])
        plot.set(title=SIGNAL_LABELS[finding.signal], xlabel="Scale", xticks=scales)
    plots[0].set(ylabel="RCMFE", ylim=(0, None))
    for plot in plots[len(signals) :]:
        plot.remove()
    paper.legend(colours)
