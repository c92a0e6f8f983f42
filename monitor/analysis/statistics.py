"""The studies' statistical tests, all two-sided. Each takes complete cases, and gives nothing where it has too few."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import nan
from typing import Literal

import numpy as np
import scipy  # its parts load when first used, and a single report uses none

from drivers.errors import require
from drivers.events import Floats

ALPHA = 0.05
_FEWEST = 3  # Shapiro–Wilk needs as many

Factors = Mapping[str, Sequence[str]]  # each factor's level in each test; "" where it is unknown


@dataclass(frozen=True)
class Result:
    """The outcome of one statistical test."""

    test: str
    compared: tuple[str, ...]  # phases, groups, or one effect
    n: int
    statistic: float
    df: tuple[float, ...] = ()
    p: float = nan
    p_bonferroni: float = nan  # only where the test is one of a family


def bonferroni(family: Sequence[Result]) -> list[Result]:
    """The results, each with its p multiplied by their number."""
    return [replace(result, p_bonferroni=min(1.0, result.p * len(family))) for result in family]


def friedman(table: Floats, phases: Sequence[str]) -> Iterator[Result]:
    """The table has a row for each test, and a column for each of three or more phases."""
    complete = _complete(table)
    if len(complete) >= _FEWEST and np.ptp(complete, axis=1).any():
        statistic, p = scipy.stats.friedmanchisquare(*complete.T)
        yield Result("Friedman", tuple(phases), len(complete), statistic, (len(phases) - 1,), p)


def between_phases(
    table: Floats, phases: Sequence[str], test: Literal["paired t", "Wilcoxon"] | None = None
) -> list[Result]:
    """Each pair of phases, as one family. With no test named: paired t if the differences pass Shapiro–Wilk."""
    results = []
    for a, b in combinations(range(len(phases)), 2):
        first, second = _complete(table[:, [a, b]]).T
        if len(first) >= _FEWEST and _varies(first - second):
            name = test or ("paired t" if _normal(first - second) else "Wilcoxon")
            statistic, p = (scipy.stats.wilcoxon if name == "Wilcoxon" else scipy.stats.ttest_rel)(first, second)
            df = () if name == "Wilcoxon" else (len(first) - 1,)
            results.append(Result(name, (phases[a], phases[b]), len(first), statistic, df, p))
    return bonferroni(results)


def between_groups(groups: Mapping[str, Floats]) -> Iterator[Result]:
    """Each pair of groups: Mann–Whitney unless both pass Shapiro–Wilk; then Student, or Welch if Levene rejects."""
    usable = {name: known for name, values in groups.items() if len(known := values[np.isfinite(values)]) >= _FEWEST}
    normal = {name: _normal(values) for name, values in usable.items()}
    for (one, first), (other, second) in combinations(usable.items(), 2):
        n = len(first) + len(second)
        if normal[one] and normal[other]:
            equal = scipy.stats.levene(first, second, center="mean").pvalue >= ALPHA
            t = scipy.stats.ttest_ind(first, second, equal_var=equal)
            yield Result("Student" if equal else "Welch", (one, other), n, t.statistic, (t.df,), t.pvalue)
        elif _varies(np.append(first, second)):
            u = scipy.stats.mannwhitneyu(first, second)
            yield Result("Mann–Whitney", (one, other), n, u.statistic, (), u.pvalue)


def manova(table: Floats, factors: Factors) -> Iterator[Result]:
    """Wilks' lambda for each factor and each interaction of two, with type III sums of squares."""
    table, design, terms = _design(table, factors)
    # Measures that the design, or one another, fully explain leave no error to test against.
    if terms and np.linalg.matrix_rank(np.hstack([design, table])) == design.shape[1] + table.shape[1]:
        model = require("statsmodels.multivariate.manova", "statistics").MANOVA(table, design)
        for term, columns in terms.items():
            row = model.mv_test([(term, np.eye(design.shape[1])[columns])]).results[term]["stat"].loc["Wilks' lambda"]
            value, *df, p = (float(row[name]) for name in ("Value", "Num DF", "Den DF", "Pr > F"))
            yield Result("MANOVA, Wilks", (term,), len(table), value, tuple(df), p)


def repeated_measures(table: Floats, factors: Factors) -> Iterator[Result]:
    """Phase within tests, and the factors between them; type III sums of squares, sphericity assumed."""
    table, design, terms = _design(table, factors)
    if (free := len(table) - design.shape[1]) < 2 or table.shape[1] < 2:
        return
    within = {"phase": [0]} | {f"phase × {term}": columns for term, columns in terms.items()}
    contrasts = table @ scipy.linalg.helmert(table.shape[1]).T
    for responses, effects in ((table.mean(axis=1, keepdims=True), terms), (contrasts, within)):
        error, width = _residual(responses, design), responses.shape[1]
        if error <= np.finfo(float).eps * (responses**2).sum():  # the same file listed over and over
            continue
        for effect, columns in effects.items():
            df = len(columns) * width, free * width
            f = (_residual(responses, np.delete(design, columns, axis=1)) - error) / df[0] / (error / df[1])
            yield Result("repeated-measures ANOVA", (effect,), len(table), f, df, scipy.stats.f.sf(f, *df))


def _design(table: Floats, factors: Factors) -> tuple[Floats, Floats, dict[str, list[int]]]:
    """The complete rows; a sum-coded design with the terms that can be estimated; each term's columns."""
    keep = np.isfinite(table).all(axis=1)
    for labels in factors.values():
        keep &= np.array(labels) != ""
    coded: dict[str, Floats] = {}
    for name, labels in factors.items():
        levels, index = np.unique(np.array(labels)[keep], return_inverse=True)
        if len(levels) > 1:
            coded[name] = np.vstack([np.eye(len(levels) - 1), -np.ones(len(levels) - 1)])[index]
    for (one, a), (other, b) in combinations(list(coded.items()), 2):
        if a.shape[1] * b.shape[1] < len(a):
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


def _varies(values: Floats) -> bool:
    """By more than rounding."""
    return bool(np.ptp(values) > 1e-9 * abs(values).max())


def _normal(values: Floats) -> bool:
    return _varies(values) and bool(scipy.stats.shapiro(values).pvalue >= ALPHA)
