"""Rows of cells to beats and markers, one at a time, for files and live lines alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from math import isnan, nan
from typing import Any

from drivers.errors import InputError
from drivers.events import Beat, Event, Marker
from drivers.files.cells import (
    AS_A_FRACTION_BELOW,
    DAY_S,
    clock_s,
    has_one_thousand_mark,
    is_missing,
    number,
    tidy,
    unguarded,
)
from drivers.files.columns import Column, Columns, unit_by_size, unix_unit
from drivers.files.dates import from_text, from_unix
from drivers.markers import MARKER_SEPARATOR
from drivers.signals import PRESSURES, SIGNALS

FROM_THE_CUFF = (*PRESSURES, "sv")  # stroke volume too is modelled from the finger's pressure wave
NOMINAL_INTERVAL_MS = 1000.0  # spaces the beats of a table that has neither times nor intervals
EPOCH_S = 1e8  # a later time is a Unix time: no test lasts three years
_JUST_AFTER_S = 0.001
BEAT_FIELDS = {key: signal.column for key, signal in SIGNALS.items()} | {"co": "co_l_min", "tpr": "tpr_dyn_s_cm5"}


@dataclass(slots=True)
class Row:
    """A row in the monitor's units. `values` is keyed like the columns, and leaves out empty cells."""

    time_s: float
    values: dict[str, float]
    markers: Sequence[str] = ()
    is_beat: bool = True
    doubtful: tuple[str, ...] = ()

    def events(self) -> list[Event]:
        """Its markers, and then its beat."""
        if isnan(self.time_s):
            raise InputError("has no time, and there is no earlier row to count from")
        events: list[Event] = [Marker(self.time_s, text) for text in self.markers]
        if self.is_beat:
            events.append(self._beat())
        return events

    def _beat(self) -> Beat:
        get = self.values.get
        flagged: tuple[str, ...] = ("rri",) if get("no_beat") or get("abnormal") else ()
        if get("no_beat") or get("calibrating"):
            flagged += FROM_THE_CUFF
        measured: dict[str, Any] = {BEAT_FIELDS[key]: value for key, value in self.values.items() if key in BEAT_FIELDS}
        return Beat(
            self.time_s,
            **measured,
            sv_relative=bool(get("sv_relative")),
            doubtful=flagged or self.doubtful,
        )


# What a device's reader does to each row in turn. It may hold a row back, to give it out with a later one.
Mend = Callable[[Row], list[Row]]


def unchanged(row: Row) -> list[Row]:
    """The `Mend` of a table that needs none."""
    return [row]


class RowReader:
    """Reads the rows under one header, and remembers what it takes to give each a time."""

    def __init__(self, columns: Columns, decimal: str | None) -> None:
        """The columns' units must be settled. With no decimal mark, either is taken as one."""
        self.columns = columns
        self.clock_zero: datetime | None = None  # known once a first row has had a date
        self.width = 1 + max((column.index for key, column in columns.items() if key != "marker"), default=0)
        self._decimal = decimal
        self._numeric = [column for key, column in columns.items() if key not in ("time", "marker")]
        self._origin_s: float | None = None  # the clock time from which the axis counts
        self._last_s = self._last_beat_s = nan
        self._last_interval_ms = NOMINAL_INTERVAL_MS
        self._last_label = ""

    def read(self, cells: Sequence[str]) -> Row:
        """The next row. Its time is NaN if neither it nor any row before it has one."""
        if len(cells) < self.width:
            raise InputError(f"has {len(cells)} cells where {self.width} are needed; is it cut short?")
        values = self._values(cells)
        label = self._label(cells)
        is_beat = bool(values) or not label
        if "hr" in values:
            rate = values.pop("hr")
            values["rri"] = 60_000 / rate if rate > 0 else nan
        # No interval ends at the first beat, and some programs write 0 for that.
        is_first_of_all = isnan(self._last_beat_s) and values.get("rri") == 0
        if is_first_of_all:
            values["rri"] = nan
        time_s = self._time_s(cells, values, is_beat, is_first_of_all)
        self._last_s = time_s
        if is_beat:
            self._last_beat_s = time_s
            # A column of phases repeats its label on every beat, and only a change is an event.
            label, self._last_label = "" if label == self._last_label else label, label
        return Row(time_s, values, label.split(MARKER_SEPARATOR) if label else (), is_beat)

    @property
    def counts_from_first(self) -> bool:
        """Whether the times are those of a clock, and so are counted from the first row."""
        return self._origin_s is not None

    def forget_label(self) -> None:
        """Rows with no marker have been read in another way, so the last one's text is news if it comes again."""
        self._last_label = ""

    def marker_row(self, text: str) -> Row:
        """A marker with no time of its own, which lies between the row before and the next."""
        return Row(self._after_last_s(), {}, [text], is_beat=False)

    def _values(self, cells: Sequence[str]) -> dict[str, float]:
        values = {}
        for column in self._numeric:
            if isnan(value := self._number(cells, column)):
                continue
            if column.key == "rri" and not column.unit:  # live, where there are no later rows to look at
                column.unit = unit_by_size("rri", value)
            factor = column.factor
            is_too_short = column.key == "rri" and factor == 1 and value < AS_A_FRACTION_BELOW
            if is_too_short and has_one_thousand_mark(cells[column.index]):
                factor = 1000  # no interval lasts 1.015 ms, whatever the decimal mark of the other columns
            values[column.key] = value if factor == 1 else round(value * factor, 6)
        return values

    def _number(self, cells: Sequence[str], column: Column) -> float:
        if column.key == "abnormal" and (letter := cells[column.index].strip()).isalpha():
            return float(letter not in ("N", "n"))
        try:
            return number(cells[column.index], self._decimal)
        except InputError as error:
            raise InputError(f"under {column.name!r}, {error}") from error

    def _label(self, cells: Sequence[str]) -> str:
        column = self.columns.get("marker")
        text = cells[column.index].strip() if column and column.index < len(cells) else ""
        if not text or is_missing(text) or text in ("0", "0.0"):  # a column of event codes has 0 for none
            return ""
        return tidy(unguarded(text))

    def _time_s(self, cells: Sequence[str], values: dict[str, float], is_beat: bool, is_first_of_all: bool) -> float:
        column = self.columns.get("time")
        if column and not isnan(time_s := self._stated_s(cells, column)):
            return time_s
        if not is_beat:
            return self._after_last_s()
        if values.get("rri", 0) > 0:
            self._last_interval_ms = values["rri"]
        elif column:
            raise InputError("has neither a time nor an interval")
        if isnan(self._last_beat_s) and (column or is_first_of_all):
            return nan if column else 0.0
        return round((0.0 if isnan(self._last_beat_s) else self._last_beat_s) + self._last_interval_ms / 1000, 6)

    def _after_last_s(self) -> float:
        return 0.0 if isnan(self._last_s) else round(self._last_s + _JUST_AFTER_S, 6)

    def _stated_s(self, cells: Sequence[str], column: Column) -> float:
        """The row's own time. Clock times and Unix times are counted from the first."""
        if colons := cells[column.index].count(":"):
            # A spreadsheet shows a time with a fraction as mm:ss.0, and that starts again every hour.
            if self._origin_s is None:
                self.clock_zero = from_text(cells[column.index])
            return self._counted_s(clock_s(cells[column.index]), DAY_S if colons > 1 else 3600)
        time = self._number(cells, column)
        if not column.unit and time > EPOCH_S:
            column.unit = unix_unit(time)
        time_s = time * column.factor
        if time_s > EPOCH_S and (isnan(self._last_s) or self._origin_s is not None):
            if self._origin_s is None:
                self.clock_zero = from_unix(time_s)
            return self._counted_s(time_s, nan)
        return time_s if column.factor == 1 else round(time_s, 6)

    def _counted_s(self, time_s: float, period_s: float) -> float:
        if self._origin_s is None:
            self._origin_s = time_s
        if time_s - self._origin_s < self._last_s - period_s / 2:  # past midnight
            self._origin_s -= period_s
        return round(time_s - self._origin_s, 6)
