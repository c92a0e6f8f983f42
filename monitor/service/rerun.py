"""Judging a test again from its start, a slice at a time, while the present session goes on watching the patient."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from drivers.events import Event
from monitor.alarms.manager import Alarm
from monitor.service.session import Session

_SLICE_S = 0.02  # the most that a live beat waits for a rerun

Revision = Callable[[Iterable[Event]], Iterator[Event]]


class Rerun:
    """Feeds `fresh` the events of `present`, changed by each revision in turn, until it has caught up."""

    def __init__(self, present: Session, fresh: Session, revisions: Sequence[Revision]) -> None:
        self.session = fresh
        self.revisions = revisions
        self.alarms: list[Alarm] = []  # every change in the fresh session
        self._events = iter(present.journal)
        for revise in revisions:
            self._events = revise(self._events)

    def advance(self) -> bool:
        """Work for one slice. Once this returns True, the fresh session must take over before any further event."""
        deadline = time.monotonic() + _SLICE_S
        for event in self._events:
            for output in self.session.judge([event])[1]:
                self.session.publish(output, send=False)
                if isinstance(output, Alarm):
                    self.alarms.append(output)
            if time.monotonic() > deadline:
                return False
        return True
