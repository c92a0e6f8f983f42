"""Keeps a `socket://` port alive through a power cycle of its device.

A device that loses power closes nothing, and the monitor only listens, so the dead connection would look merely
silent for ever. But silence may also be an asystole, whose first beats must not be lost to a hasty reconnection.
"""

import select
import socket
import time
from contextlib import suppress
from typing import Any

_SILENCE_S = 8.0
# The system's own probes: after 3 s of silence, one a second, and five unanswered ones end the connection.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 3, "TCP_KEEPALIVE": 3, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 5}


class Redial:
    """After a silence it opens a second connection beside the first, and keeps whichever speaks."""

    def __init__(self, port: Any) -> None:
        self._port = port
        self._peer = port._socket.getpeername()
        self._spare: socket.socket | None = None
        self._quiet_since = time.monotonic()
        _keep_alive(port._socket)

    def heard(self) -> None:
        """The connection in use has brought data, so no other is needed."""
        self.close()
        self._quiet_since = time.monotonic()

    def after_failure(self) -> bool:
        """Whether the port goes on with the spare, as it must where a device hangs up on the older of two callers."""
        if not self._spare or not select.select([], [self._spare], [], 0)[1]:  # not connected yet
            return False
        self._use_spare()
        return True

    def after_silence(self) -> bool:
        """Call this when the connection in use has brought nothing. True if the port now reads from a new one."""
        if self._spare and _has_data(self._spare):
            self._use_spare()
            return True
        if time.monotonic() - self._quiet_since > _SILENCE_S:
            self.heard()  # an earlier spare may have died with the device too
            with suppress(OSError):
                self._spare = socket.socket(self._port._socket.family)
                self._spare.setblocking(False)
                _keep_alive(self._spare)
                self._spare.connect_ex(self._peer)
        return False

    def close(self) -> None:
        """Drop the second connection, if there is one."""
        if self._spare:
            self._spare.close()
            self._spare = None

    def _use_spare(self) -> None:
        self._port._socket.close()
        self._port._socket, self._spare = self._spare, None


def _keep_alive(connection: socket.socket) -> None:
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEP_ALIVE.items():
        with suppress(AttributeError, OSError):  # each system knows some of these names
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def _has_data(connection: socket.socket) -> bool:
    try:
        return bool(select.select([connection], [], [], 0)[0] and connection.recv(1, socket.MSG_PEEK))
    except OSError:
        return False
