"""A table of nothing but plain numbers, read column by column, which is three times as fast as row by row."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from itertools import repeat
from math import nan
from typing import Any

from drivers.errors import InputError
from drivers.events import Beat, Event
from drivers.files.cells import AS_A_FRACTION_BELOW
from drivers.files.rows import BEAT_FIELDS, EPOCH_S, RowReader

_NOT_PLAIN = re.compile(r"[^0-9.]")
_LONGEST_LINE = 300  # so many digits cannot overflow


def plain_events(lines: Sequence[str], separator: str, width: int, reader: RowReader) -> list[Event] | None:
    """What `reader` would make of each line in turn, or None if any line needs a closer look."""
    columns = dict(reader.columns)
    marker = columns.pop("marker", None)
    if columns.keys() - BEAT_FIELDS.keys() != {"time"} or separator == " ":
        return None
    lines = list(filter(None, lines))
    rows = [line.split(separator) for line in lines]
    if set(map(len, rows)) != {width} or max(map(len, lines)) > _LONGEST_LINE or '"' in "".join(lines):
        return None
    cells = list(zip(*rows, strict=True))
    if "" in cells[columns["time"].index] or any(_NOT_PLAIN.search("".join(cells[c.index])) for c in columns.values()):
        return None
    try:
        values = {key: _numbers(cells[column.index], column.factor) for key, column in columns.items()}
    except ValueError:
        return None
    times_s = values.pop("time")
    if times_s != sorted(times_s) or times_s[-1] > EPOCH_S:
        return None
    if any(0 < rri_ms < AS_A_FRACTION_BELOW for rri_ms in values.get("rri", ())):  # 1.015 may have its thousands marked
        return None
    beats = _beats(times_s, {BEAT_FIELDS[key]: column for key, column in values.items()})

    # The reader still sees the first row, each one with a marker, and the row after that.
    labelled = [at for at, cell in enumerate(cells[marker.index]) if cell] if marker else []
    events: list[Event] = []
    done = 0
    try:
        for at in sorted({*labelled, *(at + 1 for at in labelled), 0, 1} - {len(rows)}):
            events += beats[done:at]
            events += reader.read(rows[at]).events()
            done = at + 1
    except InputError:
        return None
    return events + beats[done:]


def _numbers(cells: Sequence[str], factor: float) -> list[float]:
    values = [float(cell) if cell else nan for cell in cells]
    return values if factor == 1 else [round(value * factor, 6) for value in values]


def _beats(times_s: list[float], values: dict[str, list[float]]) -> list[Event]:
    """Arguments by position are much the faster."""
    arguments: list[Iterable[Any]] = [values.get(field.name, repeat(field.default)) for field in fields(Beat)[1:]]
    return list(map(Beat, times_s, *arguments))
