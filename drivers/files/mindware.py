"""A MindWare workbook. Its sheets have a column for each segment of the recording, under the segment's number."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, count
from math import inf, nan
from typing import Any

from drivers.details import Details, warning
from drivers.errors import InputError
from drivers.events import Beat, Event, Fault
from drivers.files.cells import squash
from drivers.files.dataset import BeatDataset
from drivers.files.workbook import Workbook

INTERVAL_SHEETS = ("IBI", "IBI Series")
_PRESSURE_SHEETS = {"sbp_mmhg": "Systolic Amplitudes", "dbp_mmhg": "Diastolic Amplitudes", "map_mmhg": "MAP"}
_SLACK_S = 0.05
_ROUNDING_S = 0.3  # of a segment's intervals, added up


@dataclass(frozen=True)
class _Segment:
    number: int
    start_s: float
    end_s: float
    intervals_ms: list[float]

    @property
    def is_filled(self) -> bool:
        """Whether its values add up to its length, as they do with the parts of intervals at its edges."""
        return abs(self.start_s + sum(self.intervals_ms) / 1000 - self.end_s) < _ROUNDING_S


def matches(book: Workbook) -> bool:
    """By its sheets. "BRS Stats" has columns that look like beats, but lists only those in baroreflex sequences."""
    return book.names[0].endswith(" Stats") and "Settings" in book.names and bool({*INTERVAL_SHEETS} & {*book.names})


def read(book: Workbook) -> BeatDataset:
    """The beats of all segments. Where two touch, the parts at their edges make one interval."""
    sheet = next(name for name in INTERVAL_SHEETS if name in book.names)
    segments = _segments(book, _columns(book, sheet))
    pressures = {field: _columns(book, name) for field, name in _PRESSURE_SHEETS.items() if name in book.names}
    has_edges = 2 * sum(segment.is_filled for segment in segments) >= len(segments)
    warnings = set() if has_edges else {"its intervals do not fill its segments, so beats may be placed a second off"}
    events: list[Event] = []
    before, last_s = None, -inf
    for segment in segments:
        beats = _beats(segment, before, has_edges=has_edges)
        for field, columns in pressures.items():
            values = _aligned(field, columns.get(segment.number, []), len(beats), warnings)
            changes: list[dict[str, Any]] = [{field: value} for value in values]
            beats = [replace(beat, **change) for beat, change in zip(beats, changes, strict=True)]
        if not (beats := [beat for beat in beats if beat.time_s > last_s + _SLACK_S]):  # segments may overlap
            continue
        if before and segment.start_s > before.end_s + _SLACK_S:
            events.append(Fault(last_s, "beats_lost", True, "the workbook has none between two of its segments"))
            events.append(Fault(beats[0].time_s, "beats_lost", False))
        events += beats
        before, last_s = segment, beats[-1].time_s
    details: Details = [("sheets", ", ".join([sheet, *(_PRESSURE_SHEETS[field] for field in pressures)]))]
    return BeatDataset("MindWare workbook", events, details=details + [warning(text) for text in sorted(warnings)])


def _beats(segment: _Segment, before: _Segment | None, *, has_edges: bool) -> list[Beat]:
    intervals_ms = segment.intervals_ms[:-1] if has_edges else list(segment.intervals_ms)
    times_s = [round(segment.start_s + sum_ms / 1000, 6) for sum_ms in accumulate(intervals_ms)]
    if has_edges and intervals_ms:
        touches = before and before.is_filled and abs(before.end_s - segment.start_s) < _SLACK_S
        intervals_ms[0] += before.intervals_ms[-1] if before and touches else nan
    return list(map(Beat, times_s, intervals_ms))


def _aligned(field: str, values: list[float], beats: int, warnings: set[str]) -> list[float]:
    """A value for each beat. One that is measured between two peaks is one short, and goes to the later beat."""
    sheet = _PRESSURE_SHEETS[field]
    if len(values) == beats:
        return values
    if len(values) == beats - 1:
        warnings.add(f"{sheet} lacks one beat in a segment, so its values there may be one beat off")
        return [*values, nan] if field == "sbp_mmhg" else [nan, *values]
    if values:
        warnings.add(f"{sheet} does not have a value for each beat in a segment, and is left out there")
    return [nan] * beats


def _columns(book: Workbook, sheet: str) -> dict[int, list[float]]:
    """The values of each segment, by its number."""
    heads, *rows = book.rows(sheet) or [[]]
    columns = {}
    for at, head in enumerate(heads):
        if numbered := re.fullmatch(r"(?:segment )?(\d{1,6})(?:\.0)?", str(head).strip(), re.IGNORECASE):
            columns[int(numbered[1])] = [_number(row[at]) for row in rows if row[at] != ""]
    return columns


def _segments(book: Workbook, columns: dict[int, list[float]]) -> list[_Segment]:
    stats = {squash(str(row[0])): list(map(_number, row[1:])) for row in book.rows(book.names[0]) if row}
    numbers, starts_s, ends_s = (stats.get(name, []) for name in ("segmentnumber", "starttime", "endtime"))
    segments = [
        _Segment(int(number), start_s, end_s, intervals_ms)
        for number, start_s, end_s in zip(numbers or count(1), starts_s, ends_s, strict=False)
        if number in columns and start_s < end_s and (intervals_ms := [ms for ms in columns[int(number)] if ms >= 0])
    ]
    if not segments:
        raise InputError(f"is a MindWare workbook with no intervals that have a Start Time in {book.names[0]!r}")
    return sorted(segments, key=lambda segment: segment.start_s)


def _number(cell: object) -> float:
    with suppress(ValueError):
        return value if abs(value := float(str(cell))) < 1e12 else nan
    return nan
