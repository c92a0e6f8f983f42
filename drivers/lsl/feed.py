"""Some LSL streams as a feed that outlasts the loss of any of them."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue

from drivers.detection import warm_up
from drivers.errors import InputError
from drivers.events import Event
from drivers.lsl.discovery import streams_called, tidy
from drivers.lsl.merger import Merger
from drivers.lsl.receiver import Chunk, Link, Receiver
from drivers.lsl.roles import assign_roles
from drivers.lsl.streams import MarkerStream, Stream, WaveStream
from drivers.lsl.timing import CommonClock
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.source import Origin

_LOOK_S = 0.1  # between two looks at the streams while nothing arrives
_BATCH = 16  # chunks at a time, so that beats keep coming while a backlog is worked off


class LslFeed:
    """The events of the streams with these names or source IDs. Each must be on the network at the start."""

    def __init__(self, names: Sequence[str], options: ReadOptions = NO_OPTIONS) -> None:
        self._arrivals: SimpleQueue[tuple[Stream, Chunk | Link]] = SimpleQueue()
        receivers = [Receiver(found) for found in streams_called(names)]
        clock = CommonClock()
        roles = assign_roles([receiver.description for receiver in receivers], clock, options)
        self._streams = {receiver: stream for receiver, stream in zip(receivers, roles, strict=True) if stream}
        used = [receiver.description.found for receiver in self._streams]
        for name in names:
            if not any(tidy(name) in (found.name, found.source_id) for found in used):
                raise InputError(f"the LSL stream {name!r} has no channel that is used; name one with --column")
        self._merger = Merger(list(self._streams.values()), clock, options)
        if any(isinstance(stream, WaveStream) for stream in roles):
            warm_up()
        try:  # markers first, since a sender may begin as soon as anyone listens to its data
            for receiver, stream in sorted(self._streams.items(), key=lambda it: not isinstance(it[1], MarkerStream)):
                receiver.start(partial(self._deliver, stream))
        except InputError:
            self.close()
            raise

    @property
    def origin(self) -> Origin:
        """Live, unless a sender has announced something else."""
        origins = {receiver.description.origin for receiver in self._streams}
        return "simulated" if "simulated" in origins else "replayed" if "replayed" in origins else "live"

    @property
    def skipped(self) -> int:
        """How many samples could not be used."""
        return sum(stream.skipped for stream in self._streams.values())

    def read(self, timeout_s: float) -> list[Event]:
        """Wait until there are events, or the time is up."""
        deadline = time.monotonic() + timeout_s
        while True:
            arrivals = []
            with suppress(Empty):
                arrivals.append(self._arrivals.get(timeout=min(_LOOK_S, timeout_s)))
                while len(arrivals) < _BATCH:
                    arrivals.append(self._arrivals.get_nowait())
            now = time.monotonic()
            if (events := self._merger.step(arrivals, now)) or now >= deadline:
                return events

    def close(self) -> None:
        """Let go of the streams."""
        for receiver in self._streams:
            receiver.close()

    def _deliver(self, stream: Stream, arrival: Chunk | Link) -> None:
        self._arrivals.put((stream, arrival))
