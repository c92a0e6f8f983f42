"""The trade-off and the leads, as a picture."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.errors import require
from monitor.alarms.complexity import complexity_gate
from monitor.alarms.model import risk_gate
from monitor.validation.cohort import Trace
from monitor.validation.scoring import outcome, outcome_at


def plot_validation(traces: Sequence[Trace], path: Path) -> None:
    figure = require("matplotlib.figure", "plots").Figure(figsize=(11, 4.5), layout="constrained")
    trade_off, leads = figure.subplots(1, 2)
    positives = sum(trace.entry.positive for trace in traces)
    for name, score, gate, thresholds in (
        ("presyncope", "risk", risk_gate, np.linspace(0.2, 0.95, 12)),
        ("falling_complexity", "complexity", complexity_gate, np.linspace(0.3, 0.7, 9)),
    ):
        actual = [outcome(trace, trace.spans[name]) for trace in traces]
        swept = [[outcome_at(t, getattr(t, score), threshold, gate) for t in traces] for threshold in thresholds]
        runs = [actual, *swept]
        false = [100 * sum(o.false_alarms > 0 for o in run) / max(len(traces) - positives, 1) for run in runs]
        hits = [100 * sum(o.lead_s is not None for o in run) / max(positives, 1) for run in runs]
        (line,) = trade_off.plot(false[1:], hits[1:], ".-", label=name)
        trade_off.plot(false[0], hits[0], "o", markersize=10, color=line.get_color())
        warned = [min(o.lead_s, 300) for o in actual if o.lead_s is not None]
        leads.hist(warned, bins=range(0, 315, 15), histtype="step", linewidth=2, label=name)
    trade_off.set(xlabel="Negative tests with an alarm, %", ylabel="Faints warned of, %", ylim=(0, 100), xlim=(0, None))
    trade_off.set_title("By threshold; the large dot is the one in use")
    leads.set(xlabel="Lead, s (the last bar holds all longer ones)", ylabel="Faints", title="Warning time")
    trade_off.legend()
    leads.legend()
    figure.savefig(path, dpi=120)
