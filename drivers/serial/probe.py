"""Listens on a port to find out what it speaks."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from drivers.events import Beat, Wave
from drivers.options import NO_OPTIONS
from drivers.serial.port import close_port, is_socket, open_port, read_arrived
from drivers.serial.protocols import PROTOCOLS
from drivers.stream import LineStream

_BAUD_RATES = (115_200, 9600, 57_600, 38_400, 19_200, 230_400, 4800)
_CONVINCING_EVENTS = 2
_CONVINCING_BYTES = 30
_TEXT_SHARE = 0.95  # at a wrong rate, well under half of the bytes are printable
_TEXT = bytes(range(32, 127)) + b"\t\r\n"
_PATIENCE_WITH_TEXT = 3  # times as long, since a table cannot be read until its header comes round


@dataclass
class Heard:
    """What came at one baud rate. The bytes themselves are not kept, since they could name a patient."""

    baud: int
    protocol: str | None = None
    size: int = 0
    printable: int = 0

    @property
    def is_text(self) -> bool:
        """Whether enough readable characters came to show that the baud rate is right."""
        return self.size >= _CONVINCING_BYTES and self.printable >= _TEXT_SHARE * self.size


def listen(port: str, seconds: float) -> Iterator[Heard]:
    """Try one baud rate after another, until there are beats, or text, which shows that the rate is right."""
    for baud in _BAUD_RATES[:1] if is_socket(port) else _BAUD_RATES:
        yield (heard := _listen_at(port, baud, seconds))
        if heard.protocol or heard.is_text:
            return


def _listen_at(name: str, baud: int, seconds: float) -> Heard:
    heard = Heard(baud)
    streams = {protocol: LineStream(spoken.parser(NO_OPTIONS), "") for protocol, spoken in PROTOCOLS.items()}
    understood: Counter[str] = Counter()
    port = open_port(name, baud)
    started = time.monotonic()
    try:
        patience = 1
        while not heard.protocol and time.monotonic() - started < patience * seconds:
            data = read_arrived(port, min(seconds, 0.25))
            heard.size += len(data)
            heard.printable += sum(byte in _TEXT for byte in data)
            patience = _PATIENCE_WITH_TEXT if heard.is_text else 1
            for protocol, stream in streams.items():
                events = stream.push(data.decode("latin-1"))
                understood[protocol] += sum(isinstance(event, Beat | Wave) for event in events)
                if understood[protocol] >= _CONVINCING_EVENTS:
                    heard.protocol = protocol
    finally:
        close_port(port)
    return heard
