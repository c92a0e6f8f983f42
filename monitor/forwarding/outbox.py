"""Keeps each alert on disk until its destination has taken it."""

import hashlib
import logging
import threading
import time
from collections import deque
from contextlib import suppress
from functools import partial
from pathlib import Path

import msgspec

from monitor.forwarding.alert import Alert, Destination
from monitor.storage.errands import Errands
from monitor.storage.saving import read_json, save_private

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 10.0
_OVERDUE_S = 3.0
_LAST_SAVE_S = 1.0


class Outbox:
    """One destination's queue: a folder with a numbered file for each alert, and a thread that empties it.

    An alert is sent from memory while another thread saves it, so a stalled disk holds none back.
    """

    def __init__(self, parent: Path, destination: Destination) -> None:
        self._destination = destination
        self._folder = parent / hashlib.sha256(destination.address.encode()).hexdigest()[:16]
        self._queue: deque[tuple[Path, Alert]] = deque()
        self._number = 0
        for path in sorted(self._folder.glob("[0-9]*.json")):
            try:
                self._number = int(path.stem.partition("_")[0])
                self._queue.append((path, read_json(path, Alert)))
            except (OSError, ValueError, msgspec.MsgspecError):
                log.error("cannot read the undelivered alert %s", path)
        self._cause = "no answer"
        self._disk = Errands("outbox")
        self._added = threading.Event()
        self._closed = threading.Event()
        threading.Thread(target=self._deliver, daemon=True).start()

    @property
    def problem(self) -> str | None:
        """Why the oldest alert is overdue, if it is."""
        with suppress(IndexError):
            if time.time() - self._queue[0][1].unix_time > _OVERDUE_S:
                return f"{self._destination.label}: {self._cause}"
        return None

    def add(self, alert: Alert) -> None:
        """Queue an alert. Returns at once."""
        self._number += 1
        path = self._folder / f"{self._number:012}_{alert.id}.json"
        self._disk.add(partial(save_private, path, msgspec.json.encode(alert)))
        self._queue.append((path, alert))
        self._added.set()

    def close(self, deadline: float) -> None:
        """Go on delivering until the queue is empty or `time.monotonic` reaches the deadline."""
        while self._queue and time.monotonic() < deadline:
            time.sleep(0.02)
        self._closed.set()
        self._added.set()
        self._disk.finish(max(deadline - time.monotonic(), _LAST_SAVE_S))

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
            self._disk.add(partial(path.unlink, missing_ok=True))
            self._queue.popleft()
