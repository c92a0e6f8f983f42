"""Plays a recording out of a port, as a device would."""

import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from drivers.errors import InputError
from drivers.events import Beat, Marker
from drivers.replay import Replay
from drivers.serial.port import open_port
from drivers.serial.protocols import SerialProtocol
from drivers.source import Recording

_HEADER_EVERY = 10  # beats, for a listener that joins late
Write = Callable[[bytes], object]


def send(recording: Recording, protocol: SerialProtocol, speed: float, write: Write) -> int:
    replay = Replay(recording, speed)
    beats = 0
    while not replay.ended:
        for event in replay.due():
            if isinstance(event, Beat | Marker):
                header = f"# {recording.origin}\r\n{protocol.header}" if beats % _HEADER_EVERY == 0 else ""
                beats += isinstance(event, Beat)
                write((header + protocol.line(event, beats)).encode())
        time.sleep(0 if replay.ended else min(replay.wait_s(), 0.25))
    time.sleep(0.5)  # closing a pseudo-terminal discards what has not been read
    return beats


@contextmanager
def outlet(port: str | None, baud: int, announce: Callable[[str], None]) -> Iterator[Write]:
    """A real port; or else a new pseudo-terminal, or a loopback socket where there are none."""
    if port not in (None, "pty", "tcp"):
        with open_port(str(port), baud) as opened:
            yield opened.write
    elif port == "tcp" or (port is None and not hasattr(os, "openpty")):
        with socket.create_server(("127.0.0.1", 0)) as server:
            announce(f"socket://127.0.0.1:{server.getsockname()[1]}")
            with server.accept()[0] as connection:
                yield connection.sendall
    elif hasattr(os, "openpty"):
        import tty

        master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        announce(os.ttyname(slave))

        def write(data: bytes) -> None:
            deadline = time.monotonic() + 0.2  # like a wire, it does not wait for a listener for long
            while data and time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    data = data[os.write(master, data) :]
                time.sleep(0.002 if data else 0)

        try:
            yield write
        finally:
            os.close(master)
            os.close(slave)
    else:
        raise InputError("this system has no pseudo-terminals; use --port tcp")
