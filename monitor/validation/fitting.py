"""Fitting the risk model as it is scored: a test counts by its highest score, not by its beats."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit, logit

from drivers.errors import InputError
from drivers.events import Floats
from monitor.alarms.complexity import RELEASE
from monitor.alarms.model import VARIANTS, Model, Variant
from monitor.alarms.presyncope import RISK_OFF
from monitor.alarms.trends import SIGNS
from monitor.settings import Preset
from monitor.validation.scoring import EARLIEST_S, LATEST_S, Verdict, figures, judge_series
from monitor.validation.trials import Trial

SPECIFICITY: dict[Preset, float] = {"sensitive": 0.80, "balanced": 0.90, "specific": 0.96}
ENTROPY_SIGNS = [sign for sign in SIGNS if "entropy" in sign]
RELEASE_LOG_ODDS = float(logit(RISK_OFF))
_FEWEST_TESTS = 5  # of each outcome
_EARLY_S = 45.0  # each faint counts twice: once if caught at all, once if caught this early
_RIDGE, _PRIOR = 0.003, 0.3  # weights are drawn to a small common value, since each sign has its reason
_UNLIKE = 0.25  # how much a test counts whose inputs are not the variant's own
_STRIDE = 4  # neighbouring beats say much the same
_HARDEST = 40  # beats of each test that a round of fitting looks at
_LEAST_ENTROPY = 0.1  # left free, entropy gets no weight on the public cohort; it keeps a small voice
_ROUNDS = 3
_SHARPNESS = 4.0  # of the soft maximum
_NEVER_SEEN = 0.01  # a sign this small in every test would get a huge weight from noise
_FEWEST_ALIKE = 20
_FALSE_PER_HOUR = 0.9  # leaves room under one an hour for new patients


def fit_model(trials: Sequence[Trial], without: Collection[str] = ()) -> Model:
    """One variant for each set of inputs, each fitted with the other inputs hidden."""
    variants = {}
    for inputs, name in VARIANTS.items():
        able = [trial for trial in trials if _usual_inputs(trial) & inputs == inputs]
        if min(sum(t.positive for t in able), sum(not t.positive for t in able)) < _FEWEST_TESTS:
            continue
        used = np.array([needs & inputs == needs and sign not in without for sign, needs in SIGNS.items()])
        # Tests that lack an input still have much to teach about the others.
        weights = _fit_weights([t for t in trials if _usual_inputs(t) & inputs], inputs, used).round(3)
        variants[name] = Variant(
            {sign: float(weight) for sign, weight in zip(SIGNS, weights, strict=True) if weight},
            _thresholds([trial for trial in able if not trial.positive], inputs, weights),
        )
    if not variants:
        raise InputError(f"fitting needs at least {_FEWEST_TESTS} positive and {_FEWEST_TESTS} negative tests")
    return Model(f"{len(trials)} tests, {sum(trial.positive for trial in trials)} positive", variants)


def judge_model(trial: Trial, model: Model, preset: Preset) -> Verdict:
    """What the pipeline would do with this model, from the signs that it has already worked out."""
    margin = np.full(len(trial.time_s), np.nan)
    for inputs in VARIANTS:
        if variant := model.variant_for(inputs):
            rows = trial.inputs == inputs
            weights = [variant.weights.get(sign, 0.0) for sign in SIGNS]
            margin[rows] = trial.signs[rows] @ weights - variant.thresholds[preset]
    return judge_series(trial, margin, 0.0, RELEASE_LOG_ODDS)


def fit_complexity(trials: Sequence[Trial], sustain_s: float) -> float:
    """The smallest fall that keeps every set within its false alarms."""
    negatives = [trial for trial in trials if not trial.positive]
    groups = [[t for t in negatives if t.group == group] for group in {t.group for t in negatives}]
    for percent in range(94, 9, -1):
        for group in groups:
            verdicts = [judge_complexity(trial, percent / 100, sustain_s) for trial in group]
            if figures(verdicts).false_per_hour.value > _FALSE_PER_HOUR:
                return (percent + 1) / 100
    return 0.1


def judge_complexity(trial: Trial, fall: float, sustain_s: float) -> Verdict:
    return judge_series(trial, trial.complexity_fall, fall, RELEASE * fall, sustain_s)


def _usual_inputs(trial: Trial) -> int:
    return int(np.bincount(trial.inputs[trial.inputs > 0], minlength=1).argmax())


def _thresholds(negatives: list[Trial], inputs: int, weights: Floats) -> dict[Preset, float]:
    """Set on tests with just these inputs where there are enough, since they are the ones to use it."""
    alike = [trial for trial in negatives if _usual_inputs(trial) == inputs]
    peaks = [
        (t.signs[(t.time_s >= t.start_s) & (t.inputs & inputs == inputs)] @ weights).max(initial=0.0)
        for t in (alike if len(alike) >= _FEWEST_ALIKE else negatives)
    ]
    # Weibull's positions make the share an unbiased forecast for new tests.
    return {
        preset: round(float(np.quantile(peaks, share, method="weibull")), 3) for preset, share in SPECIFICITY.items()
    }


def _bags(trials: Sequence[Trial]) -> tuple[list[Floats], list[Trial]]:
    """The stretches whose highest score matters, and the test of each."""
    bags, owners = [], []
    for trial in trials:
        scored = (trial.time_s >= trial.start_s) & (trial.inputs > 0)
        before_s = trial.end_s - trial.time_s
        stretches = [scored]
        if trial.positive:
            stretches = [scored & (before_s <= EARLIEST_S) & (before_s >= s) for s in (LATEST_S, _EARLY_S)]
        for stretch in stretches:
            if stretch.any():
                bags.append(trial.signs[np.flatnonzero(stretch)[::-_STRIDE]])
                owners.append(trial)
    return bags, owners


def _fit_weights(trials: Sequence[Trial], inputs: int, used: NDArray[np.bool_]) -> Floats:
    """Logistic regression on each bag's soft maximum. No weight is negative, so no sign can reassure."""
    bags, owners = _bags(trials)
    labels = np.array([trial.positive for trial in owners], dtype=float)
    groups = np.unique([trial.group for trial in owners], return_inverse=True)[1]
    cells = (2 * groups + labels).astype(int)
    shares = 1 / np.bincount(cells)[cells]  # each set and outcome counts alike
    shares *= [1.0 if _usual_inputs(trial) == inputs else _UNLIKE for trial in owners]
    shares /= shares.sum()
    scale = np.sqrt(shares @ np.array([bag.max(axis=0) for bag in bags]) ** 2)
    used = used & (scale > _NEVER_SEEN)
    scale = np.maximum(scale, _NEVER_SEEN)
    count = len(scale)

    def loss(parameters: Floats, hardest: Floats) -> tuple[float, Floats]:
        weights, offsets = parameters[:count], parameters[count:]
        excess = weights - _PRIOR
        scores = hardest @ weights
        peaks = scores.max(axis=1)
        pull = np.exp(_SHARPNESS * (scores - peaks[:, None]))
        logits = peaks + np.log(pull.mean(axis=1)) / _SHARPNESS + offsets[groups]
        errors = shares * (expit(logits) - labels)
        pull *= (errors / pull.sum(axis=1))[:, None]
        value = shares @ (np.logaddexp(0, logits) - labels * logits) + _RIDGE * excess @ excess
        slope = pull.ravel() @ hardest.reshape(-1, count) + 2 * _RIDGE * excess
        return float(value), np.concatenate([slope, np.bincount(groups, errors)])

    parameters = np.concatenate([0.5 * used, np.zeros(groups.max() + 1)])
    least = [_LEAST_ENTROPY if sign in ENTROPY_SIGNS else 0.0 for sign in SIGNS]
    bounds = [(low, None) if use else (0.0, 0.0) for low, use in zip(least, used, strict=True)]
    bounds += [(-np.inf, None)] * (groups.max() + 1)
    for _ in range(_ROUNDS):
        weights = parameters[:count] / scale
        hardest = np.array([bag[np.resize(np.argsort(-bag @ weights), _HARDEST)] for bag in bags]) / scale
        parameters = minimize(loss, parameters, (hardest,), "L-BFGS-B", jac=True, bounds=bounds).x
    return np.asarray(parameters[:count] / scale)
