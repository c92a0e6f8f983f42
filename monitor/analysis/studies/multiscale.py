"""Multiscale entropy before, during and after an effort. Published for a six-minute walk; a tilt serves alike."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from drivers.events import Floats
from monitor.analysis import statistics
from monitor.analysis.course import Course
from monitor.analysis.findings import Finding, Measures, Stretch, levels
from monitor.analysis.samples import Sample, Tested
from monitor.entropy import multiscale_entropy, multiscale_fuzzy_entropy

SCALES = 5
_ENTROPIES = {"mse": multiscale_entropy, "mfe": multiscale_fuzzy_entropy}
_TREND_DEGREE = 2  # the paper does not say; a rate that settles is a curve, not a line
# A steady phase starts at least this long after its transition does. The two may overlap, as they must in the
# paper, whose three minutes of recovery hold fewer than twice 180 beats.
_TRANSITION_BEATS = 60


def measure(course: Course, beats: int) -> Iterator[Finding]:
    """Five phases of the rate, the pressures, cardiac output and resistance."""
    stretches = (
        Stretch("rest", course.supine, beats, "last"),
        Stretch("onset", course.upright, beats, "first"),
        Stretch("active", course.upright, beats, "last", skip=_TRANSITION_BEATS),
        Stretch("recovery", course.recovery, beats, "first"),
        Stretch("after", course.recovery, beats, "last", skip=_TRANSITION_BEATS),
    )
    for key, stretch in product(("hr", "sbp", "dbp", "map", "co", "tpr"), stretches):
        yield stretch.measure(course, key, partial(_measures, detrend=stretch.place == "first"))


def compare(sample: Sample) -> Iterator[Tested]:
    """The paper tests the means and RCMFE."""
    for signal, name in sample.measures:
        if name != "mean" and not name.startswith("rcmfe"):
            continue
        table = sample.table(signal, name)
        # A phase that most of a group's tests lack would leave that group with too few complete cases.
        counts = np.array([np.isfinite(table[members]).sum(axis=0) for members in sample.groups.values()])
        common = (counts >= counts.max(axis=1, keepdims=True) / 2).all(axis=0)
        phases = ", ".join(phase for phase, kept in zip(sample.phases, common, strict=True) if kept)
        for result in statistics.repeated_measures(table[:, common], sample.factors):
            yield Tested(signal, name, None, phases, result)
        yield from sample.between_phases(signal, name, "paired t")
        yield from sample.between_groups(signal, name, sample.groups)


def _measures(values: Floats, *, detrend: bool) -> Measures:
    """The mean and SD are of the values as measured."""
    series = values
    if detrend and np.ptp(values):
        beats = np.linspace(-1, 1, len(values))
        series = values - np.polyval(np.polyfit(beats, values, _TREND_DEGREE), beats)
    scaled: Measures = {}
    for (name, entropy), refined in product(_ENTROPIES.items(), (False, True)):
        name = "rc" * refined + name
        by_mean, by_variance = (
            entropy(series, SCALES, refined=refined, grain=g).tolist() for g in ("mean", "variance")
        )
        scaled |= {f"{name}_{scale}": value for scale, value in enumerate(by_mean, 1)}
        scaled |= {f"{name}_variance_{scale}": value for scale, value in enumerate(by_variance[1:], 2)}
    return levels(values) | {"fuzzyen": scaled["mfe_1"]} | scaled
