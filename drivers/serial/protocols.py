"""The serial protocols: how each is read, and how each is spoken by `presyncope simulate`."""

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass
from math import isnan, nan

from drivers.errors import InputError
from drivers.events import Beat, Marker
from drivers.files import tfm_text
from drivers.options import ReadOptions
from drivers.serial import finometer
from drivers.serial.table_protocol import BeatOrWaveLines
from drivers.signals import SIGNALS
from drivers.source import LineParser


def _table_line(event: Beat | Marker, _: int) -> str:
    values = [getattr(event, signal.column, nan) for signal in SIGNALS.values()]
    marker = " ".join(event.text.split()) if isinstance(event, Marker) else ""
    line = io.StringIO()
    csv.writer(line).writerow([event.time_s, *("" if isnan(value) else value for value in values), marker])
    return line.getvalue()


@dataclass(frozen=True)
class SerialProtocol:
    """One row of `PROTOCOLS`: the usual baud rate, how to read the lines, and how to write them."""

    baud: int
    parser: Callable[[ReadOptions], LineParser]
    header: str
    line: Callable[[Beat | Marker, int], str]  # from an event and the number of the beat
    has_clock: bool = True


_TABLE_HEADER = ",".join(["time_s", *(signal.column for signal in SIGNALS.values()), "marker"])
PROTOCOLS = {
    "tfm": SerialProtocol(115_200, tfm_text.TfmLines, tfm_text.HEADER + "\r\n", tfm_text.as_line),
    "finometer": SerialProtocol(9600, finometer.FinometerLines, "", finometer.as_line, has_clock=False),
    "table": SerialProtocol(115_200, BeatOrWaveLines, _TABLE_HEADER + "\r\n", _table_line),
}


def protocol_named(name: str) -> SerialProtocol:
    """The protocol that `--protocol` names. Raises `InputError` with the choices."""
    if name not in PROTOCOLS:
        raise InputError(f"no protocol is called {name!r}; there are {', '.join(PROTOCOLS)}")
    return PROTOCOLS[name]
