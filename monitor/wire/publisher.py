"""Numbers a bed's messages, keeps them, and sends them out."""

import re
import secrets
from typing import Any, TypeVar

import msgspec

from drivers.errors import InputError
from drivers.source import Origin
from monitor.wire.history import History
from monitor.wire.messages import VERSION, Envelope
from monitor.wire.server import Server

_Message = TypeVar("_Message", bound=Envelope)


def check_bed_name(bed: str) -> None:
    if not re.fullmatch(r"\w[\w -]{0,39}", bed):
        raise InputError(f"{bed!r} cannot name a bed: use up to 40 letters, digits, spaces, - and _")


class Publisher:
    def __init__(self, server: Server, bed: str) -> None:
        check_bed_name(bed)
        self.bed = bed
        self.origin: Origin = "live"
        self._server = server
        self._encoder = msgspec.json.Encoder(enc_hook=float)  # NumPy's scalars; NaN goes out as null
        self._seq = 0
        self.new_session()

    def new_session(self) -> None:
        self.session = secrets.token_hex(4)
        self.history = History()
        self._previous: dict[str, int] = {}

    def publish(self, message_type: type[_Message], *, send: bool = True, **fields: Any) -> _Message:
        """With `send` off the message is only kept, for subscribers to fetch: it is history, not news."""
        kind = str(message_type.__struct_config__.tag)
        seq = self._seq + 1
        previous = self._previous.get(kind, 0)
        message = message_type(
            v=VERSION,
            bed=self.bed,
            session=self.session,
            seq=seq,
            prev=previous,
            origin=self.origin,
            **fields,
        )
        payload = self._encoder.encode(message)
        self._seq = self._previous[kind] = seq
        if send:
            self._server.broadcast(f"{self.bed}.{kind}", payload)
        self.history.add(kind, seq, payload)
        return message
