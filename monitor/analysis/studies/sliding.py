"""Entropy in three phases of a tilt test, and sliding SampEn on the way to the faint."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from drivers.events import Floats
from drivers.signals import PRESSURES
from monitor.analysis import statistics
from monitor.analysis.course import Course
from monitor.analysis.findings import Finding, Measures, Stretch, levels
from monitor.analysis.samples import Members, Sample, Tested
from monitor.entropy import approximate_entropy, sample_entropy, sliding_sample_entropy


@dataclass(frozen=True)
class MeanCurve:
    """Sliding SampEn across tests. Each array has a value for each window; NaN where fewer than two tests have one."""

    beats_to_end: Floats
    n: NDArray[np.intp]
    mean: Floats
    sem: Floats


def measure(course: Course, beats: int) -> Iterator[Finding]:
    """Three phases of each signal. The last has the curve of sliding SampEn as its series."""
    for key in ("rri", *(("map",) if course.pressure == "map" else ("sbp", "dbp")), "sv"):
        yield Stretch("supine", course.supine, beats, "middle").measure(course, key, _measures)
        yield Stretch("tilt", course.upright, beats, "first").measure(course, key, _measures)
        last = Stretch("last", course.approach, beats, "last")
        yield last.measure(course, key, partial(_descent, pressure=key in PRESSURES), sliding_sample_entropy)


def compare(sample: Sample) -> Iterator[Tested]:
    """Friedman and Wilcoxon over the phases within each group, and the groups in each phase."""
    for signal, name in sample.measures:
        for group, members in sample.groups.items():
            for result in statistics.friedman(sample.table(signal, name)[members], sample.phases):
                yield Tested(signal, name, group, None, result)
        yield from sample.between_phases(signal, name, "Wilcoxon")
        yield from sample.between_groups(signal, name, sample.groups)


def mean_curve(sample: Sample, signal: str, members: Members) -> MeanCurve | None:
    """A group's mean curve, or None if fewer than two of its tests have one."""
    found = [
        f.series for f, member in zip(sample.findings(signal, "last"), members, strict=True) if member and f.series
    ]
    if len(found) < 2:
        return None
    curves = np.ma.masked_invalid(found)
    n = curves.count(axis=0)
    mean, sem = np.ma.masked_where(n < 2, curves.mean(axis=0)), curves.std(axis=0, ddof=1) / np.ma.sqrt(n)
    return MeanCurve(np.arange(1.0 - len(n), 1), n, mean.filled(np.nan), sem.filled(np.nan))


def _measures(values: Floats) -> Measures:
    return levels(values) | {"apen": approximate_entropy(values), "sampen": sample_entropy(values)}


def _descent(values: Floats, *, pressure: bool) -> Measures:
    """Beats are numbered from 1. The beats between a maximum and a minimum are counted whichever comes first."""
    measures = _measures(values)
    if pressure:
        highest, lowest = int(values.argmax()), int(values.argmin())
        measures |= {"max": float(values[highest]), "max_beat": highest + 1}
        measures |= {"min": float(values[lowest]), "min_beat": lowest + 1, "beats_between": abs(lowest - highest)}
    if np.isfinite(curve := sliding_sample_entropy(values)).any():
        highest, lowest = int(np.nanargmax(curve)), int(np.nanargmin(curve))
        measures |= {"sliding_max": float(curve[highest]), "sliding_min": float(curve[lowest])}
        measures["sliding_beats_between"] = abs(lowest - highest)
    return measures
