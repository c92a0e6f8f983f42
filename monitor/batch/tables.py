"""The two tables of an analysis, and the one way in which any result becomes a CSV file."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from math import isnan
from pathlib import Path
from typing import Any

import msgspec

from drivers.errors import InputError
from drivers.events import Marker
from drivers.files.cells import guarded
from drivers.markers import MARKER_SEPARATOR
from drivers.source import Dataset
from monitor.alarms.catalogue import ALARMS
from monitor.alarms.manager import Alarm
from monitor.batch.run import episodes, outputs
from monitor.judged import BEAT_COLUMNS, JudgedBeat
from monitor.settings import Settings
from monitor.storage.saving import replacing

Row = Sequence[Any]
_ALARM_COLUMNS = ("alarm", "priority", "start_s", "end_s", "text")
_as_json = msgspec.json.Encoder(enc_hook=lambda numpy_number: numpy_number.item()).encode
_MARKER = BEAT_COLUMNS.index("marker")


class Tables:
    """A dataset's beats and alarms, row by row. The pipeline runs as the beats are taken, so those come first."""

    def __init__(self, dataset: Dataset, settings: Settings | None) -> None:
        self._dataset, self._settings = dataset, settings
        self._origin, self._clock_zero = dataset.origin, dataset.clock_zero
        self._changes: list[Alarm] = []
        of_source = ("origin", "time_of_day") if self._clock_zero else ("origin",)
        self.beat_columns = (*BEAT_COLUMNS, *of_source)
        self.alarm_columns = (*_ALARM_COLUMNS, *of_source)

    def beat_rows(self) -> Iterator[Row]:
        """Raises `InputError` if there is no beat."""
        row = None
        unplaced: list[str] = []
        for output in outputs(self._dataset, self._settings):
            if isinstance(output, JudgedBeat):
                if row:
                    yield row
                row = output.cells()
                row += self._of_source(output.beat.time_s)
                unplaced.clear()
            elif isinstance(output, Marker):
                unplaced.append(output.text)
            else:
                self._changes.append(output)
        if not row:
            raise InputError("no beats were found")
        if unplaced:  # markers after the last beat have no other row to go on
            row[_MARKER] = MARKER_SEPARATOR.join(filter(None, [row[_MARKER], *unplaced]))
        yield row

    def alarm_rows(self) -> Iterator[Row]:
        """One for each time that a condition held."""
        for alarm in episodes(self._changes):
            priority = ALARMS[alarm.name].priority
            yield alarm.name, priority, alarm.start_s, alarm.end_s, alarm.text, *self._of_source(alarm.start_s)

    def _of_source(self, time_s: float) -> tuple[str | None, ...]:
        if not self._clock_zero:
            return (self._origin,)
        try:  # with no date, which would help to identify the patient
            return self._origin, (self._clock_zero + timedelta(seconds=time_s)).time().isoformat("milliseconds")
        except OverflowError:
            return self._origin, None


def write_tables(dataset: Dataset, settings: Settings | None, stem: Path) -> None:
    """Write `STEM.beats.csv` and `STEM.alarms.csv`, holding only a few beats in memory."""
    tables = Tables(dataset, settings)
    _write_lines(Path(f"{stem}.beats.csv"), tables.beat_columns, map(_beat_line, tables.beat_rows()))
    write_csv(Path(f"{stem}.alarms.csv"), tables.alarm_columns, tables.alarm_rows())


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any] | Row]) -> None:
    """Write a table whole or not at all. Missing values are empty, and text cannot become a formula."""
    _write_lines(path, columns, (_line(map(row.get, columns) if isinstance(row, Mapping) else row) for row in rows))


def name_of(path: Path) -> str:
    """The file's name up to its first dot."""
    return path.name.lstrip(".").partition(".")[0] or "recording"


def _write_lines(path: Path, columns: Sequence[str], lines: Iterable[bytes]) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(_line(columns))
        file.writelines(lines)


def _line(row: Iterable[Any]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerow(map(_cell, row))
    return text.getvalue().encode(errors="replace")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return None if isnan(value) else float(value)
    if isinstance(value, str):
        return guarded(value)
    return int(value) if isinstance(value, bool) else value


def _beat_line(row: Row) -> bytes:
    """As `_line`, but several times as fast, because msgspec writes numbers so much faster than Python does.

    With no marker a row holds only numbers and our own plain words, so its JSON is nearly its CSV.
    """
    if row[_MARKER]:
        return _line(row)
    line = _as_json(row)[1:-1].replace(b'"', b"").replace(b"null", b"")
    return line.replace(b"false", b"0").replace(b"true", b"1") + b"\r\n"
