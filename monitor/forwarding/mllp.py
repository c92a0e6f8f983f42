"""HL7's minimal lower layer protocol: a message between two marks, over TCP."""

import socket
import time

from drivers.errors import InputError
from monitor.forwarding.alert import TIMEOUT_S, Alert
from monitor.forwarding.hl7 import render
from monitor.wire.access import Endpoint


class MllpReceiver:
    """A system that takes each HL7 message on a connection of its own, and acknowledges it by its id."""

    def __init__(self, address: str) -> None:
        try:
            self._endpoint = Endpoint.parse(address)
        except InputError as error:
            raise InputError(f"--hl7 takes HOST:PORT, not {address!r}") from error
        self.address = address
        self.label = f"the HL7 receiver at {address}"

    def deliver(self, alert: Alert) -> None:
        """Send the alert. Raises `OSError` unless the answer is AA or CA."""
        address = (self._endpoint.host.strip("[]"), self._endpoint.port)
        with socket.create_connection(address, TIMEOUT_S) as connection:
            connection.sendall(b"\x0b" + render(alert).encode() + b"\x1c\r")
            answer, deadline = b"", time.monotonic() + TIMEOUT_S
            while b"\x1c" not in answer:
                if not (more := connection.recv(4096)) or len(answer) > 65_536 or time.monotonic() > deadline:
                    raise OSError("no acknowledgement")
                answer += more
        segments = [segment.split("|")[:3] for segment in answer.decode("latin-1").strip("\x1c\r").splitlines()]
        if not any(["MSA", code, alert.id] in segments for code in ("AA", "CA")):
            raise OSError("refused")
