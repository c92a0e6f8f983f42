"""Keeps each alert on disk until every destination has taken it."""

import hashlib
import logging
import os
import secrets
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from monitor.folders import data_folder
from monitor.forwarding.alert import Alert, Destination
from monitor.forwarding.hl7 import MllpReceiver
from monitor.wire.messages import AlarmMessage, BeatMessage

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 10.0
_OVERDUE_S = 3.0
_CLOSING_S = 2.0


class Forwarder:
    def __init__(self, bed: str, *, hl7: Sequence[str] = (), webhooks: Sequence[str] = ()) -> None:
        from monitor.forwarding.webhook import Webhook  # its imports would slow every start

        destinations: list[Destination] = [*map(MllpReceiver, set(hl7)), *map(Webhook, set(webhooks))]
        self._outboxes = [_Outbox(bed, destination) for destination in destinations]
        self._first_ids: dict[str, str] = {}

    @property
    def problem(self) -> str | None:
        return "; ".join(filter(None, (outbox.problem for outbox in self._outboxes))) or None

    def send(self, message: AlarmMessage, latest: BeatMessage | None) -> None:
        alert_id = secrets.token_hex(10)
        if message.state == "active" and not message.acknowledged:
            self._first_ids[message.alarm] = alert_id
        alert = Alert(alert_id, self._first_ids.get(message.alarm, alert_id), time.time(), message, latest)
        for outbox in self._outboxes:
            outbox.add(alert)

    def close(self) -> None:
        deadline = time.monotonic() + _CLOSING_S
        for outbox in self._outboxes:
            outbox.close(deadline)


class _Outbox:
    """One destination's queue: a folder with a numbered file for each alert, and a thread that empties it."""

    def __init__(self, bed: str, destination: Destination) -> None:
        self._destination = destination
        self._folder = data_folder() / "outbox" / bed / hashlib.sha256(destination.address.encode()).hexdigest()[:16]
        self._queue: deque[tuple[Path, Alert]] = deque()
        self._number = 0
        for path in sorted(self._folder.glob("[0-9]*.json")):
            try:
                self._number = int(path.stem)
                self._queue.append((path, msgspec.json.decode(path.read_bytes(), type=Alert)))
            except (OSError, ValueError, msgspec.MsgspecError):
                log.error("cannot read the undelivered alert %s", path)
        self._cause = "no answer"
        self._added = threading.Event()
        self._closed = threading.Event()
        threading.Thread(target=self._deliver, daemon=True).start()

    @property
    def problem(self) -> str | None:
        with suppress(IndexError):
            if time.time() - self._queue[0][1].unix_time > _OVERDUE_S:
                return f"{self._destination.label}: {self._cause}"
        return None

    def add(self, alert: Alert) -> None:
        self._number += 1
        path = self._folder / f"{self._number:012}.json"
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_CREAT | os.O_WRONLY | os.O_TRUNC, 0o600), "wb") as file:
                file.write(msgspec.json.encode(alert))
        except OSError as error:
            log.error("an alert is held in memory only: %s", error)
        self._queue.append((path, alert))
        self._added.set()

    def close(self, deadline: float) -> None:
        while self._queue and time.monotonic() < deadline:
            time.sleep(0.02)
        self._closed.set()
        self._added.set()

    def _deliver(self) -> None:
        retry_s = _FIRST_RETRY_S
        while not self._closed.is_set():
            if not self._queue:
                self._added.wait()
                self._added.clear()
                continue
            path, alert = self._queue[0]
            try:
                self._destination.deliver(alert)
            except (OSError, UnicodeError) as error:
                self._cause = getattr(error, "strerror", None) or str(error)
                self._closed.wait(retry_s)
                retry_s = min(2 * retry_s, _LONGEST_RETRY_S)
                continue
            retry_s = _FIRST_RETRY_S
            with suppress(OSError):
                path.unlink()
            self._queue.popleft()
