"""Each test of a cohort through the pipeline, cut at its end so that nothing later can be used."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.errors import file_error
from drivers.events import Beat, Floats, Marker, Span, Tick
from drivers.options import ReadOptions
from monitor.alarms.manager import Alarm
from monitor.batch.parallel import in_parallel
from monitor.batch.run import episodes
from monitor.inputs.cohort import Entry, read_index
from monitor.inputs.loading import load
from monitor.pipeline import Pipeline
from monitor.settings import Settings


@dataclass(frozen=True, eq=False)
class Trial:
    """One test: its label, what the alarms saw at each beat, and when they held."""

    file: str
    group: str  # the index's `set`
    positive: bool
    start_s: float
    end_s: float  # the faint, in a positive test
    time_s: Floats
    inputs: NDArray[np.int64]
    complexity_fall: Floats
    risk: Floats
    signs: Floats
    spans: dict[str, list[Span]]


def read_cohort(index: Path) -> list[Entry]:
    """The index, checked before the first recording is run."""
    entries = read_index(index)
    for entry in entries:
        outcome = entry.columns.get("outcome", "").lower()
        if outcome not in ("positive", "negative"):
            raise file_error(index, f"outcome must be positive or negative, not {outcome!r}", entry.line)
        if outcome == "positive" and not isfinite(entry.to_s):
            raise file_error(index, "a positive test needs to_s, the time of the faint", entry.line)
    return entries


def run_trials(entries: list[Entry], options: ReadOptions, settings: Settings) -> Iterator[Trial]:
    return in_parallel(_run, [(entry, options, settings) for entry in entries])


def _run(job: tuple[Entry, ReadOptions, Settings]) -> Trial:
    entry, options, settings = job
    dataset = load(entry.path, entry.reading(options))
    pipeline = Pipeline(settings)
    rule = pipeline.warning.presyncope
    changes: list[Alarm] = []
    rows, signs = [], []
    for event in dataset.events():
        if isinstance(event, Beat | Marker | Tick) and event.time_s > entry.to_s:
            if isinstance(event, Beat):
                break
            continue
        changes += [output for output in pipeline.push(event) if isinstance(output, Alarm)]
        if isinstance(event, Beat):
            rows.append((event.time_s, rule.inputs, pipeline.warning.complexity.fall, rule.risk))
            signs.append(rule.trends.signs.copy())
    if not rows or rows[-1][0] <= entry.from_s:
        raise file_error(entry.path, "has no beats between from_s and to_s")
    time_s, inputs, fall, risk = np.array(rows).T
    start_s = entry.from_s if isfinite(entry.from_s) else float(time_s[0])
    end_s = entry.to_s if isfinite(entry.to_s) else float(time_s[-1])
    spans: dict[str, list[Span]] = {}
    for alarm in episodes(changes):
        spans.setdefault(alarm.name, []).append((alarm.start_s, end_s if alarm.end_s is None else alarm.end_s))
    return Trial(
        entry.columns["file"],
        entry.columns.get("set") or "all",
        entry.columns["outcome"].lower() == "positive",
        start_s,
        end_s,
        time_s,
        inputs.astype(np.int64),
        fall,
        risk,
        np.array(signs),
        spans,
    )
