"""The studies' statistical tests. Each takes complete cases, and gives nothing where it has too few."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import linalg, stats

from drivers.errors import require
from drivers.events import Floats

_ALPHA = 0.05
_FEWEST = 3


@dataclass(frozen=True)
class Result:
    test: str
    compared: str
    n: int
    statistic: float
    p: float = np.nan


def friedman(table: Floats, phases: Sequence[str]) -> Iterator[Result]:
    """A row for each test and a column for each phase; then Wilcoxon on each pair of phases, with Bonferroni."""
    complete = _complete(table)
    if len(complete) >= _FEWEST and np.ptp(complete, axis=1).any():
        yield Result("Friedman", ", ".join(phases), len(complete), *stats.friedmanchisquare(*complete.T))
    yield from pairwise(table, phases, "Wilcoxon")


def pairwise(table: Floats, phases: Sequence[str], test: str | None = None) -> Iterator[Result]:
    """With no test named, a paired t where the differences pass Shapiro–Wilk, and Wilcoxon otherwise."""
    pairs = list(combinations(range(len(phases)), 2))
    for a, b in pairs:
        first, second = _complete(table[:, [a, b]]).T
        if len(first) >= _FEWEST and np.ptp(first - second):
            name = test or ("paired t" if _normal(first - second) else "Wilcoxon")
            statistic, p = (stats.wilcoxon if name == "Wilcoxon" else stats.ttest_rel)(first, second)
            label = name + ", Bonferroni" * (len(pairs) > 1)
            yield Result(label, f"{phases[a]} vs {phases[b]}", len(first), statistic, min(1.0, p * len(pairs)))


def between_groups(groups: Mapping[str, Floats]) -> Iterator[Result]:
    """Each pair of groups: Mann–Whitney unless both pass Shapiro–Wilk; then Student, or Welch if Levene rejects."""
    usable = {name: known for name, values in groups.items() if len(known := values[np.isfinite(values)]) >= _FEWEST}
    for (one, first), (other, second) in combinations(usable.items(), 2):
        if not (_normal(first) and _normal(second)):
            name, result = "Mann–Whitney", stats.mannwhitneyu(first, second)
        else:
            equal = stats.levene(first, second).pvalue >= _ALPHA
            name, result = "Student" if equal else "Welch", stats.ttest_ind(first, second, equal_var=equal)
        yield Result(name, f"{one} vs {other}", len(first) + len(second), *result)


def manova(table: Floats, factors: Mapping[str, Sequence[str]]) -> Iterator[Result]:
    table, design, terms = _design(table, factors)
    if terms and len(table) > design.shape[1] + table.shape[1] and np.ptp(table, axis=0).all():
        model = require("statsmodels.multivariate.manova", "statistics").MANOVA(table, design)
        for term, columns in terms.items():
            row = model.mv_test([(term, np.eye(design.shape[1])[columns])]).results[term]["stat"].loc["Wilks' lambda"]
            yield Result("MANOVA, Wilks", term, len(table), float(row["Value"]), float(row["Pr > F"]))


def repeated_measures(table: Floats, factors: Mapping[str, Sequence[str]]) -> Iterator[Result]:
    """Phase within tests, and the factors between them; type III sums of squares, sphericity assumed."""
    table, design, terms = _design(table, factors)
    if (free := len(table) - design.shape[1]) < 2 or table.shape[1] < 2:
        return
    within = {"phase": [0]} | {f"phase × {term}": columns for term, columns in terms.items()}
    contrasts = table @ linalg.helmert(table.shape[1]).T
    for responses, effects in ((table.mean(axis=1, keepdims=True), terms), (contrasts, within)):
        error, width = _residual(responses, design), responses.shape[1]
        for effect, columns in effects.items() if error > 0 else ():
            f = (_residual(responses, np.delete(design, columns, axis=1)) - error) / len(columns) / (error / free)
            yield Result(
                "repeated-measures ANOVA", effect, len(table), f, stats.f.sf(f, len(columns) * width, free * width)
            )


def _design(table: Floats, factors: Mapping[str, Sequence[str]]) -> tuple[Floats, Floats, dict[str, list[int]]]:
    """The complete rows; a sum-coded design with the interactions that can be estimated; each term's columns."""
    keep = np.isfinite(table).all(axis=1)
    for labels in factors.values():
        keep &= np.array(labels) != ""
    coded: dict[str, Any] = {}
    for name, labels in factors.items():
        levels, index = np.unique(np.array(labels)[keep], return_inverse=True)
        if len(levels) > 1:
            coded[name] = np.vstack([np.eye(len(levels) - 1), -np.ones(len(levels) - 1)])[index]
    for (one, a), (other, b) in combinations(list(coded.items()), 2):
        coded[f"{one} × {other}"] = (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)
    design, terms = np.ones((int(keep.sum()), 1)), {}
    for term, columns in coded.items():
        if np.linalg.matrix_rank(wider := np.hstack([design, columns])) == wider.shape[1]:
            terms[term] = list(range(design.shape[1], wider.shape[1]))
            design = wider
    return table[keep], design, terms


def _residual(responses: Floats, design: Floats) -> float:
    fitted = design @ np.linalg.lstsq(design, responses, rcond=None)[0] if design.size else 0
    return float(((responses - fitted) ** 2).sum())


def _complete(table: Floats) -> Floats:
    complete: Floats = table[np.isfinite(table).all(axis=1)]
    return complete


def _normal(values: Floats) -> bool:
    return bool(np.ptp(values) and stats.shapiro(values).pvalue >= _ALPHA)
