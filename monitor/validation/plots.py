"""The trade-off between hits and false alarms, and the spread of the leads."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.errors import require
from monitor.settings import ComplexitySettings
from monitor.validation.rejudging import judge_drift, judge_entropy, judge_presyncope
from monitor.validation.scoring import EARLIEST_S, Verdict, figures, judge
from monitor.validation.trials import Trial


def draw(trials: Sequence[Trial], complexity: ComplexitySettings, path: Path) -> None:
    """Write a picture with both plots for each of the two warnings."""
    figure = require("matplotlib.figure", "plots").Figure(figsize=(11, 8), layout="constrained")
    groups = sorted({trial.group for trial in trials})
    for alarm, (trade_off, leads) in zip(("presyncope", "falling_complexity"), figure.subplots(2, 2), strict=True):
        for number, group in enumerate(groups):
            own = [trial for trial in trials if trial.group == group]
            style = {"color": f"C{number % 10}"}
            label = group.replace("$", r"\$")  # not a formula
            trade_off.plot(*zip(*map(_point, _sweep(alarm, own, complexity)), strict=True), label=label, **style)
            verdicts = [judge(trial, trial.spans.get(alarm, ())) for trial in own]
            trade_off.plot(*_point(verdicts), "o", **style)
            faints = np.array([verdict.lead_s for verdict in verdicts if verdict.trial.positive])
            if len(faints):
                grid_s = np.arange(EARLIEST_S + 1)
                leads.plot(grid_s, 100 * (faints >= grid_s[:, None]).mean(axis=1), **style)
        trade_off.set(title=f"{alarm}: trade-off (dot: as set)", xlim=(0, 100), ylim=(0, 101))
        trade_off.set(xlabel="Negative tests with an alarm (%)", ylabel="Sensitivity (%)")
        trade_off.legend(loc="lower right")
        leads.set(title=f"{alarm}: leads", xlim=(0, EARLIEST_S), ylim=(0, 101))
        leads.set(xlabel="Lead (s)", ylabel="Faints with at least this lead (%)")
    figure.savefig(path, dpi=110)


def _sweep(alarm: str, trials: Sequence[Trial], complexity: ComplexitySettings) -> list[list[Verdict]]:
    """The verdicts at each of a range of thresholds."""
    shifts = np.linspace(-4, 4, 33)
    if alarm == "presyncope":
        return [[judge_presyncope(trial, shift) for trial in trials] for shift in shifts]
    if not complexity.entropy_only and any(np.isfinite(trial.seen["drift"]).any() for trial in trials):
        return [[judge_drift(trial, shift) for trial in trials] for shift in shifts]
    return [[judge_entropy(t, fall, complexity.sustain_s) for t in trials] for fall in np.linspace(0.05, 0.95, 37)]


def _point(verdicts: Sequence[Verdict]) -> tuple[float, float]:
    found = figures(verdicts)
    return 100 * (1 - found.specificity.value), 100 * found.sensitivity.value
