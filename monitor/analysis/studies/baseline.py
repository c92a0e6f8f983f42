"""Heart-rate variability at rest, before the tilt."""

from collections.abc import Iterator

import numpy as np

from drivers.events import Floats
from monitor.analysis import statistics
from monitor.analysis.course import Course
from monitor.analysis.findings import Finding, Measures, Stretch
from monitor.analysis.samples import Sample, Tested
from monitor.analysis.variability import dfa_alpha1, spectral_powers, time_domain
from monitor.entropy import ordinal_patterns, permutation_entropy, sample_entropy


def measure(course: Course, beats: int) -> Iterator[Finding]:
    """The series is the intervals themselves, for the Poincaré plot."""
    yield Stretch("supine", course.supine, beats, "last").measure(course, "rri", _measures, np.asarray)


def compare(sample: Sample) -> Iterator[Tested]:
    """The groups in each measure, and a MANOVA of the two entropies."""
    for signal, name in sample.measures:
        yield from sample.between_groups(signal, name, sample.groups)
    entropies = np.hstack([sample.table("rri", name) for name in ("sampen", "permen")])
    for result in statistics.manova(entropies, sample.factors):
        yield Tested("rri", "sampen and permen", None, "supine", result)


def _measures(rri_ms: Floats) -> Measures:
    entropies = {"sampen": sample_entropy(rri_ms), "permen": permutation_entropy(rri_ms)}
    shares = {f"pattern_{a}{b}{c}_percent": 100 * share for (a, b, c), share in ordinal_patterns(rri_ms).items()}
    return time_domain(rri_ms) | {"dfa_alpha1": dfa_alpha1(rri_ms)} | entropies | shares | spectral_powers(rri_ms)
