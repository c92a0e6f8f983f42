"""Numbers a bed's messages, keeps them, and sends them out."""

import re
from typing import Any, TypeVar

import msgspec

from drivers.errors import InputError
from drivers.source import Origin
from monitor.wire.history import History
from monitor.wire.messages import VERSION, Envelope
from monitor.wire.server import Server

_Message = TypeVar("_Message", bound=Envelope)


def check_bed_name(bed: str) -> None:
    """Refuse a name that would not do in a topic and a file name."""
    if not re.fullmatch(r"\w[\w -]{0,39}", bed):
        raise InputError(f"{bed!r} cannot name a bed: use up to 40 letters, digits, spaces, - and _")


class Publisher:
    """`seq` runs on through all of a bed's sessions."""

    def __init__(self, server: Server, bed: str) -> None:
        check_bed_name(bed)
        self.bed = bed
        self.origin: Origin = "live"
        self._server = server
        self._encoder = msgspec.json.Encoder(enc_hook=float)  # NumPy's scalars; NaN goes out as null
        self._seq = 0

    def envelope(self, history: History, *, seq: int, prev: int) -> dict[str, Any]:
        """The keys that every message has, but for its time."""
        return {
            "v": VERSION,
            "bed": self.bed,
            "session": history.session,
            "seq": seq,
            "prev": prev,
            "origin": self.origin,
        }

    def publish(self, message_type: type[_Message], history: History, *, send: bool = True, **keys: Any) -> _Message:
        """Add a message to a session. With `send` off it is only kept, for subscribers to fetch."""
        kind = str(message_type.__struct_config__.tag)
        seq = self._seq + 1
        message = message_type(**self.envelope(history, seq=seq, prev=history.previous(kind)), **keys)
        payload = self._encoder.encode(message)
        self._seq = seq
        if send:
            self._server.broadcast(f"{self.bed}.{kind}", payload)
        history.add(kind, seq, payload)
        return message
