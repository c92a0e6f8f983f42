"""The tables that `analyze` writes, and the one way in which any result becomes a CSV file."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from drivers.events import Marker
from drivers.files.cells import guarded
from drivers.markers import MARKER_SEPARATOR
from drivers.source import Dataset
from monitor.alarms.catalogue import ALARMS
from monitor.alarms.manager import Alarm
from monitor.batch.run import episodes, outputs
from monitor.judged import JudgedBeat
from monitor.settings import Settings
from monitor.storage.saving import replacing

_ALARM_COLUMNS = ("alarm", "priority", "start_s", "end_s", "text", "origin")


def write_tables(dataset: Dataset, settings: Settings | None, stem: Path) -> None:
    """Write `STEM.beats.csv` and `STEM.alarms.csv`, holding no more than one beat in memory."""
    changes: list[Alarm] = []

    def beat_rows() -> Iterator[dict[str, Any]]:
        row = None
        unplaced: list[str] = []
        for output in outputs(dataset, settings):
            if isinstance(output, JudgedBeat):
                if row:
                    yield row
                row = output.row() | {"origin": dataset.origin}
                unplaced.clear()
            elif isinstance(output, Marker):
                unplaced.append(output.text)
            else:
                changes.append(output)
        if row:  # markers after the last beat have no other row to go on
            yield row | {"marker": MARKER_SEPARATOR.join(filter(None, [row["marker"], *unplaced]))}

    rows = beat_rows()
    if (first := next(rows, None)) is None:
        raise InputError("no beats were found")
    write_csv(Path(f"{stem}.beats.csv"), list(first), chain([first], rows))
    alarm_rows = (
        (alarm.name, ALARMS[alarm.name].priority, alarm.start_s, alarm.end_s, alarm.text, dataset.origin)
        for alarm in episodes(changes)
    )
    write_csv(Path(f"{stem}.alarms.csv"), _ALARM_COLUMNS, alarm_rows)


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any] | Sequence[Any]]) -> None:
    """Write a table whole or not at all. Missing values are empty, and text cannot become a formula."""
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file, lineterminator="\r\n")
        writer.writerow(map(_cell, columns))
        for row in rows:
            writer.writerow(map(_cell, map(row.get, columns) if isinstance(row, Mapping) else row))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if value == value else None
    if isinstance(value, str):
        return guarded(value)
    return int(value) if isinstance(value, bool) else value


def name_of(path: Path) -> str:
    """The file's name up to its first dot."""
    return path.name.lstrip(".").partition(".")[0] or "recording"
