"""The buffer between a driver's thread and the service."""

import threading
from collections.abc import Iterable
from typing import Generic, TypeVar, cast

Item = TypeVar("Item")


class RingBuffer(Generic[Item]):
    """A preallocated queue. When full it gives up its oldest item, and counts that in `overruns`."""

    def __init__(self, capacity: int) -> None:
        self.overruns = 0
        self._slots: list[Item | None] = [None] * capacity
        self._written = self._read = 0
        self._changed = threading.Condition()

    def __len__(self) -> int:
        return self._written - self._read

    def put(self, items: Iterable[Item], patience_s: float = 0.0) -> None:
        """Add items. A full ring first waits for the reader, so that a mere burst loses nothing."""
        capacity = len(self._slots)
        with self._changed:
            for item in items:
                if len(self) == capacity and not self._changed.wait(patience_s):
                    patience_s = 0.0
                if len(self) == capacity:
                    self._read += 1
                    self.overruns += 1
                self._slots[self._written % capacity] = item
                self._written += 1

    def take(self, most: int) -> list[Item]:
        """Remove and return the oldest items."""
        with self._changed:
            items = []
            for _ in range(min(most, len(self))):
                slot = self._read % len(self._slots)
                items.append(cast(Item, self._slots[slot]))
                self._slots[slot] = None
                self._read += 1
            if items:
                self._changed.notify()
            return items
