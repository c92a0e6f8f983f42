"""A beat file once it has been read."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from itertools import zip_longest
from operator import attrgetter
from typing import TYPE_CHECKING, Self

from drivers.details import Details, describe_unused
from drivers.events import Event, Marker, Tick, Wave
from drivers.files.columns import Columns
from drivers.signals import PRESSURES
from drivers.source import Origin

if TYPE_CHECKING:
    from drivers.wavefiles.dataset import WaveDataset


@dataclass
class BeatDataset:
    """Beats as a device or program gave them, with their markers, and any waves that came with them."""

    format: str
    content: list[Event]  # in the order of time
    origin: Origin = "replayed"
    details: Details = field(default_factory=list)
    clock_zero: datetime | None = None  # the local time at which `time_s` is 0
    waves: Callable[[], Iterator[Wave]] | None = None  # in the order of time; they are shown, and never detected in
    from_rate: bool = False  # its intervals were worked out from a heart rate

    @property
    def span_s(self) -> tuple[float, float]:
        """The times of the first and last event."""
        return self.content[0].time_s, self.content[-1].time_s

    def events(self) -> Iterator[Event]:
        """Every event from the start."""
        if not self.waves:
            return iter(self.content)
        return heapq.merge(self.content, self._waves_among_beats(self.waves()), key=lambda event: event.time_s)

    def describe(self) -> Details:
        """What the reader understood."""
        return [("format", self.format), *self.details]

    def beside(self, raw: "WaveDataset") -> Self:
        """With the waves that were recorded together with the beats."""
        shown = [(label, text) for label, text in raw.describe() if label in raw.rates_hz]
        return replace(self, waves=partial(raw.waves, raw.chunk_s), details=self.details + shown)

    def _waves_among_beats(self, waves: Iterator[Wave]) -> Iterator[Event]:
        """Each has a tick, so that in a replay a pause alarms on time although the next event is not a beat."""
        start_s = self.span_s[0]
        last_beat_s = next(event.time_s for event in reversed(self.content) if not isinstance(event, Marker))
        for wave in waves:
            if wave.time_s >= last_beat_s:
                return
            if wave.time_s >= start_s:
                yield from (Tick(wave.time_s), wave)


def in_order(events: Iterable[Event]) -> list[Event]:
    """By time, with a marker before a beat of the same time."""
    events = list(events)
    markers: list[Event] = [event for event in events if type(event) is Marker]
    return sorted(markers + [event for event in events if type(event) is not Marker], key=attrgetter("time_s"))


def describe_header(names: Sequence[str], columns: Columns, units: Sequence[str] = ()) -> Details:
    """The columns that are read, and those that are not. `units` is the row below the names, if there is one."""
    used = {column.index for column in columns.values()}
    labelled = enumerate(zip_longest(names, units[: len(names)], fillvalue=""))
    unused = [
        (at + 1, " ".join(name.split()), unit.strip(" []()"))
        for at, (name, unit) in labelled
        if name and at not in used
    ]
    lacking = [key for key in PRESSURES if key not in columns]
    return _describe_columns(columns) + describe_unused("column", unused, lacking or PRESSURES)


def _describe_columns(columns: Columns) -> Details:
    return [(f"column {key}", str(column)) for key, column in sorted(columns.items(), key=lambda item: item[1].index)]


def describe_skipped(lines: list[int]) -> Details:
    """The lines among the rows that held no beat."""
    listed = ", ".join(map(str, lines[:20])) + (", …" if len(lines) > 20 else "")
    return [("skipped rows", f"{len(lines)}, with no beat: line {listed}" if lines else "none")]
