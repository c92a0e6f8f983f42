"""The studies across a cohort."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import get_args

import numpy as np

from drivers.errors import InputError, file_error
from drivers.options import ReadOptions
from drivers.source import Origin
from monitor.analysis.course import Course
from monitor.analysis.findings import Finding
from monitor.analysis.patterns import Assessment, assess
from monitor.analysis.patterns.pattern import VasisClass
from monitor.analysis.samples import Sample
from monitor.analysis.studies import STUDIES, fibrillation, measure_all, reflexes
from monitor.inputs.cohort import Entry
from monitor.inputs.loading import AFTER_LAST_BEAT_S
from monitor.settings import Settings

_UNGROUPED, _BLANK = "all", "(blank)"
_MOST_GROUPS = 12  # every pair is tested, and each needs a colour


@dataclass(frozen=True)
class Measured:
    """What was found in one test. It holds nothing that identifies the patient."""

    entry: Entry
    origin: Origin
    findings: dict[str, list[Finding]]  # by study
    assessment: Assessment
    warnings: Sequence[str] = ()  # the reader's


@dataclass(frozen=True)
class Unreadable:
    """A test whose file could not be read."""

    entry: Entry
    reason: str


def measure_test(
    entry: Entry, options: ReadOptions, settings: Settings, beats: Mapping[str, int]
) -> Measured | Unreadable:
    """As in `validate`, a positive test's `to_s` is its faint."""
    fainted = entry.columns.get("outcome", "").lower() == "positive" and entry.to_s < inf
    try:
        course = Course.from_file(entry.path, entry.reading(options), settings, entry.to_s if fainted else None)
        if fainted and not course.span[0] <= entry.to_s <= course.span[1] + AFTER_LAST_BEAT_S:
            start_s, end_s = course.span
            raise file_error(entry.path, f"the index's to_s {entry.to_s:g} is outside its {start_s:g} to {end_s:g} s")
    except InputError as error:
        return Unreadable(entry, str(error))
    assessment = assess(course)
    findings = measure_all(course, beats) | {"reflexes": list(reflexes.measure(course, assessment.collapse))}
    return Measured(entry, course.origin, findings, assessment, course.warnings)


def index_warnings(entries: Sequence[Entry]) -> Iterator[str]:
    """Likely slips in an index, which would change the results with no other sign."""
    first_lines: dict[tuple[Path, str, float], int] = {}
    for entry in entries:
        test = entry.path, str(entry.tilt_s), entry.to_s  # as text, since NaN equals nothing
        if (line := first_lines.setdefault(test, entry.line)) != entry.line:
            yield f"line {entry.line} repeats the test of line {line}, which then counts twice"
    outcomes = {entry.columns.get("outcome", "").lower() for entry in entries if entry.to_s < inf}
    if outcomes - {"positive", "negative"}:
        yield "to_s is taken for the faint only where outcome is 'positive'; some rows have another word or none"


def grouping(entries: Sequence[Entry], asked: Sequence[str]) -> list[str]:
    """The columns to group by: those asked for, or else `outcome` if the index has it."""
    columns = entries[0].columns
    by = list(dict.fromkeys(name.strip().lower() for name in asked))
    if not by and "outcome" in columns:
        by = ["outcome"]
    if unknown := [name for name in by if name not in columns]:
        raise InputError(f"has no column {unknown[0]!r}; there are {', '.join(columns)}")
    if (count := len(set(_labels(entries, by)))) > _MOST_GROUPS:
        raise InputError(f"grouping by {' and '.join(by)} makes {count} groups; at most {_MOST_GROUPS} can be compared")
    return by


def _labels(entries: Sequence[Entry], by: Sequence[str]) -> list[str]:
    columns = [[level or _BLANK for level in _levels(entries, name)] for name in by]
    return [" / ".join(levels) for levels in zip(*columns, strict=True)] or [_UNGROUPED] * len(entries)


def _levels(entries: Sequence[Entry], name: str) -> list[str]:
    """A column, in which "F" and "f" are one level, spelt as it first was."""
    spellings: dict[str, str] = {}
    return [spellings.setdefault(entry.columns[name].casefold(), entry.columns[name]) for entry in entries]


class Comparison:
    """A cohort in its groups, with each study's sample and statistics."""

    def __init__(self, tests: Sequence[Measured], by: Sequence[str], beats: Mapping[str, int]) -> None:
        entries = [test.entry for test in tests]
        self.tests, self.by, self.beats = tests, by, beats
        self.labels = _labels(entries, by)
        self.groups = {label: np.array(self.labels) == label for label in sorted(set(self.labels))}
        factors = {name: _levels(entries, name) for name in (*by, "sex", "gender") if name in entries[0].columns}
        compare = {name: study.compare for name, study in STUDIES.items()} | {"reflexes": reflexes.compare}
        self.samples = {name: Sample([test.findings[name] for test in tests], self.groups, factors) for name in compare}
        self.samples["fibrillation"].groups |= fibrillation.by_systolic_rise(self.samples["fibrillation"])
        self.samples["reflexes"].phases.sort(key=reflexes.PHASES.index)  # no one test need have them all
        self.tested = {name: list(compare[name](sample)) for name, sample in self.samples.items()}

    @property
    def simulated(self) -> bool:
        """Whether any of the tests is simulated."""
        return any(test.origin == "simulated" for test in self.tests)

    def vasis_classes(self) -> list[tuple[str, Assessment]]:
        """The given class and our assessment of each test whose column `class` holds a VASIS class."""
        pairs = [(test.entry.columns.get("class", "").lower(), test.assessment) for test in self.tests]
        return [(given, ours) for given, ours in pairs if given in get_args(VasisClass)]
