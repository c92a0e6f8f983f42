"""The studies across a cohort."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf, nan

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats
from drivers.options import ReadOptions
from monitor.analysis import statistics
from monitor.analysis.course import Course
from monitor.analysis.patterns import Pattern, find_patterns
from monitor.analysis.statistics import Result
from monitor.analysis.studies import SLIDING_SIGNALS, STUDIES, Finding, last_phase
from monitor.cohort import Entry
from monitor.entropy import sliding_sample_entropy
from monitor.inputs import load
from monitor.settings import Settings

_RISE_MMHG = 5
PHASES = {
    "sliding": ("supine", "tilt", "last"),
    "baseline": ("supine",),
    "fibrillation": ("rest", "tilt"),
    "multiscale": ("rest", "onset", "end", "recovery"),
}
Tested = tuple[str, str, str, str, Result]  # study, signal, measure, among which tests


@dataclass(frozen=True)
class Measured:
    entry: Entry
    origin: str
    findings: dict[str, dict[tuple[str, str], Finding]]  # by study, then by phase and signal
    curves: dict[str, Floats]  # sliding SampEn through the last phase
    patterns: list[Pattern]


def measure_test(job: tuple[Entry, ReadOptions, Settings]) -> Measured | str:
    """Text is the reason why the test could not be measured."""
    entry, options, settings = job
    fainted = entry.columns.get("outcome", "").lower() == "positive" and entry.to_s < inf
    try:
        recording = load(entry.path, options)
        course = Course.of(recording, settings, entry.to_s if fainted else None)
    except (InputError, OSError) as error:
        return str(error) if entry.path.name in str(error) else f"{entry.path}: {error}"
    findings = {name: {(f.phase, f.signal): f for f in study(course)} for name, study in STUDIES.items()}
    last = {key: last_phase(course, key) for key in SLIDING_SIGNALS}
    curves = {key: sliding_sample_entropy(values) for key, values in last.items() if not isinstance(values, str)}
    return Measured(entry, recording.origin, findings, curves, find_patterns(course))


class Comparison:
    def __init__(self, tests: Sequence[Measured], by: Sequence[str]) -> None:
        self.tests = tests
        self.labels = np.array([" / ".join(test.entry.columns[name] for name in by) or "all" for test in tests])
        self.groups = {label: self.labels == label for label in sorted(set(self.labels.tolist()))}
        names = [*by, *(name for name in ("sex",) if name in tests[0].entry.columns and name not in by)]
        self._factors = {name: [test.entry.columns[name] for test in tests] for name in names}

    def table(self, study: str, signal: str, measure: str) -> Floats:
        """A row for each test, and a column for each of the study's phases."""
        rows = [[t.findings[study][p, signal].measures.get(measure, nan) for p in PHASES[study]] for t in self.tests]
        return np.array(rows)

    def measures(self, study: str) -> list[tuple[str, str]]:
        found = (finding for test in self.tests for finding in test.findings[study].values())
        return list(dict.fromkeys((finding.signal, measure) for finding in found for measure in finding.measures))

    def summary(self) -> Iterator[tuple[str, str, str, str, str, int, float, float]]:
        for study, phases in PHASES.items():
            for signal, measure in self.measures(study):
                table = self.table(study, signal, measure)
                for label, chosen in self.groups.items():
                    for phase, column in zip(phases, table[chosen].T, strict=True):
                        if len(known := column[np.isfinite(column)]):
                            sd = float(known.std(ddof=1)) if len(known) > 1 else nan
                            yield label, study, phase, signal, measure, len(known), float(known.mean()), sd

    def statistics(self) -> Iterator[Tested]:
        for study in PHASES:
            for signal, measure in self.measures(study):
                for among, result in self._test(study, measure, self.table(study, signal, measure)):
                    yield study, signal, measure, among, result
        entropies = np.hstack([self.table("baseline", "rri", measure) for measure in ("sampen", "permen")])
        for result in statistics.manova(entropies, self._factors):
            yield "baseline", "rri", "sampen and permen", "all", result

    def _test(self, study: str, measure: str, table: Floats) -> Iterator[tuple[str, Result]]:
        phases = PHASES[study]
        if study == "sliding":
            for label, chosen in self.groups.items():
                yield from ((label, result) for result in statistics.friedman(table[chosen], phases))
        if study in ("sliding", "baseline"):
            groups = {label: table[chosen, -1] for label, chosen in self.groups.items()}
            yield from ((f"phase {phases[-1]}", result) for result in statistics.between_groups(groups))
        elif study == "fibrillation":
            rise = np.diff(self.table(study, "sbp", "mean"))[:, 0]
            by_rise = {"systolic rise over 5 mmHg": rise > _RISE_MMHG, "no such rise": rise <= _RISE_MMHG}
            for label, chosen in (self.groups | by_rise).items():
                if measure.endswith("_agrees"):
                    for phase, column in zip(phases, table[chosen].T, strict=True):
                        if len(known := column[np.isfinite(column)]):
                            yield label, Result("probability of agreement", phase, len(known), float(known.mean()))
                elif measure in ("mean", "apen", "sampen", "apen_ar", "sampen_ar"):
                    yield from ((label, result) for result in statistics.pairwise(table[chosen], phases))
        elif measure.startswith("rcmfe"):
            # A phase that most tests lack would otherwise leave no complete cases.
            counts = np.isfinite(table).sum(axis=0)
            common = counts >= counts.max() / 2
            names = [phase for phase, kept in zip(phases, common, strict=True) if kept]
            among = "phases " + ", ".join(names)
            yield from ((among, result) for result in statistics.repeated_measures(table[:, common], self._factors))
            for label, chosen in self.groups.items():
                yield from ((label, r) for r in statistics.pairwise(table[chosen][:, common], names, "paired t"))

    def vasis_agreement(self) -> tuple[int, int]:
        """Of the tests whose `class` is a VASIS class: how many were given the same, and how many there are."""
        pairs = [(test.entry.columns.get("class", "").lower(), [p.vasis for p in test.patterns]) for test in self.tests]
        classed = [
            given in suggested for given, suggested in pairs if given in ("mixed", "cardioinhibitory", "vasodepressor")
        ]
        return sum(classed), len(classed)
