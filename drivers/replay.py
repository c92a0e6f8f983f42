"""A dataset, paced by its own times."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from math import inf

from drivers.errors import InputError
from drivers.events import Beat, Event, Marker, Tick
from drivers.source import Dataset

MAX_SPEED = 1e6  # far beyond what the pipeline keeps up with, so any higher speed would play the same
_LONGEST_SLEEP_S = 0.25


class Replay:
    """Hands out each event when it is due. The position is computed from one anchor, so it cannot drift."""

    def __init__(self, dataset: Dataset, speed: float = 1.0, clock: Callable[[], float] = time.monotonic) -> None:
        if not speed > 0:
            raise InputError(f"--speed must be above 0, not {speed:g}")
        self.speed = min(speed, MAX_SPEED)
        self.playing = True
        self._clock = clock
        self._events = dataset.events()
        self._ahead: deque[Event] = deque()
        self._look_ahead()
        self.position_s, self._end_s = dataset.span_s  # as far as events have been handed out
        self._anchor = (clock(), self.position_s)

    @property
    def ended(self) -> bool:
        """Whether every event has been handed out."""
        return not self._ahead

    def due(self, most: int = 256) -> list[Event]:
        """The events whose time has come; in a silence, a tick, so that a pause alarms as it would live."""
        target_s = self._target_s()
        events: list[Event] = []
        while self._ahead and self._ahead[0].time_s <= target_s:
            if len(events) == most:
                return events
            events.append(self._ahead.popleft())
            self.position_s = max(self.position_s, events[-1].time_s)
            self._look_ahead()
        if self._ahead:
            self.position_s = max(self.position_s, target_s)
            # Only a tick that the coming event implies anyway, so that the pace cannot change a result.
            if isinstance(coming := self._ahead[-1], Beat | Tick):
                events.append(Tick(target_s, isinstance(coming, Tick) and coming.signal_seen))
        return events

    def wait_s(self) -> float:
        """How long until the next event is due."""
        if not self._ahead:
            return inf
        ahead_s = self._ahead[0].time_s - self._target_s()
        return 0.0 if ahead_s <= 0 else ahead_s / self.speed if self.playing else inf

    def set_pace(self, *, speed: float | None = None, playing: bool | None = None) -> None:
        """Change the speed, or pause or play, from the present position on."""
        self.skip_to(self.position_s)
        self.speed = self.speed if speed is None else speed
        self.playing = self.playing if playing is None else playing

    def skip_to(self, time_s: float) -> None:
        """Make everything up to a later time due at once."""
        self._anchor = (self._clock(), inf if time_s >= self._end_s else time_s)

    def _target_s(self) -> float:
        then, position_s = self._anchor
        return position_s + (self._clock() - then) * self.speed * self.playing

    def _look_ahead(self) -> None:
        while not self._ahead or isinstance(self._ahead[-1], Marker):
            if (event := next(self._events, None)) is None:
                return
            self._ahead.append(event)


def paced(dataset: Dataset, speed: float) -> Iterator[Event]:
    """Each event when it is due, for a sender that has nothing else to do meanwhile."""
    replay = Replay(dataset, speed)
    while not replay.ended:
        time.sleep(min(replay.wait_s(), _LONGEST_SLEEP_S))
        yield from replay.due()
