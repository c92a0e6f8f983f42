"""Box plots and entropy curves across a cohort."""

from pathlib import Path

import numpy as np

from monitor.analysis.comparison import PHASES, Comparison
from monitor.analysis.studies import SLIDING_SIGNALS
from monitor.report.pages import words
from monitor.report.paper import Paper, pdf

_MOST_GROUPS = 12


def write_figures(comparison: Comparison, path: Path) -> None:
    simulated = any(test.origin == "simulated" for test in comparison.tests)
    with pdf(path, "INCLUDES SIMULATED DATA · " * simulated + f"{len(comparison.tests)} tests") as paper:
        _curves(paper, comparison)
        for label in list(comparison.groups)[:_MOST_GROUPS]:
            paper.new_page()
            paper.title(label[:60])
            for measure in ("mean", "apen", "sampen"):
                _boxes(paper, comparison, label, "sliding", [(key, measure) for key in SLIDING_SIGNALS])
            _boxes(
                paper, comparison, label, "baseline", [("rri", m) for m in ("sdnn_ms", "rmssd_ms", "sampen", "permen")]
            )
            _boxes(
                paper, comparison, label, "fibrillation", [(k, m) for k in ("sbp", "dbp") for m in ("apen", "sampen")]
            )
            _boxes(paper, comparison, label, "multiscale", [(key, "rcmfe_2") for key in ("hr", "sbp", "dbp", "map")])


def _curves(paper: Paper, comparison: Comparison) -> None:
    paper.title("Sliding SampEn up to syncope, or to the end of the tilt: mean ± SEM")
    for plot, key in zip(paper.plots(0.6, 2, 2).flat, SLIDING_SIGNALS, strict=True):
        plot.set(ylabel=f"SampEn, {words(key)}", xlabel="Beats to the end")
        for label, chosen in list(comparison.groups.items())[:_MOST_GROUPS]:
            found = [
                t.curves[key] for t, member in zip(comparison.tests, chosen, strict=True) if member and key in t.curves
            ]
            if len(found) > 1:
                curves = np.ma.masked_invalid(found)
                mean, sem = curves.mean(axis=0), curves.std(axis=0, ddof=1) / np.sqrt(curves.count(axis=0))
                plot.plot(range(-150, 1), mean, label=f"{label[:30]} ({len(found)})")
                plot.fill_between(range(-150, 1), mean - sem, mean + sem, alpha=0.25)
        if plot.lines:
            plot.legend(frameon=False)
        else:
            plot.text(0.5, 0.5, "too few tests", ha="center", transform=plot.transAxes)


def _boxes(paper: Paper, comparison: Comparison, label: str, study: str, shown: list[tuple[str, str]]) -> None:
    tables = [comparison.table(study, *pair)[comparison.groups[label]] for pair in shown]
    if any(np.isfinite(table).any() for table in tables):
        for plot, (signal, measure), table in zip(paper.plots(0.14, 1, 4), shown, tables, strict=True):
            plot.boxplot([column[np.isfinite(column)] for column in table.T], flierprops={"markersize": 2})
            plot.set_xticks(range(1, table.shape[1] + 1), PHASES[study], size=6)
            plot.set_title(f"{words(signal)} {words(measure)}", size=8)
            plot.set_visible(bool(np.isfinite(table).any()))
