"""A comparison's figures: a section for each study. Groups stand side by side, and no plot is empty."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import get_args

import numpy as np

from monitor.analysis.comparison import Comparison
from monitor.analysis.findings import TOO_SHORT
from monitor.analysis.patterns.pattern import Assessment, VasisClass
from monitor.analysis.samples import Members, Sample, Tested
from monitor.analysis.statistics import ALPHA, Result
from monitor.analysis.studies import STUDIES, advice, fibrillation, multiscale, sliding
from monitor.clinic.lab import PaperSize
from monitor.clinic.wording import figure
from monitor.report.cohort.plots import Difference, band, boxes
from monitor.report.labels import MEASURES, SERIES_COLOURS, SIGNAL_LABELS, UNITS, p_value
from monitor.report.lettering import shorten
from monitor.report.paper import LINE, SMALL, WIDTH, Column, Paper, pdf
from monitor.report.printing import Axes

Groups = Mapping[str, Members]
Shown = Sequence[tuple[str, str]]  # a signal and a measure for each plot

_BOX_HEIGHT, _CURVE_HEIGHT = 76, 110
_BOXES_ACROSS_PAGE, _GROUPS_ACROSS = 24, 4
_BRACKETS = (
    f"A bracket joins groups that differ, at p < {ALPHA} after Bonferroni. Under each box is its number of tests."
)


def write_figures(comparison: Comparison, path: Path, size: PaperSize = "A4") -> None:
    """Write the figures as one PDF."""
    heading = f"{len(comparison.tests)} tests" + f", by {' and '.join(comparison.by)}" * bool(comparison.by)
    sections = {
        "sliding": _sliding,
        "reflexes": _reflexes,
        "baseline": _baseline,
        "fibrillation": _fibrillation,
        "multiscale": _multiscale,
    }
    with pdf(path, heading, size, "INCLUDES SIMULATED DATA" * comparison.simulated) as paper:
        _overview(paper, comparison)
        for name, write in sections.items():
            sample, study = comparison.samples[name], STUDIES.get(name)
            title = study.title if study else "Baroreflex sensitivity, and LF and HF power"
            paper.title(title, keep=(20 if sample.measures else 6) * LINE)
            if study:
                paper.note(f"After {study.source}, on phases of {comparison.beats[name]} beats.")
            _missing(paper, sample, name)
            if sample.measures:
                write(paper, sample, comparison.tested[name])


def _overview(paper: Paper, comparison: Comparison) -> None:
    paper.y += 8
    paper.put(0, paper.y, "Comparison of tilt tests", bold=True, size=16)
    paper.title("Suggested VASIS class")
    classes = [*get_args(VasisClass), "none", "not assessed"]
    columns = [Column("Tests", 40), *(Column(name.capitalize(), 68) for name in classes)]

    def table(title: str, pairs: Sequence[tuple[str, Assessment]]) -> None:
        counts: Counter[tuple[str, str]] = Counter(
            (row, ours.vasis or ("none" if ours.vasis_assessed else "not assessed")) for row, ours in pairs
        )
        totals = Counter(row for row, _ in pairs)
        rows = [[row, str(totals[row]), *(str(counts[row, name]) for name in classes)] for row in sorted(totals)]
        paper.table([Column(title, 130, "left"), *columns], rows)

    table("Group", [(label, test.assessment) for label, test in zip(comparison.labels, comparison.tests, strict=True)])
    if list(comparison.by) != ["class"]:
        table("Class in the index", comparison.vasis_classes())


def _missing(paper: Paper, sample: Sample, study: str) -> None:
    reasons = {phase: why for phase in sample.phases if (why := sample.why_missing(phase))}
    for phase, counts in reasons.items():
        paper.text(
            f"{phase.capitalize()}: {'; '.join(f'{why} in {n} of the tests' for why, n in counts.most_common())}."
        )
    if any(TOO_SHORT in counts for counts in reasons.values()):
        paper.text(f"{advice(study)}.")


def _colours(sample: Sample, groups: Groups) -> dict[str, str]:
    """A group has the same colour in every figure."""
    return {group: SERIES_COLOURS[list(sample.groups).index(group) % len(SERIES_COLOURS)] for group in groups}


def _legend(paper: Paper, sample: Sample, groups: Groups) -> None:
    paper.legend({f"{group} ({groups[group].sum()})": colour for group, colour in _colours(sample, groups).items()})


def _results(tested: Sequence[Tested], signal: str, measure: str, group: str | None) -> list[Result]:
    return [t.result for t in tested if (t.signal, t.measure, t.group) == (signal, measure, group)]


def _name(sample: Sample, signal: str, measure: str) -> str:
    name = f"mean, {UNITS[signal]}" if measure == "mean" else MEASURES[measure][0]
    return name if len(sample.signals) == 1 and measure != "mean" else f"{SIGNAL_LABELS[signal]} {name}"


def _box_plots(paper: Paper, sample: Sample, tested: Sequence[Tested], shown: Shown, groups: Groups) -> None:
    """A plot for each signal and measure that has values, with the phases that have any."""
    anyone = np.any(list(groups.values()), axis=0)
    tables = {what: table for what in shown if np.isfinite((table := sample.table(*what))[anyone]).any()}
    if not tables:
        return

    def draw(plot: Axes, signal: str, measure: str) -> None:
        phases = {
            phase: {group: column[members] for group, members in groups.items()}
            for phase, column in zip(sample.phases, tables[signal, measure].T, strict=True)
            if np.isfinite(column[anyone]).any()
        }
        pairs = [
            t
            for t in tested
            if (t.signal, t.measure, t.group) == (signal, measure, None) and set(t.result.compared) <= set(groups)
        ]
        differing = sorted((t for t in pairs if t.result.p_bonferroni < ALPHA), key=lambda t: t.result.p_bonferroni)
        boxes(plot, phases, _colours(sample, groups), [Difference(str(t.phase), *t.result.compared) for t in differing])
        plot.set_title(_name(sample, signal, measure))
        if len(sample.phases) == len(pairs) == 1:
            plot.set_xlabel(f"{pairs[0].result.test} {p_value(pairs[0].result.p)}", size=6, labelpad=-7)
            plot.set_xticklabels([""])

    most_phases = max(int(np.isfinite(table).any(axis=0).sum()) for table in tables.values())
    columns = min(max(_BOXES_ACROSS_PAGE // (most_phases * max(len(groups), 2)), 1), 4)
    signals = len({signal for signal, _ in tables})
    if signals > 1 and columns > 1:  # each signal keeps to its own columns
        columns = columns // signals * signals or 2
    paper.keep(_BOX_HEIGHT + 7 * LINE)
    paper.note(_BRACKETS)
    _legend(paper, sample, groups)
    paper.plots([partial(draw, signal=signal, measure=measure) for signal, measure in tables], columns, _BOX_HEIGHT)


def _phase_tests(paper: Paper, sample: Sample, tested: Sequence[Tested], shown: Shown) -> None:
    """Within each group: Friedman's test where there is one, and the pairs of phases that differ."""

    def cell(results: Sequence[Result]) -> str:
        overall = [f"Friedman {p_value(result.p)}" for result in results if result.test == "Friedman"]
        pairs = [" and ".join(result.compared) for result in results if result.p_bonferroni < ALPHA]
        return "; ".join([*overall, *(pairs or ["no pair"])]) if results else ""

    cells = {group: [cell(_results(tested, *what, group)) for what in shown] for group in sample.groups}
    if groups := [group for group, column in cells.items() if any(column)]:
        paper.keep(5 * LINE)
        paper.note(f"The phases that differ within each group, at p < {ALPHA} after Bonferroni.")
    for first in range(0, len(groups), _GROUPS_ACROSS):
        block = groups[first : first + _GROUPS_ACROSS]
        across = (WIDTH - 120) / len(block)
        columns = [
            Column("", 120, "left"),
            *(Column(shorten(group, across - 8, SMALL), across, "left") for group in block),
        ]
        rows = zip((_name(sample, *what) for what in shown), *(cells[group] for group in block), strict=True)
        paper.table(columns, [row for row in rows if any(row[1:])])


def _sliding(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    colours = _colours(sample, sample.groups)
    curves = {
        (signal, group): curve
        for signal in sample.signals
        for group, members in sample.groups.items()
        if (curve := sliding.mean_curve(sample, signal, members)) and np.isfinite(curve.mean).sum() > 1
    }

    def draw(plot: Axes, signal: str) -> None:
        for group, colour in colours.items():
            if curve := curves.get((signal, group)):
                band(plot, curve.beats_to_end, curve.mean, curve.sem, colour)
        plot.set(title=SIGNAL_LABELS[signal], xlabel="Beats to the end", ylabel="SampEn")

    if signals := list(dict.fromkeys(signal for signal, _ in curves)):
        paper.note("SampEn of a sliding window of 100 beats, mean ± SEM, up to syncope or else the end of the tilt.")
        _legend(paper, sample, sample.groups)
        paper.plots([partial(draw, signal=signal) for signal in signals], 3 if len(signals) == 3 else 2, _CURVE_HEIGHT)
    shown = [(signal, measure) for measure in ("mean", "apen", "sampen") for signal in sample.signals]
    _box_plots(paper, sample, tested, shown, sample.groups)
    _phase_tests(paper, sample, tested, shown)


def _reflexes(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    paper.note("By the sequence method, and from the spectrum of RR, over the steady part of each phase.")
    _box_plots(paper, sample, tested, sample.measures, sample.groups)
    _phase_tests(paper, sample, tested, sample.measures)


def _baseline(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    _box_plots(paper, sample, tested, sample.measures, sample.groups)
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
    shown = [(signal, name) for name in ("apen", "sampen", "apen_ar", "sampen_ar") for signal in ("sbp", "dbp")]
    by_rise = fibrillation.by_systolic_rise(sample)
    _box_plots(paper, sample, tested, shown, {g: members for g, members in sample.groups.items() if g not in by_rise})
    if all(members.any() for members in by_rise.values()):
        _box_plots(paper, sample, tested, shown, by_rise)
    _phase_tests(paper, sample, tested, shown)


def _multiscale(paper: Paper, sample: Sample, tested: Sequence[Tested]) -> None:
    colours, scales = _colours(sample, sample.groups), np.arange(1.0, multiscale.SCALES + 1)
    names = [f"rcmfe_{scale:.0f}" for scale in scales]
    differing = {(t.signal, t.measure, t.phase) for t in tested if not t.group and t.result.p_bonferroni < ALPHA}
    curves = {}  # the mean and SEM at each scale, wherever two tests have every scale
    for signal in sample.signals:
        table = np.ma.masked_invalid([sample.table(signal, name) for name in names])  # by scale, test and phase
        for number, phase in enumerate(sample.phases):
            for group, members in sample.groups.items():
                if (n := (values := table[:, members, number]).count(axis=1)).min() > 1:
                    curves[signal, phase, group] = values.mean(axis=1), values.std(axis=1, ddof=1) / np.sqrt(n)

    def draw(plot: Axes, signal: str, phase: str) -> None:
        for group, colour in colours.items():
            if curve := curves.get((signal, phase, group)):
                band(plot, scales, *curve, colour)
        highest = max((mean + sem).max() for (of, _, _), (mean, sem) in curves.items() if of == signal)
        plot.set(xticks=scales, xlabel="Scale", title=f"{SIGNAL_LABELS[signal]}, {phase}", ylim=(0, 1.1 * highest or 1))
        marked = [scale for scale, name in zip(scales, names, strict=True) if (signal, name, phase) in differing]
        plot.plot(marked, [0.97] * len(marked), "kx", markersize=3, transform=plot.get_xaxis_transform())

    if not curves:
        paper.text("No group has two tests with a value, so there is no plot. The values are in measures.csv.")
        return
    paper.note(f"Mean ± SEM. A cross marks a scale at which groups differ, at p < {ALPHA} after Bonferroni.")
    _legend(paper, sample, sample.groups)
    plotted = dict.fromkeys((signal, phase) for signal, phase, _ in curves)
    columns = max(len({phase for _, phase in plotted}), 3)
    for signal in sample.signals:
        paper.plots(
            [partial(draw, signal=signal, phase=phase) for of, phase in plotted if of == signal], columns, _BOX_HEIGHT
        )
    _anova(paper, tested, names)


def _anova(paper: Paper, tested: Sequence[Tested], names: Sequence[str]) -> None:
    effects: dict[tuple[str, str, str], dict[str, float]] = {}
    for t in tested:
        if t.result.test == "repeated-measures ANOVA":
            effects.setdefault((t.signal, t.phase or "", t.result.compared[0]), {})[t.measure] = t.result.p
    rows = [
        [SIGNAL_LABELS[signal], over, effect, *(p_value(found.get(name, np.nan)).lstrip("p= ") for name in names)]
        for (signal, over, effect), found in effects.items()
    ]
    paper.y += LINE / 2
    columns = [Column(f"p at\nscale {scale}", 43) for scale in range(1, len(names) + 1)]
    what = [
        Column("Repeated-measures ANOVA\nSignal", 35, "left"),
        Column("Phases", 155, "left"),
        Column("Effect", 105, "left"),
    ]
    paper.table([*what, *columns], rows)
