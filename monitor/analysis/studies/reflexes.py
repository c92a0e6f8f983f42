"""Baroreflex sensitivity and the power of RR's slow and fast waves, over the whole of each phase."""

from collections.abc import Iterator
from math import isnan

from monitor.analysis.course import Course
from monitor.analysis.findings import NOT_MARKED, NOT_MEASURED, Finding
from monitor.analysis.patterns import Collapse
from monitor.analysis.reflexes import WHOLE_TEST, phase_reflexes
from monitor.analysis.samples import Sample, Tested

_MEASURES = ("brs_ms_per_mmhg", "lf_ms2", "hf_ms2", "lf_hf_ratio")
PHASES = ("supine", "tilt", "nitroglycerin", "stand", "walk", "recovery", WHOLE_TEST)
_ALWAYS_LISTED = ("supine", "tilt")


def measure(course: Course, collapse: Collapse | None) -> Iterator[Finding]:
    """A test counts once in each phase: where it has several of one name, the first that gives a figure stands."""
    found = phase_reflexes(course, collapse)
    for name in PHASES:
        phases = [phase for phase in found if phase.name == name]
        measured = [phase for phase in phases if not (isnan(phase.brs_ms_per_mmhg) and isnan(phase.lf_ms2))]
        if measured:
            measures = {key: getattr(measured[0], key) for key in _MEASURES}
            yield Finding(name, "rri", measured[0].start_s, measured[0].end_s, measures)
        elif phases:
            yield Finding(name, "rri", missing="too few steady beats" if course.has("rri") else NOT_MEASURED)
        elif name in _ALWAYS_LISTED:
            yield Finding(name, "rri", missing=NOT_MARKED)


def compare(sample: Sample) -> Iterator[Tested]:
    """Phases within each group by Wilcoxon, since powers are far from normal; and the groups in each phase."""
    for signal, name in sample.measures:
        yield from sample.between_phases(signal, name, "Wilcoxon")
        yield from sample.between_groups(signal, name, sample.groups)
