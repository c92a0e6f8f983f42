"""A comparison's figures: a section for each study, in the manner of its paper."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np

from monitor.analysis.comparison import Comparison
from monitor.analysis.patterns.pattern import Assessment, VasisClass
from monitor.analysis.samples import Sample, Tested
from monitor.analysis.statistics import ALPHA, Result
from monitor.analysis.studies import STUDIES, multiscale, sliding
from monitor.clinic.wording import figure
from monitor.report.cohort.plots import band, boxes, say_empty
from monitor.report.labels import MEASURES, SERIES_COLOURS, SIGNAL_LABELS, UNITS, p_value
from monitor.report.paper import LEFT, LINE, Column, Paper, pdf

Item = TypeVar("Item")

_BOX_HEIGHT, _CURVE_HEIGHT = 72, 110
_BRACKETS = (
    f"A bracket joins boxes that differ, at p < {ALPHA} after Bonferroni. Under each box is its number of tests."
)


def write_figures(comparison: Comparison, path: Path) -> None:
    heading = f"{len(comparison.tests)} tests" + f", by {' and '.join(comparison.by)}" * bool(comparison.by)
    sections = {
        "sliding": ("Entropy in three phases", _sliding),
        "baseline": ("Heart-rate variability at rest", _baseline),
        "fibrillation": ("Pressure entropy against a linear model", _fibrillation),
        "multiscale": ("Refined composite multiscale fuzzy entropy (RCMFE)", _multiscale),
    }
    with pdf(path, heading, "INCLUDES SIMULATED DATA" * comparison.simulated) as paper:
        _overview(paper, comparison)
        for name, (title, draw) in sections.items():
            sample = comparison.samples[name]
            paper.title(title, keep=(20 if sample.measures else 6) * LINE)
            paper.note(f"After {STUDIES[name].source}, on phases of {comparison.beats[name]} beats.")
            _missing(paper, sample)
            if sample.measures:
                draw(paper, sample, comparison.tested[name])


def _overview(paper: Paper, comparison: Comparison) -> None:
    paper.y += 8
    paper.put(LEFT, paper.y, "Comparison of tilt tests", bold=True, size=16)
    paper.title("Suggested VASIS class")
    classes = [*get_args(VasisClass), "none", "not assessed"]
    columns = [Column("Tests", 40), *(Column(name.capitalize(), 68) for name in classes)]

    def table(title: str, pairs: Sequence[tuple[str, Assessment]]) -> None:
        counts = Counter(
            (row, ours.vasis or ("none" if ours.vasis_assessed else "not assessed")) for row, ours in pairs
        )
        totals = Counter(row for row, _ in pairs)
        rows = [[row, str(totals[row]), *(str(counts[row, name]) for name in classes)] for row in sorted(totals)]
        paper.table([Column(title, 130, "left"), *columns], rows)

    table("Group", [(label, test.assessment) for label, test in zip(comparison.labels, comparison.tests, strict=True)])
    if list(comparison.by) != ["class"]:
        table("Class in the index", comparison.vasis_classes())


def _missing(paper: Paper, sample: Sample) -> None:
    for phase in sample.phases:
        if reasons := sample.why_missing(phase):
            paper.text(
                f"{phase.capitalize()}: "
                + "; ".join(f"{why} in {n} of the tests" for why, n in reasons.most_common())
                + "."
            )


def _grid(
    paper: Paper, items: Sequence[Item], columns: int, height: float, **options: Any
) -> Iterator[tuple[Any, Item]]:
    """A plot for each item, in as many rows as that takes, with room for a title over each."""
    for first in range(0, len(items), columns):
        paper.keep(height + 5 * LINE)
        paper.y += LINE
        row, plots = items[first : first + columns], paper.plots([height], columns, **options)[0]
        for plot in plots[len(row) :]:
            plot.remove()
        yield from zip(plots, row, strict=False)


def _colours(sample: Sample) -> dict[str, str]:
    return {group: SERIES_COLOURS[number % len(SERIES_COLOURS)] for number, group in enumerate(sample.groups)}


def _results(tested: Sequence[Tested], signal: str, measure: str, group: str | None) -> list[Result]:
    return [t.result for t in tested if (t.signal, t.measure, t.group) == (signal, measure, group)]


def _phases_by_group(paper: Paper, sample: Sample, tested: Sequence[Tested], shown: Sequence[tuple[str, str]]) -> None:
    """For each group, box plots of the phases for each signal and measure."""
    for group, colour in _colours(sample).items():
        members = sample.groups[group]
        if not (tables := {what: t for what in shown if np.isfinite(t := sample.table(*what)[members]).any()}):
            continue
        paper.keep(_BOX_HEIGHT + 7 * LINE)
        paper.y += LINE / 2
        paper.legend({f"{group} ({members.sum()} tests)": colour})
        signals = len({signal for signal, _ in tables})
        for plot, (signal, measure) in _grid(paper, list(tables), 3 if signals == 3 else 4, _BOX_HEIGHT):
            results = _results(tested, signal, measure, group)
            boxes(plot, dict(zip(sample.phases, tables[signal, measure].T, strict=True)), [colour] * 3, results)
            name = f"mean, {UNITS[signal]}" if measure == "mean" else MEASURES[measure][0]
            plot.set_title(f"{SIGNAL_LABELS[signal]} {name}", size=7)
            for result in results:
                if result.test == "Friedman":
                    plot.set_ylabel(f"Friedman {p_value(result.p)}", size=6)


def _sliding(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    colours = _colours(sample)
    curves = {
        signal: {
            group: curve
            for group, members in sample.groups.items()
            if (curve := sliding.mean_curve(sample, signal, members))
        }
        for signal in sample.signals
    }
    if signals := [signal for signal in curves if any(len(curve.mean) > 1 for curve in curves[signal].values())]:
        paper.note("SampEn of a sliding window of 100 beats, mean ± SEM, up to syncope or else the end of the tilt.")
        for plot, signal in _grid(paper, signals, 3 if len(signals) == 3 else 2, _CURVE_HEIGHT):
            for group, curve in curves[signal].items():
                band(plot, curve.beats_to_end, curve.mean, curve.sem, colours[group])
            plot.set(title=SIGNAL_LABELS[signal], xlabel="Beats to the end", ylabel="SampEn")
        paper.legend(colours)
    paper.note(_BRACKETS)
    _phases_by_group(paper, sample, tested, [(s, m) for m in ("mean", "apen", "sampen") for s in sample.signals])


def _baseline(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    paper.note(_BRACKETS)
    colours = _colours(sample)
    defined = [what for what in sample.measures if np.isfinite(sample.table(*what)).any()]
    for plot, (signal, measure) in _grid(paper, defined, 4 if len(colours) < 4 else 3, _BOX_HEIGHT):
        values, results = sample.table(signal, measure)[:, 0], _results(tested, signal, measure, None)
        boxes(
            plot, {group: values[members] for group, members in sample.groups.items()}, list(colours.values()), results
        )
        plot.set_title(MEASURES[measure][0], size=7)
        if len(results) == 1:
            plot.set_ylabel(f"{results[0].test} {p_value(results[0].p)}", size=6)
    paper.legend(colours)
    rows = [
        [r.compared[0], str(r.n), figure(r.statistic, 3), p_value(r.p)]
        for r in _results(tested, "rri", "sampen and permen", None)
    ]
    paper.y += LINE / 2
    columns = [Column(title, 90) for title in ("Tests", "Wilks' lambda", "")]
    paper.table([Column("MANOVA of SampEn and PermEn", 240, "left"), *columns], rows)


def _fibrillation(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    agreement = {(t.group, t.signal, t.measure, t.phase): t.result for t in tested if t.measure.endswith("_agrees")}
    cases = [(name, phase) for name in ("apen", "sampen") for phase in sample.phases]
    rows = []
    for group in sample.groups:
        for signal in ("sbp", "dbp"):
            found = [agreement.get((group, signal, f"{name}_agrees", phase)) for name, phase in cases]
            if any(found):
                rows.append(
                    [group, SIGNAL_LABELS[signal], *(f"{r.statistic:.0%} of {r.n}" if r else "" for r in found)]
                )
    columns = [Column(f"{MEASURES[name][0]}, {phase}", 75) for name, phase in cases]
    paper.table([Column("Probability of agreement", 170, "left"), Column("Signal", 40, "left"), *columns], rows)
    paper.note(_BRACKETS)
    shown = [(signal, name) for signal in ("sbp", "dbp") for name in ("apen", "sampen", "apen_ar", "sampen_ar")]
    _phases_by_group(paper, sample, tested, shown)


def _multiscale(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    paper.note(f"Mean ± SEM. A cross marks a scale at which groups differ, at p < {ALPHA} after Bonferroni.")
    colours, scales = _colours(sample), np.arange(1.0, multiscale.SCALES + 1)
    names = [f"rcmfe_{scale:.0f}" for scale in scales]
    differing = {(t.signal, t.measure, t.phase) for t in tested if not t.group and t.result.p_bonferroni < ALPHA}
    tables = {s: np.ma.masked_invalid([sample.table(s, name) for name in names]) for s in sample.signals}
    phases = [p for p in range(len(sample.phases)) if any(table[:, :, p].count() for table in tables.values())]
    for signal, table in tables.items():  # by scale, test and phase
        for plot, phase in _grid(paper, phases, max(len(phases), 3), _BOX_HEIGHT, sharey=True):
            for group, members in sample.groups.items():
                if (n := (values := table[:, members, phase]).count(axis=1)).min() > 1:
                    band(plot, scales, values.mean(axis=1), values.std(axis=1, ddof=1) / np.sqrt(n), colours[group])
            plot.set(xticks=scales, xlabel="Scale")
            plot.set_title(f"{SIGNAL_LABELS[signal]}, {sample.phases[phase]}", size=7)
            if not plot.lines:
                say_empty(plot)
            marked = [
                s for s, name in zip(scales, names, strict=True) if (signal, name, sample.phases[phase]) in differing
            ]
            plot.plot(marked, [0.97] * len(marked), "kx", markersize=3, transform=plot.get_xaxis_transform())
    paper.legend(colours)

    effects: dict[tuple[str, str, str], dict[str, float]] = {}
    for t in tested:
        if t.result.test == "repeated-measures ANOVA":
            effects.setdefault((t.signal, t.phase or "", t.result.compared[0]), {})[t.measure] = t.result.p
    rows = [
        [SIGNAL_LABELS[signal], over, effect, *(p_value(found.get(name, np.nan)).lstrip("p= ") for name in names)]
        for (signal, over, effect), found in effects.items()
    ]
    paper.y += LINE / 2
    columns = [Column(f"p at\nscale {scale:.0f}", 43) for scale in scales]
    what = [
        Column("Repeated-measures ANOVA\nSignal", 35, "left"),
        Column("Phases", 155, "left"),
        Column("Effect", 105, "left"),
    ]
    paper.table([*what, *columns], rows)
