"""A serial port as a feed that outlasts a pulled cable."""

import codecs
import errno
import os
import time
from contextlib import suppress
from typing import Any

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from drivers.detection import warm_up
from drivers.errors import InputError
from drivers.events import Event, Fault
from drivers.options import ReadOptions
from drivers.serial.protocols import protocol_named
from drivers.source import Origin
from drivers.stream import LineStream

_WAIT_S = 0.25
_IN_FLIGHT_S = 0.03  # a record that was under way when the port opened shows within this time


def find_ports() -> list[ListPortInfo]:
    return sorted(list_ports.comports(), key=lambda port: port.device)


def open_port(name: str, baud: int) -> Any:
    try:
        port: Any = serial.serial_for_url(name, baud, timeout=_WAIT_S, exclusive=True, do_not_open=True)
        if name.startswith("socket://"):
            port.reset_input_buffer = lambda: None  # a new connection has nothing stale: keep its first line
        port.open()
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        busy = code in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in str(error)
        cause = "another program is using it" if busy else os.strerror(code) if code else str(error)
        raise InputError(f"cannot open {name}: {cause}") from error
    return port


class SerialFeed:
    def __init__(self, port: str, protocol: str, baud: int | None = None, options: ReadOptions | None = None) -> None:
        spoken = protocol_named(protocol)
        if protocol == "table":
            warm_up()
        self._name = port
        self._baud = baud or spoken.baud
        hint = f"check the protocol ({protocol}) and the baud rate ({self._baud})"
        self._stream = LineStream(spoken.parser(options or ReadOptions()), hint)
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        device = os.path.realpath(port) if os.path.sep in port else port
        self._adapter = next((_identity(found) for found in find_ports() if found.device == device), None)
        self._port: Any = None
        self._open(port)

    @property
    def origin(self) -> Origin:
        return self._stream.origin

    @property
    def skipped(self) -> int:
        return self._stream.skipped

    def read(self, timeout_s: float) -> list[Event]:
        if self._port is None:
            return self._reconnect(timeout_s)
        data = b""
        try:
            data = self._port.read(1)
            while data and len(data) < 4096 and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except OSError:
            self.close()
            lost = Fault(0.0, "port_lost", True, f"{self._name} is gone; trying to reconnect")
            return [*self._stream.push(self._decoder.decode(data)), lost]
        return self._stream.push(self._decoder.decode(data))

    def close(self) -> None:
        if self._port is not None:
            connection = getattr(self._port, "_socket", None)  # pyserial leaks it once the peer has gone
            with suppress(OSError):
                self._port.close()
            if connection:
                connection.close()
            self._port = None

    def _open(self, name: str) -> None:
        port = open_port(name, self._baud)
        mid_line = False
        if "://" not in name:
            time.sleep(_IN_FLIGHT_S)
            with suppress(OSError):
                mid_line = port.in_waiting > 0
        self._stream.restart(mid_line=mid_line)
        self._port = port

    def _reconnect(self, timeout_s: float) -> list[Event]:
        time.sleep(timeout_s)
        # A USB adapter is sought by its identity alone: its old name may now be another bed's.
        names = [p.device for p in find_ports() if _identity(p) == self._adapter] if self._adapter else [self._name]
        for name in names:
            with suppress(InputError):
                self._open(name)
                return [Fault(0.0, "port_lost", False)]
        return []


def _identity(port: ListPortInfo) -> tuple[object, ...] | None:
    return (port.vid, port.pid, port.serial_number or port.location) if port.vid else None
