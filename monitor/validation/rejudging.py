"""What the two warnings would have done under another model or threshold, from what a trial has already seen.

This is far quicker than running the pipeline again, and follows the same rules. A test holds the two together.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from drivers.compiled import compiled
from drivers.events import Floats
from monitor.alarms.complexity import RELEASE
from monitor.alarms.model import Model
from monitor.alarms.presyncope import RECOVERED, STILL_DOWN
from monitor.alarms.risk import RELEASE_LOG_ODDS
from monitor.alarms.trends import PRESSURE
from monitor.settings import Preset
from monitor.validation.scoring import Verdict, judge
from monitor.validation.trials import Trial

Flags = NDArray[np.bool_]


def under_model(trial: Trial, model: Model, preset: Preset, kept_inputs: int = -1) -> Trial:
    """The trial with the risk that another model gives, seeing only the inputs whose bits are kept."""
    seen = trial.seen.copy()
    seen["inputs"] = inputs = trial.inputs & kept_inputs
    seen["log_odds"] = seen["drift"] = np.nan
    for each in np.unique(inputs):
        if variant := model.variant_for(each):
            rows = inputs == each
            seen["log_odds"][rows] = trial.signs[rows] @ variant.weights_in_order() - variant.thresholds[preset]
            seen["drift"][rows] = variant.drift_log_odds
    return replace(trial, seen=seen)


def judge_presyncope(trial: Trial, shift: float = 0.0) -> Verdict:
    """The verdict on `presyncope`, with its threshold moved by so many log odds."""
    return _judge_risk(trial, shift, np.ones(len(trial.seen), dtype=bool))


def judge_drift(trial: Trial, shift: float = 0.0, *, needs_entropy: bool = True) -> Verdict:
    """The verdict on `falling_complexity` during a drift, with the drift's threshold moved by so many log odds."""
    may_begin = (trial.inputs & PRESSURE > 0) & ((trial.seen["has_fallen"] > 0) | (not needs_entropy))
    return _judge_risk(trial, trial.seen["drift"] + shift, may_begin)


def judge_entropy(trial: Trial, fall: float, sustain_s: float) -> Verdict:
    """The verdict on `falling_complexity` on entropy alone."""
    time_s, seen_fall = trial.seen["time_s"], trial.seen["entropy_fall"]
    deep = seen_fall >= fall
    since = np.minimum(np.maximum.accumulate(np.where(deep, 0, np.arange(1, len(deep) + 1))), len(deep) - 1)
    begins = deep & (time_s - time_s[since] >= sustain_s)
    return _judge_flags(trial, begins, seen_fall < RELEASE * fall, needs_rise=False)


def _judge_risk(trial: Trial, threshold: Floats | float, may_begin: Flags) -> Verdict:
    margin = trial.seen["log_odds"] - threshold
    begins = may_begin & (margin >= trial.seen["allowance"])
    return _judge_flags(trial, begins, margin < RELEASE_LOG_ODDS, needs_rise=True)


def _judge_flags(trial: Trial, begins: Flags, calm: Flags, *, needs_rise: bool) -> Verdict:
    if not begins.any():
        return judge(trial, ())
    levels = np.array([trial.seen["bpm"], trial.seen["mmhg"]])
    edges = _edges(begins, calm, trial.inputs & PRESSURE, levels, (RECOVERED, STILL_DOWN) if needs_rise else (0.0, 0.0))
    edges_s = trial.seen["time_s"][edges].tolist()
    return judge(trial, zip(edges_s[::2], [*edges_s[1::2], trial.end_s], strict=False))


@compiled
def _edges(
    begins: Flags, calm: Flags, by_pressure: NDArray[np.int64], levels: Floats, bounds: tuple[float, float]
) -> list[int]:
    """The beats at which an alarm begins and ends, in turn. As in `Episode`, it ends once its level has risen."""
    recovered, still_down = bounds
    edges = []
    holds, row, lowest, least = False, 0, np.inf, np.nan
    for i in range(len(begins)):
        if not holds and begins[i]:
            holds, row, lowest, least = True, by_pressure[i], np.inf, np.nan
            edges.append(i)
        if holds:
            level = levels[row, i]
            if level < lowest:
                lowest = level
            if np.isnan(least):
                least = still_down * level
            if calm[i] and (not recovered or level >= max(recovered * lowest, least)):
                holds = False
                edges.append(i)
    return edges
