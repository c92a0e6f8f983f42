"""Turns each change of an alarm into an alert, and hands it to every destination's outbox."""

import secrets
import time
from collections.abc import Sequence
from contextlib import suppress

import msgspec

from monitor.forwarding.alert import Alert, Destination
from monitor.forwarding.hl7 import MllpReceiver
from monitor.forwarding.outbox import Outbox
from monitor.storage.folders import data_folder
from monitor.storage.saving import save_private
from monitor.wire.messages import AlarmMessage, BeatMessage, MarkerMessage

_CLOSING_S = 2.0


class Forwarder:
    def __init__(self, bed: str, *, hl7: Sequence[str] = (), webhooks: Sequence[str] = ()) -> None:
        from monitor.forwarding.webhook import Webhook  # its imports would slow every start

        folder = data_folder() / "outbox" / bed
        destinations: list[Destination] = [*map(MllpReceiver, set(hl7)), *map(Webhook, set(webhooks))]
        self._outboxes = [Outbox(folder, destination) for destination in destinations]
        # On disk, so that an alarm that outlasts a restart still ends under the id that it began with.
        self._first_ids_path = folder / "first_ids.json"
        self._first_ids: dict[str, str] = {}
        with suppress(OSError, msgspec.MsgspecError):
            self._first_ids = msgspec.json.decode(self._first_ids_path.read_bytes(), type=dict[str, str])

    @property
    def problem(self) -> str | None:
        return "; ".join(filter(None, (outbox.problem for outbox in self._outboxes))) or None

    def send(self, message: AlarmMessage, beat: BeatMessage | None, marker: MarkerMessage | None) -> None:
        alert_id = secrets.token_hex(10)
        if message.state == "active" and not message.acknowledged:
            self._first_ids[message.alarm] = alert_id
            with suppress(OSError):  # the outbox meets the same fault, and logs it
                save_private(self._first_ids_path, msgspec.json.encode(self._first_ids))
        alert = Alert(alert_id, self._first_ids.get(message.alarm, alert_id), time.time(), message, beat, marker)
        for outbox in self._outboxes:
            outbox.add(alert)

    def close(self) -> None:
        deadline = time.monotonic() + _CLOSING_S
        for outbox in self._outboxes:
            outbox.close(deadline)
