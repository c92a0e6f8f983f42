"""Listens on a port to find out what it speaks."""

import time

from drivers.events import Beat
from drivers.options import ReadOptions
from drivers.serial.feed import open_port
from drivers.serial.protocols import PROTOCOLS
from drivers.stream import LineStream

_BAUD_RATES = (115_200, 9600, 57_600, 38_400, 19_200)
_CONVINCING_BEATS = 2


def suggest(port: str, seconds: float) -> tuple[tuple[str, int] | None, int]:
    """The protocol and baud rate that gave beats, if any did, and how many bytes were heard."""
    heard = 0
    for baud in _BAUD_RATES:
        streams = {name: LineStream(protocol.parser(ReadOptions()), "") for name, protocol in PROTOCOLS.items()}
        beats = dict.fromkeys(streams, 0)
        deadline = time.monotonic() + seconds
        with open_port(port, baud) as opened:
            while time.monotonic() < deadline:
                data = opened.read(4096)
                heard += len(data)
                for name, stream in streams.items():
                    beats[name] += sum(isinstance(event, Beat) for event in stream.push(data.decode("latin-1")))
                    if beats[name] >= _CONVINCING_BEATS:
                        return (name, baud), heard
    return None, heard
