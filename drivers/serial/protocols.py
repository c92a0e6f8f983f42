"""The serial protocols: how each is read, and how each is spoken by `presyncope simulate`."""

import csv
import io
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from math import isnan, nan

from drivers.errors import InputError
from drivers.events import Beat, Event, Marker
from drivers.files import tfm_text
from drivers.options import ReadOptions
from drivers.serial.table import BeatOrWaveLines
from drivers.signals import PRESSURES, SIGNALS
from drivers.source import LineParser

_FIELD = r"(  \d| \d\d|\d{3}|\*{3})"
_OHMEDA = re.compile(rf"([:?!]){_FIELD * 4}([ \d]{{2,3}}\d|\*{{3,4}})(?:[-+][ \d]\d)?", re.ASCII)
_OUTAGE_S = 3.0


class FinometerLines:
    """The "Ohmeda" mode. It carries no time, so the axis is the sum of the intervals."""

    def __init__(self, _: ReadOptions) -> None:
        self._time_s = 0.0
        self._arrived: float | None = None

    def parse(self, line: str) -> list[Event]:
        if not (found := _OHMEDA.fullmatch(line)):
            raise InputError("is not a Finometer record")
        sbp, dbp, mean, _, rri = (nan if "*" in text else float(text.replace(" ", "")) for text in found.groups()[1:])
        now = time.monotonic()
        waited_s = 0.0 if self._arrived is None else now - self._arrived
        interval_s = rri / 1000 if rri > 0 else waited_s
        self._time_s += waited_s if waited_s > interval_s + _OUTAGE_S else interval_s
        self._arrived = now
        return [Beat(round(self._time_s, 3), rri, sbp, dbp, mean, doubtful=PRESSURES if found[1] == "!" else ())]


def _finometer_line(event: Beat | Marker, _: int) -> str:
    if isinstance(event, Marker):
        return ""
    rate = 60_000 / event.rri_ms if event.rri_ms > 0 else nan
    fields = [(value, 3) for value in (event.sbp_mmhg, event.dbp_mmhg, event.map_mmhg, rate)] + [(event.rri_ms, 4)]
    return ":" + "".join(f"{v:{n}.0f}" if 0 <= v < 10**n - 1 else "*" * n for v, n in fields) + "\r"


def _tfm_line(event: Beat | Marker, number: int) -> str:
    if isinstance(event, Marker):
        return f"{event.time_s:10.3f}   {' '.join(event.text.replace(';', ',').split())}\r\n"
    rate = 60_000 / event.rri_ms if event.rri_ms > 0 else nan
    values = [event.time_s, number, event.rri_ms, rate, event.sbp_mmhg, event.dbp_mmhg, event.map_mmhg]
    values += [event.sv_ml, nan, event.co_l_min, nan, event.tpr_dyn_s_cm5, nan]
    return "".join(f"{value:10.3f};" for value in values).upper() + "\r\n"


def _table_line(event: Beat | Marker, _: int) -> str:
    values = [getattr(event, signal.column, nan) for signal in SIGNALS.values()]
    marker = " ".join(event.text.split()) if isinstance(event, Marker) else ""
    line = io.StringIO()
    csv.writer(line).writerow([event.time_s, *("" if isnan(value) else value for value in values), marker])
    return line.getvalue()


@dataclass(frozen=True)
class SerialProtocol:
    baud: int
    parser: Callable[[ReadOptions], LineParser]
    header: str
    line: Callable[[Beat | Marker, int], str]  # from an event and the number of the beat


_TABLE_HEADER = ",".join(["time_s", *(signal.column for signal in SIGNALS.values()), "marker"])
PROTOCOLS = {
    "tfm": SerialProtocol(115_200, tfm_text.TfmLines, tfm_text.HEADER + "\r\n", _tfm_line),
    "finometer": SerialProtocol(9600, FinometerLines, "", _finometer_line),
    "table": SerialProtocol(115_200, BeatOrWaveLines, _TABLE_HEADER + "\r\n", _table_line),
}


def protocol_named(name: str) -> SerialProtocol:
    if name not in PROTOCOLS:
        raise InputError(f"no protocol is called {name!r}; there are {', '.join(PROTOCOLS)}")
    return PROTOCOLS[name]
