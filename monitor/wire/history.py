"""The published messages of one session, kept for subscribers that join late or miss some."""

import secrets
import zlib
from collections import deque
from collections.abc import Collection, Iterator
from heapq import merge
from itertools import islice

import msgspec

from monitor.wire.messages import KEPT_KINDS

_BLOCK_MESSAGES = 128
_BLOCKS = 256  # 32,768 messages of each kind: over seven hours of beats, in about 3 MB
_PAGE_MESSAGES = 512  # a page is built between two beats, so it must be quick

_Entry = tuple[int, bytes]


class _Log:
    """The latest messages of one kind; all but the newest are compressed."""

    def __init__(self) -> None:
        self._open: list[_Entry] = []
        self._blocks: deque[_Entry] = deque(maxlen=_BLOCKS)

    def add(self, seq: int, payload: bytes) -> None:
        self._open.append((seq, payload))
        if len(self._open) == _BLOCK_MESSAGES:
            self._blocks.append((seq, zlib.compress(msgspec.msgpack.encode(self._open), level=1)))
            self._open = []

    def after(self, seq: int) -> Iterator[_Entry]:
        for last_seq, block in self._blocks:
            if last_seq > seq:
                entries = msgspec.msgpack.decode(zlib.decompress(block), type=list[_Entry])
                yield from (entry for entry in entries if entry[0] > seq)
        yield from (entry for entry in self._open if entry[0] > seq)


class History:
    """One session: its name, and its beats, alarms and markers."""

    def __init__(self) -> None:
        self.session = secrets.token_hex(4)
        self._previous: dict[str, int] = {}
        # A log for each kind, so that a day of beats cannot push an alarm out.
        self._logs: dict[str, _Log] = {kind: _Log() for kind in KEPT_KINDS}

    @property
    def last(self) -> dict[str, int]:
        """`previous` for each kind that is kept."""
        return {kind: self.previous(kind) for kind in self._logs}

    def previous(self, kind: str) -> int:
        """The `seq` of the latest message of a kind, or 0."""
        return self._previous.get(kind, 0)

    def add(self, kind: str, seq: int, payload: bytes) -> None:
        """Note a message, and keep it if it is of a kind that is kept."""
        self._previous[kind] = seq
        if kind in self._logs:
            self._logs[kind].add(seq, payload)

    def page(self, after: int, kinds: Collection[str]) -> tuple[list[bytes], bool]:
        """The oldest messages above a `seq`, and whether there are more."""
        entries = merge(*(log.after(after) for kind, log in self._logs.items() if kind in kinds))
        payloads = [payload for _, payload in islice(entries, _PAGE_MESSAGES)]
        return payloads, next(entries, None) is not None
