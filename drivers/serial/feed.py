"""A serial port as a feed that outlasts a pulled cable."""

import codecs
import time
from contextlib import suppress
from typing import Any

from drivers.detection import warm_up
from drivers.errors import InputError
from drivers.events import Event, Fault
from drivers.files.text import OR_CP1252
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.serial.port import Adapter, close_port, is_socket, open_port, read_arrived
from drivers.serial.protocols import protocol_named
from drivers.serial.redial import Redial
from drivers.source import Origin
from drivers.stream import LineStream

_IN_FLIGHT_S = 0.03  # a record that was under way when the port opened shows within this time


class SerialFeed:
    """The events on one port. A lost port is a fault, and is opened again as soon as it is back."""

    def __init__(self, port: str, protocol: str, baud: int | None = None, options: ReadOptions = NO_OPTIONS) -> None:
        spoken = protocol_named(protocol)
        if protocol == "table":  # which may carry waves: compile their detectors before the port can fill up
            warm_up()
        self._name = port
        self._baud = spoken.baud if baud is None else baud
        hint = f"check the protocol ({protocol}) and the baud rate ({self._baud})"
        self._stream = LineStream(spoken.parser(options), hint, has_clock=spoken.has_clock)
        self._decoder = codecs.getincrementaldecoder(options.encoding or "utf-8")(OR_CP1252)
        self._adapter = Adapter.behind(port)
        self._port: Any = None
        self._redial: Redial | None = None
        self._open(port)

    @property
    def origin(self) -> Origin:
        """Live, unless the sender has announced something else."""
        return self._stream.origin

    @property
    def skipped(self) -> int:
        """How many lines could not be read."""
        return self._stream.skipped

    def read(self, timeout_s: float) -> list[Event]:
        """Wait until something arrives, or the time is up."""
        if self._port is None:
            time.sleep(timeout_s)
            return self._reconnect()
        try:
            data = read_arrived(self._port, timeout_s)
        except OSError:
            if self._redial and self._redial.after_failure():
                self._start_afresh(mid_line=False)
                return []
            self.close()
            return [Fault(0.0, "port_lost", True, f"{self._name} is gone; trying to reconnect")]
        if self._redial and data:
            self._redial.heard()
        elif self._redial and self._redial.after_silence():
            self._start_afresh(mid_line=False)
            return [
                Fault(0.0, "port_lost", True, f"{self._name} had stopped answering"),
                Fault(0.0, "port_lost", False),
            ]
        return self._stream.push(self._decoder.decode(data))

    def close(self) -> None:
        """Let go of the port."""
        if self._redial:
            self._redial.close()
        port, self._port = self._port, None
        if port is not None:
            close_port(port)

    def _open(self, name: str) -> None:
        port = open_port(name, self._baud)
        mid_line = False
        if is_socket(name):
            with suppress(OSError):  # it has gone again already, as the next read will say
                self._redial = Redial(port)
        else:
            time.sleep(_IN_FLIGHT_S)
            with suppress(OSError):
                mid_line = port.in_waiting > 0
        self._start_afresh(mid_line=mid_line)
        self._name, self._port = name, port

    def _start_afresh(self, *, mid_line: bool) -> None:
        self._decoder.reset()
        self._stream.restart(mid_line=mid_line)

    def _reconnect(self) -> list[Event]:
        names = self._adapter.present_names() if self._adapter else [self._name]
        if len(names) > 1:  # adapters that cannot be told apart: any but the one of the same name may be another bed's
            names = [name for name in names if name == self._name]
        for name in names:
            with suppress(InputError):
                self._open(name)
                return [Fault(0.0, "port_lost", False)]
        return []
