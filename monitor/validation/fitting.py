"""Fits the risk model and every threshold, and measures them on tests that they have not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.errors import InputError, require
from drivers.events import Floats
from monitor.alarms.complexity import complexity_gate
from monitor.alarms.features import FEATURES
from monitor.alarms.model import Forest, Layout, Model, Split, risk_gate
from monitor.validation.cohort import Trace
from monitor.validation.scoring import Outcome, outcome_at, table_rows

SPECIFICITIES = {"sensitive": 0.80, "balanced": 0.90, "specific": 0.96}
FALSE_COMPLEXITY_PER_HOUR = 0.9  # a little under the aim of one, to hold on new tests
_FOLDS, _INNER_FOLDS = 5, 4
_WARNING_S = (75, 5)  # the beats this long before a faint are the positive examples
_NEGATIVE_STRIDE = 12  # neighbouring beats say nearly the same
_BOOSTING = {"max_iter": 150, "max_depth": 3, "learning_rate": 0.05, "min_samples_leaf": 150, "max_features": 0.3}


@dataclass(frozen=True)
class Recipe:
    entropy: bool = True

    def fit(self, traces: Sequence[Trace]) -> Model:
        """The thresholds come from risks that were predicted out of fold, as a new patient's will be."""
        peaks: dict[Layout, list[float]] = {layout: [] for layout in get_args(Layout)}
        for training, held_out in _folds(traces, _INNER_FOLDS):
            forest = Forest(*self._trees(training))
            for trace in held_out:
                if not trace.entry.positive:
                    peaks[trace.layout].append(_peak(forest.risks(trace.features), trace))
        everyone = [peak for layout in peaks.values() for peak in layout]
        thresholds = {
            preset: {
                layout: round(float(np.quantile(own if len(own) >= 20 else everyone, share, method="weibull")), 4)
                for layout, own in peaks.items()
            }
            for preset, share in SPECIFICITIES.items()
        }
        return Model(1, _complexity_threshold(traces), thresholds, *self._trees(traces))

    def _trees(self, traces: Sequence[Trace]) -> tuple[float, list[Split | float]]:
        rows, labels = [], []
        for trace in traces:
            left_s = trace.end_s - trace.time_s
            usable = ~np.isnan(trace.features[:, 0]) & (trace.time_s >= trace.entry.from_s)
            warning = trace.entry.positive & (left_s <= _WARNING_S[0]) & (left_s >= _WARNING_S[1])
            calm = (not trace.entry.positive) & (np.arange(len(left_s)) % _NEGATIVE_STRIDE == 0)
            rows.append(trace.features[usable & (warning | calm)])
            labels.append(warning[usable & (warning | calm)])
        features = np.concatenate(rows)
        if not self.entropy:
            features[:, [name.startswith("entropy") for name in FEATURES]] = 0
        booster = require("sklearn.ensemble", "fit").HistGradientBoostingClassifier(
            monotonic_cst=list(FEATURES.values()),
            l2_regularization=30,
            early_stopping=False,
            random_state=0,
            **_BOOSTING,
        )
        booster.fit(features, np.concatenate(labels))
        intercept = round(booster._baseline_prediction.item(), 4)
        return intercept, [_tree(predictor.nodes, 0) for (predictor,) in booster._predictors]


def check_cohort(traces: Sequence[Trace]) -> None:
    if not _enough(traces):
        raise InputError(f"fitting needs at least {2 * _FOLDS} positive and {2 * _FOLDS} negative tests")


def cross_validate(traces: Sequence[Trace]) -> Iterator[str]:
    """Rows of Markdown, in which every figure is from tests that had no part in the model or its threshold."""
    folds = [(Recipe().fit(training), held_out) for training, held_out in _folds(traces, _FOLDS)]
    for preset in SPECIFICITIES:
        yield from table_rows(f"presyncope, {preset}", [o for fold in folds for o in _outcomes(*fold, preset)])
    complexity = [
        outcome_at(trace, trace.complexity, model.complexity_threshold, complexity_gate)
        for model, held_out in folds
        for trace in held_out
    ]
    yield from table_rows("falling_complexity", complexity)
    plain = [(Recipe(entropy=False).fit(training), held_out) for training, held_out in _folds(traces, _FOLDS)]
    yield from table_rows("presyncope without entropy", [o for fold in plain for o in _outcomes(*fold, "balanced")])
    for group in sorted({trace.entry.group for trace in traces}):
        own = [trace for trace in traces if trace.entry.group == group]
        others = [trace for trace in traces if trace.entry.group != group]
        if others and _enough(own):
            yield from table_rows(f"presyncope fitted on {group}", _outcomes(Recipe().fit(own), others, "balanced"))


def _enough(traces: Sequence[Trace]) -> bool:
    positives = sum(trace.entry.positive for trace in traces)
    return min(positives, len(traces) - positives) >= 2 * _FOLDS


def _outcomes(model: Model, traces: Sequence[Trace], preset: str) -> list[Outcome]:
    forest = Forest(model.intercept, model.trees)
    return [outcome_at(t, forest.risks(t.features), model.thresholds[preset][t.layout], risk_gate) for t in traces]


def _folds(traces: Sequence[Trace], count: int) -> Iterator[tuple[list[Trace], list[Trace]]]:
    """Whole tests, dealt out evenly by set and outcome."""
    shuffled = [traces[index] for index in np.random.default_rng(0).permutation(len(traces))]
    dealt = sorted(shuffled, key=lambda trace: (trace.entry.group, trace.entry.positive))
    for fold in range(count):
        yield [trace for index, trace in enumerate(dealt) if index % count != fold], dealt[fold::count]


def _peak(risks: Floats, trace: Trace) -> float:
    """The highest threshold at which the test would alarm."""
    scored = np.nan_to_num(risks[trace.time_s >= trace.entry.from_s])
    beats = risk_gate().beats
    return float(sliding_window_view(scored, beats).min(axis=1).max()) if len(scored) >= beats else 0.0


def _complexity_threshold(traces: Sequence[Trace]) -> float:
    """The lowest, in steps of 0.01, that keeps the false alarms within their budget in every set."""

    def too_many(threshold: float) -> bool:
        for group in {trace.entry.group for trace in traces}:
            negatives = [trace for trace in traces if trace.entry.group == group and not trace.entry.positive]
            alarms = sum(outcome_at(t, t.complexity, threshold, complexity_gate).false_alarms for t in negatives)
            if alarms > FALSE_COMPLEXITY_PER_HOUR * sum(t.end_s - t.entry.from_s for t in negatives) / 3600:
                return True
        return False

    return next((percent + 1 for percent in range(80, 10, -1) if too_many(percent / 100)), 10) / 100


def _tree(nodes: Any, index: int) -> Split | float:
    node = nodes[index]
    if node["is_leaf"]:
        return round(float(node["value"]), 4)
    name, limit = list(FEATURES)[node["feature_idx"]], round(float(node["num_threshold"]), 5)
    return Split(name, limit, _tree(nodes, node["left"]), _tree(nodes, node["right"]))
