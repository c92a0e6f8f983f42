"""Entropy of pressure at rest and on tilt, against that of a linear model. Published for atrial fibrillation."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isnan, nan

import numpy as np

from drivers.events import Floats
from monitor.analysis import statistics
from monitor.analysis.course import Course
from monitor.analysis.findings import Finding, Measures, Stretch, levels
from monitor.analysis.samples import Members, Sample, Tested
from monitor.analysis.surrogates import surrogate_test
from monitor.entropy import approximate_entropy, sample_entropy

_DRIFT_BEATS = 25  # at the start of the tilt
_RISE_MMHG = 5
_ENTROPIES: dict[str, Callable[[Floats], float]] = {"apen": partial(approximate_entropy, m=1), "sampen": sample_entropy}
_COMPARED = ("mean", "sd", "apen", "sampen", "apen_ar", "sampen_ar")


def measure(course: Course, beats: int) -> Iterator[Finding]:
    """The end of the rest and the start of the tilt. Only the pressures get entropies."""
    rest = Stretch("rest", course.supine, beats, "last")
    tilt = Stretch("tilt", course.upright, beats, "first", skip=_DRIFT_BEATS)
    for key in ("rri", "sbp", "dbp"):
        for stretch in (rest, tilt):
            yield stretch.measure(course, key, levels if key == "rri" else _measures)


def by_systolic_rise(sample: Sample) -> dict[str, Members]:
    """The paper's groups A and B. A test that lacks either phase is in neither."""
    rest, tilt = sample.table("sbp", "mean").T
    return {
        f"systolic rise over {_RISE_MMHG} mmHg": tilt - rest > _RISE_MMHG,
        "no such rise": tilt - rest <= _RISE_MMHG,
    }


def compare(sample: Sample) -> Iterator[Tested]:
    """The sample's groups should include those of `by_systolic_rise`, which are compared only with each other."""
    by_rise = by_systolic_rise(sample)
    others = {group: members for group, members in sample.groups.items() if group not in by_rise}
    for signal, name in sample.measures:
        table = sample.table(signal, name)
        for group, members in sample.groups.items():
            if name in _COMPARED:
                results = statistics.between_phases(table[members], sample.phases)
                yield from (Tested(signal, name, group, None, result) for result in results)
            elif name.endswith("_agrees"):
                for phase, column in zip(sample.phases, table[members].T, strict=True):
                    if len(known := column[np.isfinite(column)]):
                        share = statistics.Result("probability of agreement", (), len(known), float(known.mean()))
                        yield Tested(signal, name, group, phase, share)
        if name in _COMPARED:
            yield from sample.between_groups(signal, name, others) + sample.between_groups(signal, name, by_rise)


def _measures(values: Floats) -> Measures:
    measures = levels(values)
    for name, entropy in _ENTROPIES.items():
        test = surrogate_test(values, entropy)
        measures |= {name: test.observed, f"{name}_ar": test.mean}
        measures |= {f"{name}_ar_low": test.low, f"{name}_ar_high": test.high}
        measures[f"{name}_agrees"] = nan if isnan(test.observed + test.mean) else int(test.agrees)
    # The model is the same for both entropies. A flat series has none.
    return measures | {"ar_order": test.order or nan, "ar_white": int(test.white) if test.order else nan}
