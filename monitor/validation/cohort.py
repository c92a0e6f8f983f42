"""A cohort's index, and each of its tests run through the pipeline."""

import csv
import io
from dataclasses import dataclass
from math import inf, nan
from pathlib import Path

import numpy as np

from drivers.errors import InputError, file_error
from drivers.events import Floats
from drivers.files.columns import number
from drivers.files.text import decode, read_bytes
from drivers.options import ReadOptions
from monitor.alarms.features import FEATURES
from monitor.alarms.manager import Alarm
from monitor.alarms.model import Layout
from monitor.inputs import load
from monitor.pipeline import Pipeline
from monitor.reading import Reading
from monitor.settings import Settings
from monitor.tables import episodes

Spans = list[tuple[float, float]]
SCORED_ALARMS = ("falling_complexity", "presyncope")


@dataclass(frozen=True)
class Entry:
    path: Path
    group: str
    positive: bool
    from_s: float
    to_s: float  # in a positive test, the faint


@dataclass(frozen=True)
class Trace:
    entry: Entry
    end_s: float
    layout: Layout
    time_s: Floats
    risk: Floats
    complexity: Floats
    features: Floats
    spans: dict[str, Spans]


def read_index(path: Path) -> list[Entry]:
    try:
        text = decode(read_bytes(path), None).lstrip()
    except InputError as error:
        raise file_error(path, str(error)) from error
    rows = csv.DictReader(io.StringIO(text), delimiter=max(",;\t", key=text.partition("\n")[0].count), restval="")
    rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or []]
    if not {"file", "outcome"} <= set(rows.fieldnames):
        raise file_error(path, "an index needs the columns file and outcome")
    entries = []
    for row in (row for row in rows if row["file"].strip()):
        try:
            outcome = row["outcome"].strip().lower()
            if outcome not in ("positive", "negative"):
                raise InputError(f"outcome must be positive or negative, not {outcome!r}")
            from_s, to_s = (number(row.get(name, "").replace(",", ".")) for name in ("from_s", "to_s"))
            if outcome == "positive" and np.isnan(to_s):
                raise InputError("a positive test needs to_s, the time of the faint")
        except InputError as error:
            raise file_error(path, str(error), rows.line_num) from error
        span = (0.0 if np.isnan(from_s) else from_s, inf if np.isnan(to_s) else to_s)
        entries.append(Entry(path.parent / row["file"].strip(), row.get("set") or "all", outcome == "positive", *span))
    if not entries:
        raise file_error(path, "lists no tests")
    return entries


def trace(job: tuple[Entry, ReadOptions, Settings, bool]) -> Trace | str:
    """Run one test up to its `to_s`, so that nothing later can be used. Text is the reason why it could not be."""
    entry, options, settings, keep_features = job
    try:
        recording = load(entry.path, options)
    except (InputError, OSError) as error:
        return str(error)
    pipeline = Pipeline(settings)
    rows, features, changes = [], [], []
    unknown = [nan] * len(FEATURES)
    layout = pipeline.layout
    for event in recording.events():
        if event.time_s > entry.to_s:
            break
        for output in pipeline.push(event):
            if isinstance(output, Reading):
                rows.append((event.time_s, output.risk, pipeline.complexity))
                if keep_features:
                    features.append(pipeline.features or unknown)
                    layout = pipeline.layout if pipeline.layout == "with_pulse_pressure" else layout
            elif isinstance(output, Alarm):
                changes.append(output)
    if not rows:
        return f"{entry.path}: has no beats before {entry.to_s:g} s"
    end_s = recording.span_s[1] if entry.to_s == inf else entry.to_s
    alarms = episodes(changes)
    spans = {
        name: [(a.start_s, end_s if a.end_s is None else a.end_s) for a in alarms if a.name == name]
        for name in SCORED_ALARMS
    }
    time_s, risk, complexity = np.array(rows).T
    return Trace(entry, end_s, layout, time_s, risk, complexity, np.array(features), spans)
