"""Fitting the risk model as it is scored: a test counts by its highest score, not by its beats.

This is multiple-instance logistic regression. The beats of a stretch form a bag, whose score is the soft maximum of
theirs, since one high beat is enough for a hit and for a false alarm.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit

from drivers.errors import InputError
from drivers.events import Floats
from monitor.alarms.model import VARIANTS, Model, Variant
from monitor.alarms.signs import SIGNS
from monitor.alarms.trends import DIASTOLIC, PRESSURE, RATE
from monitor.settings import Preset
from monitor.validation.rejudging import judge_entropy
from monitor.validation.scoring import EARLIEST_S, LATEST_S, figures
from monitor.validation.trials import Trial

# The share of negative tests that each threshold keeps quiet. New tests come out a point or two lower.
SPECIFICITY: dict[Preset, float] = {"sensitive": 0.80, "balanced": 0.905, "specific": 0.96}
_DRIFT_SPECIFICITY = 0.85
ENTROPY_SIGNS = [sign for sign in SIGNS if "entropy" in sign]

_FEWEST_TESTS = 5  # of each outcome
_FEWEST_ALIKE = 20  # negative tests with just a variant's inputs, for it to be fitted on those alone
# With the rate alone, only the threshold is fitted. Fitted weights learn to alarm at a fast, lively pulse, and catch
# no more faints than these.
_RATE_ALONE = {"rate_fall_from_peak": 6.0, "rate_new_lows": 6.0, "rr_entropy_fall": 0.2}
_LEADS_S = (LATEST_S, 45.0)  # each faint is a bag for each of these: caught at all, and caught early
_KIND_WEIGHTS = {"faint": 1.0, "no faint": 1.5, "lying down": 0.25, "healthy": 1.0}  # shared by such bags of a set
_HEALTHY_BAG_S = 300.0  # about one change of posture
_RIDGE, _PRIOR = 0.003, 0.35  # weights are drawn to a small common value, since each sign has its reason
_LEAST_ENTROPY = 0.1  # left free, entropy gets next to no weight; it keeps a small voice
_SHARPNESS = 4.0  # of the soft maximum
_PARTS = 16  # of each bag; a round of fitting looks only at the highest beat of each
_ROUNDS = 5
_NEVER_SEEN = 0.003  # a sign this small in every test would get a huge weight from noise
_LEAST_THRESHOLD, _MOST_SPREAD = 4.5, 4.0  # in log odds over a patient with no sign; and as a factor
_FALSE_PER_HOUR = 0.9  # of the rule on entropy alone; leaves room under one an hour for new patients


@dataclass(frozen=True)
class _Bag:
    """A stretch of one test, whose highest score should be high or low."""

    signs: NDArray[np.float32]
    kind: str  # a key of `_KIND_WEIGHTS`
    group: str


def fit_model(trials: Sequence[Trial], without: Collection[str] = ()) -> Model:
    """One variant for each set of inputs that enough tests have, each fitted with the other inputs hidden."""
    variants = {}
    for inputs, name in VARIANTS.items():
        tests = _tests_for(inputs, trials)
        negatives = [trial for trial in tests if not trial.positive]
        if min(len(negatives), len(tests) - len(negatives)) < _FEWEST_TESTS:
            continue
        healthy = [trial for trial in trials if trial.is_healthy and trial.usual_inputs | RATE == inputs | RATE]
        used = np.array([needs & inputs == needs and sign not in without for sign, needs in SIGNS.items()])
        if inputs == RATE:
            weights = used * np.array([_RATE_ALONE.get(sign, 0.0) for sign in SIGNS])
        else:
            weights = _fit_weights([bag for trial in tests + healthy for bag in _bags(trial, inputs)], used)
        variant = _variant(_spread_out(weights, negatives, inputs).round(3), negatives, inputs)
        if min(variant.thresholds.values()) > 0:  # or else it would alarm with no sign at all
            variants[name] = variant
    if not variants:
        raise InputError(
            f"fitting needs at least {_FEWEST_TESTS} positive and {_FEWEST_TESTS} negative tests that differ"
        )
    tests = real_tests(trials)
    fitted_on = f"{len(tests)} tests, {sum(trial.positive for trial in tests)} positive"
    people = sum(trial.is_healthy and not trial.is_copy for trial in trials)
    return Model(f"{fitted_on}; healthy people: {people}" if people else fitted_on, variants)


def fit_entropy_fall(trials: Sequence[Trial], sustain_s: float) -> float:
    """The smallest fall at which the rule on entropy alone keeps every set within its false alarms."""
    negatives = [trial for trial in real_tests(trials) if not trial.positive]
    groups = [[t for t in negatives if t.group == group] for group in {t.group for t in negatives}]
    for percent in range(94, 9, -1):
        for group in groups:
            verdicts = [judge_entropy(trial, percent / 100, sustain_s) for trial in group]
            if figures(verdicts).false_per_hour.value > _FALSE_PER_HOUR:
                return (percent + 1) / 100
    return 0.1


def real_tests(trials: Sequence[Trial]) -> list[Trial]:
    """Without the edited copies and the healthy people."""
    return [trial for trial in trials if not (trial.is_copy or trial.is_healthy)]


def _tests_for(inputs: int, trials: Sequence[Trial]) -> list[Trial]:
    """Those with just these inputs if there are enough, since they are the ones to use it; or else all that can."""
    tests = [trial for trial in trials if not trial.is_healthy] if inputs & DIASTOLIC else real_tests(trials)
    alike = [trial for trial in tests if trial.usual_inputs == inputs]
    faints = sum(trial.positive for trial in alike)
    if faints >= _FEWEST_TESTS and len(alike) - faints >= _FEWEST_ALIKE:
        return alike
    return [trial for trial in tests if trial.usual_inputs & inputs == inputs]


def _scored(trial: Trial, inputs: int) -> NDArray[np.bool_]:
    time_s = trial.seen["time_s"]
    return np.asarray((time_s >= trial.start_s) & (time_s <= trial.end_s) & (trial.inputs & inputs == inputs))


def _spread_out(weights: Floats, negatives: list[Trial], inputs: int) -> Floats:
    """Scale up a variant whose scores lie close together, so that rest is a low risk and an alarm can end."""
    peaks = [(trial.signs[_scored(trial, inputs)] @ weights).max(initial=0.0) for trial in negatives]
    threshold = _quantile(peaks, SPECIFICITY["balanced"])
    return weights * np.clip(_LEAST_THRESHOLD / threshold, 1.0, _MOST_SPREAD) if threshold > 0 else weights


def _variant(weights: Floats, negatives: list[Trial], inputs: int) -> Variant:
    """Set the thresholds on the highest scores of the negative tests."""
    peaks, peaks_with_entropy = [], []
    for trial in negatives:
        scores, scored = trial.signs @ weights - trial.seen["allowance"], _scored(trial, inputs)
        peaks.append(scores[scored].max(initial=0.0))
        peaks_with_entropy.append(scores[scored & (trial.seen["has_fallen"] > 0)].max(initial=0.0))
    thresholds = {preset: _quantile(peaks, share) for preset, share in SPECIFICITY.items()}
    # Where entropy hardly ever fell, as in very short tests, a drift must still be more than the usual.
    drift = max(_quantile(peaks_with_entropy, _DRIFT_SPECIFICITY), _quantile(peaks, 0.5))
    drift_margin = round(max(0.0, thresholds["balanced"] - drift), 3)
    named = {sign: float(weight) for sign, weight in zip(SIGNS, weights, strict=True) if weight}
    return Variant(named, thresholds, drift_margin if inputs & PRESSURE else None)


def _quantile(peaks: list[float], share: float) -> float:
    """Weibull's positions make the share an unbiased forecast for new tests."""
    return round(float(np.quantile(peaks, share, method="weibull")), 3)


def _bags(trial: Trial, inputs: int) -> list[_Bag]:
    scored, before_s = _scored(trial, inputs), trial.end_s - trial.seen["time_s"]
    if trial.positive:
        stretches = [("faint", scored & (before_s <= EARLIEST_S) & (before_s >= lead_s)) for lead_s in _LEADS_S]
    elif trial.is_healthy:
        part = before_s // _HEALTHY_BAG_S
        stretches = [("healthy", scored & (part == each)) for each in np.unique(part)]
    else:
        # A tilt-down that is marked after the test's end shows what lying down looks like.
        lying_down = (before_s < 0) & (trial.seen["allowance"] > 0) & (trial.inputs & inputs == inputs)
        stretches = [("no faint", scored), ("lying down", lying_down)]
    return [_Bag(trial.signs[stretch], kind, trial.group) for kind, stretch in stretches if stretch.any()]


def _fit_weights(bags: Sequence[_Bag], used: NDArray[np.bool_]) -> Floats:
    """No weight is negative, so each sign can only count the way that physiology says it should."""
    labels = np.array([bag.kind == "faint" for bag in bags], dtype=float)
    sizes = Counter((bag.kind, bag.group) for bag in bags)
    shares = np.array([_KIND_WEIGHTS[bag.kind] / sizes[bag.kind, bag.group] for bag in bags])
    shares /= shares.sum()
    scale = shares @ np.array([np.abs(bag.signs).max(axis=0) for bag in bags])  # puts the signs on one footing
    used = used & (scale > _NEVER_SEEN)
    scale = np.maximum(scale, _NEVER_SEEN)

    def loss(parameters: Floats, highest: Floats) -> tuple[float, Floats]:
        weights, offset = parameters[:-1], parameters[-1]
        excess = weights - _PRIOR
        scores = highest @ weights
        peaks = scores.max(axis=1)
        pull = np.exp(_SHARPNESS * (scores - peaks[:, None]))
        logits = peaks + np.log(pull.mean(axis=1)) / _SHARPNESS + offset
        errors = shares * (expit(logits) - labels)
        pull *= (errors / pull.sum(axis=1))[:, None]
        value = shares @ (np.logaddexp(0, logits) - labels * logits) + _RIDGE * excess @ excess
        slope = pull.ravel() @ highest.reshape(-1, len(SIGNS)) + 2 * _RIDGE * excess
        return float(value), np.append(slope, errors.sum())

    least = [_LEAST_ENTROPY if sign in ENTROPY_SIGNS else 0.0 for sign in SIGNS]
    bounds = [(low, np.inf) if use else (0.0, 0.0) for low, use in zip(least, used, strict=True)] + [(-np.inf, np.inf)]
    parameters = np.append(_PRIOR * used, 0.0)
    for _ in range(_ROUNDS):
        weights = (parameters[:-1] / scale).astype(np.float32)
        highest = np.array([_highest_beats(bag.signs, weights) for bag in bags]) / scale
        parameters = minimize(loss, parameters, (highest,), "L-BFGS-B", jac=True, bounds=bounds).x
    return np.asarray(parameters[:-1] / scale)


def _highest_beats(signs: NDArray[np.float32], weights: NDArray[np.float32]) -> NDArray[np.float32]:
    """The signs of the highest beat in each of a bag's equal parts."""
    length = -(-len(signs) // _PARTS)
    parts = np.linspace(0, len(signs) - length, _PARTS).astype(int)[:, None] + np.arange(length)
    return np.asarray(signs[parts[np.arange(_PARTS), (signs @ weights)[parts].argmax(axis=1)]])
