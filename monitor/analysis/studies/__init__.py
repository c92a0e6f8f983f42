"""The published studies. Each module says what to measure in one test, and how to compare many."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from drivers.errors import InputError
from monitor.analysis.course import Course
from monitor.analysis.findings import Finding
from monitor.analysis.samples import Sample, Tested
from monitor.analysis.studies import baseline, fibrillation, multiscale, sliding


@dataclass(frozen=True)
class Study:
    """A published study: how to measure one test, and how to compare many."""

    title: str
    source: str
    beats: int  # in each phase, as published
    measure: Callable[[Course, int], Iterator[Finding]]
    compare: Callable[[Sample], Iterator[Tested]]


STUDIES = {
    "sliding": Study(
        "Entropy in three phases", "Buszko et al., Entropy 2017, 19, 236", 250, sliding.measure, sliding.compare
    ),
    "baseline": Study(
        "Heart-rate variability at rest",
        "Graff et al., Entropy 2015, 17, 1007",
        500,
        baseline.measure,
        baseline.compare,
    ),
    "fibrillation": Study(
        "Pressure entropy against a linear model",
        "Cerutti et al., on tilt in atrial fibrillation",
        300,
        fibrillation.measure,
        fibrillation.compare,
    ),
    "multiscale": Study(
        "Refined composite multiscale fuzzy entropy (RCMFE)",
        "Hortelano et al., Entropy 2018, 20, 860",
        180,
        multiscale.measure,
        multiscale.compare,
    ),
}
FEWEST_BEATS, MOST_BEATS = 100, 5000  # one sliding window; and more than any phase of a tilt test holds


def measure_all(course: Course, beats: Mapping[str, int]) -> dict[str, list[Finding]]:
    """Each study's findings in one test, with so many beats in a phase."""
    return {name: list(study.measure(course, beats[name])) for name, study in STUDIES.items()}


def advice(study: str) -> str:
    """What to do about a phase that is too short."""
    return f"--beats {study}=N takes shorter phases, down to {FEWEST_BEATS} beats"


def beats_from(choices: Sequence[str]) -> dict[str, int]:
    """Each study's beats in a phase: as published, unless a choice such as "baseline=300" says otherwise."""
    beats = {name: study.beats for name, study in STUDIES.items()}
    for choice in choices:
        name, _, count = (part.strip() for part in choice.lower().partition("="))
        if name not in STUDIES:
            raise InputError(f"--beats takes STUDY=N, where STUDY is one of {', '.join(STUDIES)}; not {choice!r}")
        if not (count.isdecimal() and len(count) < 9 and FEWEST_BEATS <= int(count) <= MOST_BEATS):
            raise InputError(
                f"--beats {name} must be a whole number from {FEWEST_BEATS} to {MOST_BEATS}, not {count!r}"
            )
        beats[name] = int(count)
    return beats
