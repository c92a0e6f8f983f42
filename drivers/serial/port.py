"""Finding and opening ports, with pyserial's differences between systems smoothed out."""

import errno
import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from drivers.errors import InputError

_MOST_BYTES = 4096  # in one read, so that a flood cannot keep beats waiting
_WAIT_S = 0.25


def find_ports() -> list[ListPortInfo]:
    """This machine's serial ports, by name."""
    return sorted(list_ports.comports(), key=lambda port: port.device)


def is_socket(name: str) -> bool:
    """Whether the port is a TCP connection, as to a serial device server."""
    return name.startswith("socket://")


def open_port(name: str, baud: int) -> Any:
    """Open a port for this program alone, without the bytes that arrived before."""
    if baud <= 0:  # 0 would hang up the line
        raise InputError(f"--baud must be above 0, not {baud}")
    try:
        port: Any = serial.serial_for_url(name, baud, timeout=_WAIT_S, exclusive=True, do_not_open=True)
        if is_socket(name):
            port.reset_input_buffer = lambda: None  # a new connection has nothing stale: keep its first line
        port.open()
    except Exception as error:  # pyserial lets through whatever its many backends raise, termios.error included
        raise InputError(f"cannot open {name}: {_cause(error)}") from error
    return port


def _cause(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError(13" in str(error):  # Windows says it so
        return "another program is using it"
    if code == errno.EACCES:
        return "permission denied; on Linux, join the group dialout and log in again"
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return "no such port; `presyncope doctor` lists them"
    if "Inappropriate ioctl" in str(error):
        return "it is not a serial port"
    return os.strerror(code) if code else str(error)


def read_arrived(port: Any, timeout_s: float) -> bytes:
    """Sleep until a byte comes, then take all that have come. Raises `OSError` if the port is gone."""
    _set_timeout(port, timeout_s)
    data: bytes = port.read(1)
    if not data:
        return data
    with suppress(OSError):  # the next read will fail again, and what came before the loss is not lost with it
        if is_socket(port.name):  # which cannot say how much is waiting
            _set_timeout(port, 0)
            return data + bytes(port.read(_MOST_BYTES))
        return data + bytes(port.read(min(port.in_waiting, _MOST_BYTES)))
    return data


def _set_timeout(port: Any, timeout_s: float) -> None:
    if port.timeout != timeout_s:  # setting it configures the whole port again
        port.timeout = timeout_s


def close_port(port: Any) -> None:
    """Close a port, whether or not its device is still there."""
    connection = getattr(port, "_socket", None)  # pyserial leaks it once the peer has gone
    with suppress(OSError):
        port.close()
    if connection:
        connection.close()


@dataclass(frozen=True)
class Adapter:
    """A USB adapter, which may come back under another name, while its old name goes to another bed's."""

    model: tuple[int | None, int | None]
    serial_number: str | None
    place: str  # its socket, such as 1-2.3; empty where the serial number is enough
    interface: str  # which port of an adapter that has several

    @classmethod
    def behind(cls, name: str) -> Self | None:
        """The adapter that has this port now, or None if it is not a USB one."""
        device = os.path.realpath(name) if os.path.sep in name else name
        ports = find_ports()
        own = next((port for port in ports if port.device.casefold() == device.casefold()), None)
        if own is None or own.vid is None:
            return None
        place, _, interface = (own.location or "").partition(":")
        anywhere = cls((own.vid, own.pid), own.serial_number, "", interface)
        # Cheap adapters have no serial number, or all the same one.
        if own.serial_number and sum(map(anywhere._is, ports)) == 1:
            return anywhere
        return cls(anywhere.model, own.serial_number, place, interface)

    def present_names(self) -> list[str]:
        """The ports that may be this adapter's now."""
        return [port.device for port in find_ports() if self._is(port)]

    def _is(self, port: ListPortInfo) -> bool:
        place, _, interface = (port.location or "").partition(":")
        same_unit = (port.vid, port.pid) == self.model and port.serial_number == self.serial_number
        return same_unit and interface == self.interface and self.place in ("", place)
