import sqlite3
from contextlib import closing
from queue import Empty, SimpleQueue

import pytest

from drivers.events import Beat
from monitor.recording import SavedTest
from monitor.wire.messages import BeatMessage, Reset


@pytest.fixture(autouse=True)
def _brisk_status(monkeypatch):
    """Most of a test would go on waiting for the next status."""
    monkeypatch.setattr("monitor.service.loop._STATUS_S", 0.05)


@pytest.fixture
def crash():
    """Stop a service, and leave its recording as a kill would."""

    def stop(service):
        service.stop()
        service.thread.join()
        with closing(sqlite3.connect(service.recording)) as database, database:
            database.execute("REPLACE INTO info VALUES ('finished', 0)")

    return stop


class Bedside:
    """A live service whose feed gives what the test sends, and a client of it."""

    origin, skipped = "live", 0

    def __init__(self, serve, listen, **options):
        self._sent = SimpleQueue()
        self.service = serve(self, **options)
        self.client = listen(self.service.endpoint)
        self.client.until(lambda: self.client.status)

    def read(self, timeout_s):
        try:
            return self._sent.get(timeout=timeout_s)
        except Empty:
            return []

    def close(self):
        """Nothing is held open."""

    def send(self, events):
        """Returns once the last beat among them has been heard."""
        events = list(events)
        self._sent.put(events)
        if beats := [event for event in events if isinstance(event, Beat)]:
            self.until(lambda: any(beat.time_s == beats[-1].time_s for beat in self.history(BeatMessage)[-1:]))

    def until(self, condition):
        self.client.until(condition)

    def ask(self, command):
        """Returns the reply to a command that must succeed, once all that it did has been heard."""
        reply = self.client.request(command)
        assert reply.error is None
        self.settle()
        return reply

    def settle(self):
        self.client.heard += self.client.poll()
        seq = self.status.seq
        self.until(lambda: self.status.seq > seq and self._is_caught_up())

    def _is_caught_up(self):
        heard = {getattr(message, "seq", 0) for message in self.history(object)}
        return all(seq in heard for seq in self.status.last.values() if seq)

    @property
    def status(self):
        return self.client.status

    def history(self, kind):
        """What the client has of the present session."""
        start = max(index for index, news in enumerate(self.client.heard) if isinstance(news, Reset))
        return [news for news in self.client.heard[start:] if isinstance(news, kind)]

    def stop(self):
        self.service.stop()
        self.service.thread.join()
        return SavedTest(self.service.recording)


@pytest.fixture
def bedside(serve, listen):
    return lambda **options: Bedside(serve, listen, **options)
