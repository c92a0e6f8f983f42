"""Hits, leads and false alarms, test by test, and their confidence intervals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isnan, nan

import numpy as np
from scipy.special import bdtr, betaincinv, gammaincinv

from drivers.events import Span
from monitor.validation.trials import Trial

EARLIEST_S, LATEST_S = 300.0, 10.0  # a warning must hold at some moment this long before the faint
COLUMNS = ("Sensitivity", "Specificity", "Median lead (s)", "False alarms/h")


@dataclass(frozen=True)
class Verdict:
    """How one alarm did in one test."""

    trial: Trial
    lead_s: float = nan  # of a hit
    false_alarms: int = 0

    @property
    def result(self) -> str:
        """A hit or a miss in a positive test, and a false alarm or quiet in a negative one."""
        if self.trial.positive:
            return "miss" if isnan(self.lead_s) else "hit"
        return "false alarm" if self.false_alarms else "quiet"


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% confidence interval."""

    value: float = nan
    low: float = nan
    high: float = nan

    def __format__(self, form: str) -> str:
        if isnan(self.low):
            return "n/a" if isnan(self.value) else format(self.value, form)
        return f"{self.value:{form}} ({self.low:{form}} to {self.high:{form}})"


@dataclass(frozen=True)
class Figures:
    """How one alarm did in a set of tests."""

    sensitivity: Estimate
    specificity: Estimate
    lead_s: Estimate
    false_per_hour: Estimate

    def cells(self, intervals: bool) -> list[str]:
        """The text for each of `COLUMNS`."""
        parts = (self.sensitivity, ".0%"), (self.specificity, ".0%"), (self.lead_s, ".0f"), (self.false_per_hour, ".2f")
        return [format(estimate if intervals else Estimate(estimate.value), form) for estimate, form in parts]


def judge(trial: Trial, spans: Iterable[Span]) -> Verdict:
    """The verdict on an alarm that held in these spans. The lead runs from the start of the first that counts."""
    if not trial.positive:
        return Verdict(trial, false_alarms=sum(on <= trial.end_s and off >= trial.start_s for on, off in spans))
    first_s, last_s = max(trial.start_s, trial.end_s - EARLIEST_S), trial.end_s - LATEST_S
    onsets = [on for on, off in spans if on <= last_s and off >= first_s]
    return Verdict(trial, trial.end_s - min(onsets, default=nan))


def by_group(verdicts: Sequence[Verdict]) -> dict[str, Figures]:
    """The figures of each set, and of all together."""
    groups = sorted({verdict.trial.group for verdict in verdicts})
    parts = {group: figures([v for v in verdicts if v.trial.group == group]) for group in groups}
    return parts | {"all": figures(verdicts)} if len(groups) > 1 else parts


def figures(verdicts: Sequence[Verdict]) -> Figures:
    """Sum up the verdicts on one alarm."""
    leads = sorted(verdict.lead_s for verdict in verdicts if verdict.result == "hit")
    negatives = [verdict for verdict in verdicts if not verdict.trial.positive]
    hours = sum(verdict.trial.end_s - verdict.trial.start_s for verdict in negatives) / 3600
    return Figures(
        _proportion(len(leads), len(verdicts) - len(negatives)),
        _proportion(sum(not verdict.false_alarms for verdict in negatives), len(negatives)),
        _median(leads),
        _rate(sum(verdict.false_alarms for verdict in negatives), hours),
    )


def _proportion(count: int, total: int) -> Estimate:
    """Clopper and Pearson's exact interval."""
    if not total:
        return Estimate()
    low = betaincinv(count, total - count + 1, 0.025) if count else 0.0
    high = betaincinv(count + 1, total - count, 0.975) if count < total else 1.0
    return Estimate(count / total, float(low), float(high))


def _median(ordered: list[float]) -> Estimate:
    """The interval between order statistics, which needs six values."""
    if not ordered:
        return Estimate()
    rank = int(np.sum(bdtr(np.arange(len(ordered)), len(ordered), 0.5) <= 0.025))
    return Estimate(float(np.median(ordered)), *((ordered[rank - 1], ordered[-rank]) if rank else ()))


def _rate(count: int, hours: float) -> Estimate:
    """The exact Poisson interval. It is too narrow where false alarms cluster in a few patients."""
    if hours <= 0:
        return Estimate()
    low = gammaincinv(count, 0.025) if count else 0.0
    return Estimate(count / hours, float(low / hours), float(gammaincinv(count + 1, 0.975) / hours))
