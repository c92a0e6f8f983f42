"""A MindWare workbook. Its sheets have a column for each segment of the recording, under the segment's number."""

import re
from dataclasses import dataclass
from itertools import accumulate, count
from math import isnan, nan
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


@dataclass(frozen=True)
class _Segment:
    number: int
    start_s: float
    end_s: float
    intervals_ms: list[float]

    @property
    def has_edges(self) -> bool:
        """Whether its first and last values are the parts of intervals at its edges, as they usually are."""
        return abs(self.start_s + sum(self.intervals_ms) / 1000 - self.end_s) < _SLACK_S

    @property
    def beat_times_s(self) -> list[float]:
        sums_ms = accumulate(self.intervals_ms[:-1] if self.has_edges else self.intervals_ms)
        return [round(self.start_s + sum_ms / 1000, 6) for sum_ms in sums_ms]


def matches(book: Workbook) -> bool:
    """By its sheets. "BRS Stats" has columns that look like beats, but lists only those in baroreflex sequences."""
    return book.names[0].endswith(" Stats") and "Settings" in book.names and bool(set(INTERVAL_SHEETS) & {*book.names})


def read(book: Workbook) -> BeatDataset:
    """The beats of all segments. Where two touch, the parts at their edges make one interval."""
    sheet = next(name for name in INTERVAL_SHEETS if name in book.names)
    pressures = {field: _columns(book, name) for field, name in _PRESSURE_SHEETS.items() if name in book.names}
    events: list[Event] = []
    warnings: dict[str, None] = {}
    before, last_s = None, nan
    for segment in _segments(book, _columns(book, sheet)):
        times_s, intervals_ms = segment.beat_times_s, list(segment.intervals_ms)
        if not times_s:
            continue
        touches = before is not None and abs(before.end_s - segment.start_s) < _SLACK_S
        if not segment.has_edges:
            warnings["its intervals do not add up to its segments, so a beat may be placed a second off"] = None
        else:
            intervals_ms[0] = (
                intervals_ms[0] + before.intervals_ms[-1] if before and touches and before.has_edges else nan
            )
        if before and segment.start_s > before.end_s + _SLACK_S:
            events += [
                Fault(last_s, "beats_lost", True, "between two segments"),
                Fault(times_s[0], "beats_lost", False),
            ]
        aligned = {
            field: _aligned(field, columns.get(segment.number, []), len(times_s), warnings)
            for field, columns in pressures.items()
        }
        for at, time_s in enumerate(times_s):
            if isnan(last_s) or time_s > last_s + _SLACK_S:  # segments may overlap
                measured: dict[str, Any] = {field: values[at] for field, values in aligned.items()}
                events.append(Beat(time_s, intervals_ms[at], **measured))
                last_s = time_s
        before = segment
    details: Details = [("sheets", ", ".join([sheet, *(_PRESSURE_SHEETS[field] for field in pressures)]))]
    return BeatDataset("MindWare workbook", events, details=details + list(map(warning, warnings)))


def _aligned(field: str, values: list[float], beats: int, warnings: dict[str, None]) -> list[float]:
    """A value for each beat. One that is measured between two peaks is one short, and goes to the later beat."""
    sheet = _PRESSURE_SHEETS[field]
    if len(values) == beats:
        return values
    if len(values) == beats - 1:
        warnings[f"{sheet} lacks one beat in a segment, so its values there may be one beat off"] = None
        return [*values, nan] if field == "sbp_mmhg" else [nan, *values]
    if values:
        warnings[f"{sheet} does not have a value for each beat in a segment, and is left out there"] = None
    return [nan] * beats


def _columns(book: Workbook, sheet: str) -> dict[int, list[float]]:
    """The values of each segment, by its number."""
    heads, *rows = book.rows(sheet) or [[]]
    columns = {}
    for at, head in enumerate(heads):
        if numbered := re.fullmatch(r"(?:segment )?(\d{1,6})(?:\.0)?", str(head).strip(), re.IGNORECASE):
            columns[int(numbered[1])] = [value for row in rows if (value := _number(row[at])) > 0]
    return columns


def _segments(book: Workbook, intervals_ms: dict[int, list[float]]) -> list[_Segment]:
    stats = {squash(str(row[0])): list(map(_number, row[1:])) for row in book.rows(book.names[0]) if row}
    numbers, starts_s, ends_s = (stats.get(name, []) for name in ("segmentnumber", "starttime", "endtime"))
    segments = [
        _Segment(int(number), start_s, end_s, intervals_ms[int(number)])
        for number, start_s, end_s in zip(numbers or count(1), starts_s, ends_s, strict=False)
        if number in intervals_ms and start_s < end_s
    ]
    if not segments:
        raise InputError(
            f"is a MindWare workbook with no Start Time and End Time in {book.names[0]!r} for its intervals"
        )
    return sorted(segments, key=lambda segment: segment.start_s)


def _number(cell: object) -> float:
    return float(cell) if isinstance(cell, int | float) and abs(cell) < 1e12 else nan
