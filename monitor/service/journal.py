"""The events of a test so far, in memory, so that it can be judged again without waiting for a disk."""

import pickle
import zlib
from collections.abc import Iterable, Iterator

from drivers.events import Event

_BLOCK_EVENTS = 256


class Journal:
    """All but the newest events are compressed, to about 200 kB for an hour of beats."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []
        self._open: list[Event] = []

    def extend(self, events: Iterable[Event]) -> None:
        """Add events at the end."""
        for event in events:
            self._open.append(event)
            if len(self._open) == _BLOCK_EVENTS:
                self._blocks.append(zlib.compress(pickle.dumps(self._open), level=1))
                self._open = []

    def __iter__(self) -> Iterator[Event]:
        """From the start, and on through whatever is added meanwhile."""
        index = 0
        while index <= len(self._blocks):
            is_closed = index < len(self._blocks)
            # A list's iterator sees what is appended, and the open list is left alone once it is full.
            yield from pickle.loads(zlib.decompress(self._blocks[index])) if is_closed else self._open
            index += 1
