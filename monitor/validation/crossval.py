"""Out-of-sample figures: weights and thresholds never see the test that they are scored on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from drivers.errors import InputError
from monitor.alarms.trends import PRESSURE, PULSE, RATE
from monitor.validation.fitting import (
    ENTROPY_SIGNS,
    SPECIFICITY,
    fit_complexity,
    fit_model,
    judge_complexity,
    judge_model,
)
from monitor.validation.scoring import Verdict
from monitor.validation.trials import Trial

_FOLDS = 5


def folds(trials: Sequence[Trial], seed: int) -> Iterator[tuple[list[Trial], list[Trial]]]:
    """Tests to fit on and tests to score, with each set and outcome spread evenly."""
    shuffled = [trials[i] for i in np.random.default_rng(seed).permutation(len(trials))]
    shuffled.sort(key=lambda trial: (trial.group, trial.positive))
    for fold in range(_FOLDS):
        yield [t for i, t in enumerate(shuffled) if i % _FOLDS != fold], shuffled[fold::_FOLDS]


def cross_validate(trials: Sequence[Trial], seed: int, sustain_s: float) -> dict[str, list[Verdict]]:
    """A verdict on every test, for each way of alarming."""
    verdicts: dict[str, list[Verdict]] = {}
    for known, unseen in folds(trials, seed):
        model, plain = fit_model(known), fit_model(known, without=ENTROPY_SIGNS)
        fall = fit_complexity(known, sustain_s)
        for trial in unseen:
            found = {f"presyncope, {preset}": judge_model(trial, model, preset) for preset in SPECIFICITY}
            found["balanced, without entropy"] = judge_model(trial, plain, "balanced")
            for name, kept in (("pressure", PRESSURE | PULSE), ("RR", RATE)):
                found[f"balanced, {name} alone"] = judge_model(
                    replace(trial, inputs=trial.inputs & kept), model, "balanced"
                )
            found["falling_complexity"] = judge_complexity(trial, fall, sustain_s)
            for name, verdict in found.items():
                verdicts.setdefault(name, []).append(verdict)
    return verdicts


def across_sets(trials: Sequence[Trial]) -> list[Verdict]:
    """Each set under a model of the other sets, on the inputs that they have in common."""
    verdicts = []
    for group in sorted({trial.group for trial in trials}):
        try:
            model = fit_model([trial for trial in trials if trial.group != group])
        except InputError:  # too few other tests
            continue
        verdicts += [judge_model(trial, model, "balanced") for trial in trials if trial.group == group]
    return verdicts
