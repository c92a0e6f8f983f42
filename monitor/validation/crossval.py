"""Out-of-sample figures: weights and thresholds never see the patient that they are scored on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.alarms.model import Model
from monitor.alarms.trends import PRESSURE, PULSE, RATE
from monitor.inputs.cohort import Entry
from monitor.settings import Settings
from monitor.validation.fitting import ENTROPY_SIGNS, SPECIFICITY, fit_entropy_fall, fit_model, real_tests
from monitor.validation.mishaps import Outcome, run_mishaps
from monitor.validation.rejudging import judge_drift, judge_entropy, judge_presyncope, under_model
from monitor.validation.scoring import Verdict
from monitor.validation.trials import Trial

_FOLDS = 5


@dataclass(frozen=True)
class Fold:
    """Some tests, and what was fitted without them."""

    unseen: list[Trial]
    model: Model
    model_without_entropy: Model
    entropy_fall: float


def splits(trials: Sequence[Trial], seed: int) -> Iterator[tuple[list[Trial], list[Trial]]]:
    """Trials to fit on and to score. Sets and outcomes are spread evenly, and a file's trials stay together."""
    kinds = {trial.file: (trial.group, trial.positive) for trial in trials}
    files = sorted(np.random.default_rng(seed).permutation(list(kinds)).tolist(), key=kinds.__getitem__)
    for fold in range(_FOLDS):
        unseen = set(files[fold::_FOLDS])
        yield [t for t in trials if t.file not in unseen], [t for t in trials if t.file in unseen]


def fit_folds(trials: Sequence[Trial], seed: int, sustain_s: float) -> list[Fold]:
    """One round of five-fold cross-validation."""
    return [
        Fold(unseen, fit_model(known), fit_model(known, without=ENTROPY_SIGNS), fit_entropy_fall(known, sustain_s))
        for known, unseen in splits(trials, seed)
    ]


def judge_folds(folds: Sequence[Fold], sustain_s: float) -> dict[str, list[Verdict]]:
    """A verdict on every left-out test, for each way of alarming."""
    verdicts: dict[str, list[Verdict]] = {}
    for fold in folds:
        for trial in real_tests(fold.unseen):
            for name, verdict in _verdicts(trial, fold, sustain_s).items():
                # The trial as it was, since each rejudged one has its own copy of every beat.
                verdicts.setdefault(name, []).append(Verdict(trial, verdict.lead_s, verdict.false_alarms))
    return verdicts


def mishaps_in_folds(
    folds: Sequence[Fold], entries: Sequence[Entry], options: ReadOptions, settings: Settings
) -> Iterator[list[Outcome]]:
    """The mishaps of each left-out test, in a pipeline that has its fold's model."""
    by_file = {entry.columns["file"]: entry for entry in entries}
    with TemporaryDirectory() as folder:
        tests = []
        for number, fold in enumerate(folds):
            fold.model.save(path := Path(folder, f"{number}.json"))
            own = settings.changed({"presyncope": {"model": str(path)}})
            tests += [(by_file[trial.file], own) for trial in fold.unseen if not trial.is_copy]
        yield from run_mishaps(tests, options)


def across_sets(trials: Sequence[Trial]) -> list[Verdict]:
    """Each set under a model of the other sets, on the inputs that they have in common."""
    verdicts = []
    tests = real_tests(trials)
    for group in sorted({trial.group for trial in tests}):
        try:
            model = fit_model([trial for trial in trials if trial.group != group])
        except InputError:  # too few other tests
            continue
        verdicts += [judge_presyncope(under_model(t, model, "balanced")) for t in tests if t.group == group]
    return verdicts


def _verdicts(trial: Trial, fold: Fold, sustain_s: float) -> dict[str, Verdict]:
    by_preset = {preset: under_model(trial, fold.model, preset) for preset in SPECIFICITY}
    without_entropy = under_model(trial, fold.model_without_entropy, "balanced")
    entropy_alone = judge_entropy(trial, fold.entropy_fall, sustain_s)
    has_pressure = trial.usual_inputs & PRESSURE
    return {
        **{f"presyncope, {preset}": judge_presyncope(judged) for preset, judged in by_preset.items()},
        "balanced, without entropy": judge_presyncope(without_entropy),
        "balanced, pressure alone": judge_presyncope(under_model(trial, fold.model, "balanced", PRESSURE | PULSE)),
        "balanced, RR alone": judge_presyncope(under_model(trial, fold.model, "balanced", RATE)),
        "falling_complexity": judge_drift(by_preset["balanced"]) if has_pressure else entropy_alone,
        "the drift, without entropy": judge_drift(without_entropy, needs_entropy=False),
        "entropy alone": entropy_alone,
    }
