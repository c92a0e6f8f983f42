"""Each test of a cohort through the early warning. A faint ends its test, so that nothing later can be used."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isfinite, nan
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.errors import file_error
from drivers.events import Beat, Event, Marker, Span, Tick
from drivers.options import ReadOptions
from monitor.alarms.early_warning import EarlyWarning
from monitor.alarms.manager import Alarm, AlarmManager
from monitor.alarms.signs import SIGNS
from monitor.alarms.trends import PULSE
from monitor.batch.parallel import in_parallel
from monitor.batch.run import episodes
from monitor.inputs.cohort import Entry, read_index
from monitor.inputs.loading import load
from monitor.quality.channels import Channels
from monitor.settings import Settings
from monitor.validation.edits import Events, unmarked, without_systolic

HEALTHY = "healthy"  # the set of the people who only changed posture
# What the early warning saw at a beat. `RiskIndex` and `ComplexityRule` explain the names.
SEEN = np.dtype(
    [
        (name, float)
        for name in ("time_s", "inputs", "log_odds", "allowance", "drift", "mmhg", "bpm", "entropy_fall", "has_fallen")
    ]
)


@dataclass(frozen=True, eq=False)
class Trial:
    """One test: its label, what the early warning saw at each beat, and when each warning held."""

    file: str
    group: str  # the index's `set`
    positive: bool
    start_s: float
    end_s: float  # the faint, in a positive test
    spans: dict[str, list[Span]]
    seen: NDArray[np.void]  # a `SEEN` record for each beat
    signs: NDArray[np.float32]  # a row for each beat, but only in a trial that was run for fitting
    is_copy: bool = False  # the same test without its systolic pressure
    is_healthy: bool = False  # no test, but a healthy person changing posture

    @cached_property
    def inputs(self) -> NDArray[np.int64]:
        """The bits of the inputs that each beat was judged on."""
        return np.asarray(self.seen["inputs"], dtype=np.int64)

    @cached_property
    def usual_inputs(self) -> int:
        """Those of most of the beats that were judged."""
        return int(np.bincount(self.inputs[self.inputs > 0], minlength=1).argmax())


def read_cohort(index: Path, healthy: Sequence[Path] = ()) -> list[Entry]:
    """The index, checked before the first recording is run, and then the healthy people's recordings."""
    entries = read_index(index)
    for entry in entries:
        outcome = entry.columns.get("outcome", "").lower()
        if outcome not in ("positive", "negative"):
            raise file_error(index, f"outcome must be positive or negative, not {outcome!r}", entry.line)
        if outcome == "positive" and not isfinite(entry.to_s):
            raise file_error(index, "a positive test needs to_s, the time of the faint", entry.line)
    return entries + [Entry(path, {"file": str(path), "set": HEALTHY, "outcome": "negative"}) for path in healthy]


def is_positive(entry: Entry) -> bool:
    """Whether the test ended in a faint."""
    return entry.columns["outcome"].lower() == "positive"


def is_healthy(entry: Entry) -> bool:
    """Whether an entry is one of the healthy people, who have no line in the index."""
    return not entry.line


def run_trials(entries: Sequence[Entry], options: ReadOptions, settings: Settings) -> Iterator[Trial]:
    """A trial for each entry, in order."""
    return in_parallel(_run, [(entry, options, settings) for entry in entries])


def run_for_fitting(entries: Sequence[Entry], options: ReadOptions, settings: Settings) -> Iterator[list[Trial]]:
    """For each entry, its trial with the signs, and a copy with diastolic pressure alone if it had both.

    Healthy people are run without their markers, since the model is to tell lying down from a faint unaided.
    """
    return in_parallel(_run_for_fitting, [(entry, options, settings) for entry in entries])


def beats_and_markers(entry: Entry, options: ReadOptions) -> Events:
    """Those of a positive test up to the faint, and of a negative one whole, since lying down must not alarm either."""
    whole = entry if is_positive(entry) else replace(entry, to_s=inf)
    return [event for event in _scored_events(whole, options) if isinstance(event, Beat | Marker)]


def _scored_events(entry: Entry, options: ReadOptions) -> Iterator[Event]:
    """The events of a test up to its `to_s`."""
    for event in load(entry.path, entry.reading(options)).events():
        if not (isinstance(event, (Beat, Marker, Tick)) and event.time_s > entry.to_s):
            yield event
        elif isinstance(event, Beat):
            return


def _run(job: tuple[Entry, ReadOptions, Settings]) -> Trial:
    entry, options, settings = job
    return _trial(entry, _scored_events(entry, options), settings, keep_signs=False)


def _run_for_fitting(job: tuple[Entry, ReadOptions, Settings]) -> list[Trial]:
    entry, options, settings = job
    events = beats_and_markers(entry, options)
    if is_healthy(entry):
        events = unmarked(events)
    trial = _trial(entry, events, settings)
    if not trial.usual_inputs & PULSE:
        return [trial]
    return [trial, _trial(entry, without_systolic(events), settings, is_copy=True)]


def _trial(
    entry: Entry, events: Iterable[Event], settings: Settings, *, keep_signs: bool = True, is_copy: bool = False
) -> Trial:
    seen, signs, changes = _watch(events, settings, keep_signs)
    if not len(seen) or seen["time_s"][-1] <= entry.from_s:
        raise file_error(entry.path, "has no beats between from_s and to_s")
    start_s = entry.from_s if isfinite(entry.from_s) else float(seen["time_s"][0])
    end_s = entry.to_s if isfinite(entry.to_s) else float(seen["time_s"][-1])
    spans: dict[str, list[Span]] = {}
    for alarm in episodes(changes):
        spans.setdefault(alarm.name, []).append((alarm.start_s, end_s if alarm.end_s is None else alarm.end_s))
    return Trial(
        entry.columns["file"],
        entry.columns.get("set") or "all",
        is_positive(entry),
        start_s,
        end_s,
        spans,
        seen,
        signs,
        is_copy,
        is_healthy(entry),
    )


def _watch(
    events: Iterable[Event], settings: Settings, keep_signs: bool
) -> tuple[NDArray[np.void], NDArray[np.float32], list[Alarm]]:
    """Run only the two stages of the pipeline that the warnings depend on, which saves a third of the time."""
    channels, alarms = Channels(settings), AlarmManager()
    warning = EarlyWarning(settings, channels.alarming)
    index, complexity = warning.index, warning.complexity
    changes: list[Alarm] = []
    numbers, signs = array("d"), bytearray()
    for event in events:
        if isinstance(event, Beat):
            channels.push(event)
            changes += alarms.announce(warning.judge(event.time_s), event.time_s, _no_severity)
            numbers.fromlist([event.time_s, index.inputs, index.log_odds, index.allowance, index.drift])
            numbers.fromlist([index.pressure_mmhg, index.rate_bpm, complexity.fall, complexity.has_fallen])
            if keep_signs:
                signs += index.signs.tobytes()
        elif isinstance(event, Marker):
            warning.mark(event)
    return np.frombuffer(numbers, SEEN), np.frombuffer(signs).reshape(-1, len(SIGNS)).astype(np.float32), changes


def _no_severity(_: str) -> float:
    """Nobody acknowledges an alarm in a trial, so none has to sound again."""
    return nan
