"""The "Ohmeda" mode of a Finometer: one record of fixed width for each beat."""

import re
from math import nan

from drivers.errors import InputError
from drivers.events import Beat, Event, Marker
from drivers.options import ReadOptions
from drivers.signals import PRESSURES

_THREE = r"  \d| \d\d|\d{3}|\*{3}"  # asterisks while the cuff recalibrates
_RECORD = re.compile(
    rf"(?P<quality>[:?!])(?P<sbp>{_THREE})(?P<dbp>{_THREE})(?P<map>{_THREE})(?P<rate>{_THREE})"
    rf"(?P<rri> ?(?:{_THREE})|\d{{4}}|\*{{4}})"
    r"(?:[-+][ \d*][\d*])?",  # the height correction, which is not used
    re.ASCII,
)
_DOUBTFUL = "!"  # "?" is only becoming so


class FinometerLines:
    """The records carry no time, so the axis is the sum of the intervals."""

    def __init__(self, _: ReadOptions) -> None:
        self._time_s = 0.0
        self._interval_s = 1.0

    def parse(self, line: str) -> list[Event]:
        """The beat of one record. Raises `InputError` for any other line."""
        if not (record := _RECORD.fullmatch(line)):
            raise InputError("is not a Finometer record")
        sbp, dbp, mean, rate, rri = (_value(record[field]) for field in ("sbp", "dbp", "map", "rate", "rri"))
        self._interval_s = rri / 1000 if rri > 0 else 60 / rate if rate > 0 else self._interval_s
        self._time_s += self._interval_s
        doubtful = PRESSURES if record["quality"] == _DOUBTFUL else ()
        return [Beat(round(self._time_s, 3), rri, sbp, dbp, mean, doubtful=doubtful)]


def _value(field: str) -> float:
    return nan if "*" in field else float(field) or nan


def as_line(event: Beat | Marker, _: int) -> str:
    """A beat as the device would send it. It has no way to send a marker."""
    if isinstance(event, Marker):
        return ""
    values = (event.sbp_mmhg, event.dbp_mmhg, event.map_mmhg, event.rate_bpm)
    return ":" + "".join(_field(value, 3) for value in values) + _field(event.rri_ms, 4) + "\r"


def _field(value: float, width: int) -> str:
    return f"{value:{width}.0f}" if 0 <= value < 10**width - 1 else "*" * width
