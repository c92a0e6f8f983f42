"""Plays a dataset out of a port, as a device would."""

import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from drivers.errors import InputError
from drivers.events import Beat, Marker, Wave
from drivers.replay import paced
from drivers.serial.port import open_port
from drivers.serial.protocols import SerialProtocol
from drivers.source import Dataset
from drivers.wavefiles.writer import WaveTableWriter

_HEADER_EVERY = 10  # beats, for a listener that joins late
_LINGER_S = 0.5  # closing a pseudo-terminal discards what has not been read
_PATIENCE_S = 0.2  # like a wire, a pseudo-terminal does not wait long for a listener
Write = Callable[[bytes], object]


def send(dataset: Dataset, protocol: SerialProtocol, speed: float, write: Write) -> int:
    """Send the beats and markers, and say how many beats there were."""
    beats = 0
    for event in paced(dataset, speed):
        if isinstance(event, Beat | Marker):
            header = f"# {dataset.origin}\r\n{protocol.header}" if beats % _HEADER_EVERY == 0 else ""
            beats += isinstance(event, Beat)
            write((header + protocol.line(event, beats)).encode())
    time.sleep(_LINGER_S)
    return beats


def send_waves(dataset: Dataset, table: WaveTableWriter, speed: float, write: Write) -> None:
    """Send the samples and markers as a waveform table. Every chunk has the header, for a listener that joins late."""
    for event in paced(dataset, speed):
        if isinstance(event, Wave) and (rows := table.push(event)):
            write((table.header + rows).encode())
    write(table.finish().encode())
    time.sleep(_LINGER_S)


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
            deadline = time.monotonic() + _PATIENCE_S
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
