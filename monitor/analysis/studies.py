"""Each published study's measures on one test, with that study's parameters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from math import nan

import numpy as np

from drivers.events import Floats
from monitor import entropy
from monitor.analysis.course import Course
from monitor.analysis.surrogates import surrogate_test
from monitor.analysis.variability import dfa_alpha1, spectral_powers, time_domain

SLIDING_SIGNALS = ("rri", "sbp", "dbp", "sv")
Measures = dict[str, float]


@dataclass(frozen=True)
class Finding:
    """One signal's measures in one phase; or, in `missing`, why there are none."""

    phase: str
    signal: str
    measures: Measures = field(default_factory=dict)
    missing: str | None = None


def _finding(phase: str, signal: str, values: Floats | str, measure: Callable[[Floats], Measures]) -> Finding:
    return (
        Finding(phase, signal, missing=values) if isinstance(values, str) else Finding(phase, signal, measure(values))
    )


def last_phase(course: Course, key: str) -> Floats | str:
    return course.take(key, course.approach, 250, "last")


def baseline_intervals(course: Course) -> Floats | str:
    return course.take("rri", course.supine, 500, "last")


def sliding(course: Course) -> Iterator[Finding]:
    def levels(values: Floats) -> Measures:
        spread = {"mean": float(values.mean()), "sd": float(values.std(ddof=1))}
        return spread | {"apen": entropy.approximate_entropy(values), "sampen": entropy.sample_entropy(values)}

    def descent(key: str, values: Floats) -> Measures:
        measures = levels(values)
        if key in ("sbp", "dbp"):
            measures |= {"max": float(values.max()), "max_beat": float(values.argmax() + 1)}
            measures |= {"min": float(values.min()), "min_beat": float(values.argmin() + 1)}
        if np.isfinite(curve := entropy.sliding_sample_entropy(values)).any():
            measures |= {"sliding_max": float(np.nanmax(curve)), "sliding_min": float(np.nanmin(curve))}
            measures["sliding_beats_between"] = float(abs(np.nanargmin(curve) - np.nanargmax(curve)))
        return measures

    for key in SLIDING_SIGNALS:
        yield _finding("supine", key, course.take(key, course.supine, 250, "middle"), levels)
        yield _finding("tilt", key, course.take(key, course.upright, 250, "first"), levels)
        yield _finding("last", key, last_phase(course, key), partial(descent, key))


def baseline(course: Course) -> Iterator[Finding]:
    def measure(rri: Floats) -> Measures:
        patterns = {"pattern_" + "".join(map(str, p)): share for p, share in entropy.ordinal_patterns(rri).items()}
        entropies = {"sampen": entropy.sample_entropy(rri), "permen": entropy.permutation_entropy(rri)}
        return time_domain(rri) | {"dfa_alpha1": dfa_alpha1(rri)} | entropies | patterns | spectral_powers(rri)

    yield _finding("supine", "rri", baseline_intervals(course), measure)


def fibrillation(course: Course) -> Iterator[Finding]:
    def measure(values: Floats) -> Measures:
        measures = {"mean": float(values.mean())}
        for name, function in (("apen", partial(entropy.approximate_entropy, m=1)), ("sampen", entropy.sample_entropy)):
            test = surrogate_test(values, function)
            measures |= {name: test.observed, f"{name}_ar": test.mean}
            measures |= {f"{name}_ar_low": test.low, f"{name}_ar_high": test.high}
            measures[f"{name}_agrees"] = nan if np.isnan(test.observed) else float(test.agrees)
        return measures | {"ar_order": float(test.order), "ar_white": float(test.white)}

    for key in ("sbp", "dbp"):
        yield _finding("rest", key, course.take(key, course.supine, 300, "last"), measure)
        yield _finding("tilt", key, course.take(key, course.upright, 300, "first", skip=25), measure)


def multiscale(course: Course) -> Iterator[Finding]:
    def measure(values: Floats) -> Measures:
        curves = {}
        for name, function in (("mse", entropy.multiscale_entropy), ("mfe", entropy.multiscale_fuzzy_entropy)):
            curves[name], curves[f"rc{name}"] = function(values), function(values, refined=True)
            curves[f"rc{name}_variance"] = function(values, refined=True, grain="variance")
        scaled = {f"{name}_{scale}": float(v) for name, curve in curves.items() for scale, v in enumerate(curve, 1)}
        return {"fuzzyen": scaled["mfe_1"]} | scaled

    def detrended(values: Floats) -> Measures:
        beats = np.linspace(-1, 1, len(values))
        return measure(values - np.polyval(np.polyfit(beats, values, 2), beats) if np.ptp(values) else values)

    for key in ("hr", "sbp", "dbp", "map", "co", "tpr"):
        yield _finding("rest", key, course.take(key, course.supine, 180, "last"), measure)
        yield _finding("onset", key, course.take(key, course.upright, 180, "first"), detrended)
        yield _finding("end", key, course.take(key, course.upright, 180, "last", skip=180), measure)
        yield _finding("recovery", key, course.take(key, course.recovery, 180, "first"), detrended)


STUDIES = {study.__name__: study for study in (sliding, baseline, fibrillation, multiscale)}
