"""One study's findings in many tests, as tables for the statistics."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drivers.events import Floats
from monitor.analysis import statistics
from monitor.analysis.findings import NOT_MEASURED, Finding

Members = NDArray[np.bool_]  # one for each test


@dataclass(frozen=True)
class Tested:
    """A statistical result, with what it was a test of."""

    signal: str
    measure: str
    group: str | None  # None where groups are compared, or all tests are taken together
    phase: str | None  # likewise
    result: statistics.Result


@dataclass(frozen=True)
class Described:
    """The spread of one measure in one group and phase."""

    signal: str
    measure: str
    group: str
    phase: str
    n: int
    mean: float
    sd: float
    lower_quartile: float
    median: float
    upper_quartile: float


class Sample:
    """One study's findings in each test of a cohort, with the groups and factors to compare them by."""

    def __init__(
        self, tests: Sequence[Sequence[Finding]], groups: Mapping[str, Members], factors: statistics.Factors
    ) -> None:
        self._tests = [{(finding.phase, finding.signal): finding for finding in findings} for findings in tests]
        every = [finding for findings in tests for finding in findings]
        self.groups, self.factors = dict(groups), factors
        self.phases = list(dict.fromkeys(finding.phase for finding in every))
        self.measures = list(dict.fromkeys((finding.signal, name) for finding in every for name in finding.measures))
        self.signals = list(dict.fromkeys(signal for signal, _ in self.measures))

    def why_missing(self, phase: str) -> Counter[str]:
        """How many tests have no measure of any signal in a phase, by the kind of reason."""
        reasons: Counter[str] = Counter()
        for test in self._tests:
            missing = [finding.missing for finding in test.values() if finding.phase == phase]
            if missing and all(missing):
                reason = next((why for why in missing if why and why != NOT_MEASURED), NOT_MEASURED)
                reasons[reason.partition(":")[0]] += 1
        return reasons

    def findings(self, signal: str, phase: str) -> list[Finding]:
        """One for each test."""
        return [test.get((phase, signal)) or Finding(phase, signal) for test in self._tests]

    def table(self, signal: str, measure: str) -> Floats:
        """A row for each test and a column for each phase; NaN where there is no value."""
        return np.array([[f.measures.get(measure, nan) for f in self.findings(signal, p)] for p in self.phases]).T

    def describe(self) -> Iterator[Described]:
        """The spread of every measure in every group and phase that has a value."""
        for signal, measure in self.measures:
            table = self.table(signal, measure)
            for group, members in self.groups.items():
                for phase, column in zip(self.phases, table[members].T, strict=True):
                    if len(known := column[np.isfinite(column)]):
                        spread = float(known.mean()), float(known.std(ddof=1)) if len(known) > 1 else nan
                        quartiles = np.percentile(known, [25, 50, 75]).tolist()
                        yield Described(signal, measure, group, phase, len(known), *spread, *quartiles)

    def between_phases(self, signal: str, measure: str, test: Literal["paired t", "Wilcoxon"]) -> Iterator[Tested]:
        """Each pair of phases, within each group."""
        table = self.table(signal, measure)
        for group, members in self.groups.items():
            for result in statistics.between_phases(table[members], self.phases, test):
                yield Tested(signal, measure, group, None, result)

    def between_groups(self, signal: str, measure: str, groups: Mapping[str, Members]) -> list[Tested]:
        """Each pair of groups in each phase, as one family for Bonferroni."""
        found = [
            (phase, result)
            for phase, column in zip(self.phases, self.table(signal, measure).T, strict=True)
            for result in statistics.between_groups({name: column[members] for name, members in groups.items()})
        ]
        corrected = statistics.bonferroni([result for _, result in found])
        return [
            Tested(signal, measure, None, phase, result) for (phase, _), result in zip(found, corrected, strict=True)
        ]
