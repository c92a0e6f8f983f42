"""Telling beats that were lost from a pause of the heart."""

from collections.abc import Iterable

from drivers.events import Beat, Event, Fault

_ORDINARY_MS = (200.0, 2000.0)  # a longer interval may be part of a pause, and so explains nothing away
_SHORTEST_HOLE_S = 2.0  # a shorter one could not be taken for a pause
_UNEXPLAINED_S = 0.5  # less is a late time stamp, and no room for a beat
_LEAP_S = 900.0  # on a live line, a clock that gains more has been set; see `drivers.clock`


def lost_between(before: Beat, after: Beat) -> list[Fault]:
    """The start and end of a loss, if there is a hole between two beats and the interval after it is an ordinary one.

    The device then saw a beat shortly before the second, which never reached the file. A long, doubted or unknown
    interval leaves the hole a pause.
    """
    hole_s = after.time_s - before.time_s
    shortest_ms, longest_ms = _ORDINARY_MS
    is_ordinary = shortest_ms <= after.rri_ms <= longest_ms and "rri" not in after.doubtful
    if not is_ordinary or hole_s < max(_SHORTEST_HOLE_S, after.rri_ms / 1000 + _UNEXPLAINED_S):
        return []
    detail = f"no beats for {hole_s:.1f} s, though the next interval is an ordinary one"
    return [Fault(before.time_s, "beats_lost", True, detail), Fault(after.time_s, "beats_lost", False)]


def with_losses(events: list[Event]) -> list[Event]:
    """A file's events, with each loss beginning right after its last beat and ending right before the next."""
    marked: list[Event] = []
    last, last_at = None, 0
    for event in events:
        if isinstance(event, Beat):
            if last and event.time_s - last.time_s >= _SHORTEST_HOLE_S and (loss := lost_between(last, event)):
                marked.insert(last_at + 1, loss[0])
                marked.append(loss[1])
            last, last_at = event, len(marked)
        marked.append(event)
    return marked


class LiveLosses:
    """The same for a live line, where a loss is known only once the beat after it has come."""

    def __init__(self) -> None:
        self._last: Beat | None = None

    def marked(self, events: Iterable[Event]) -> list[Event]:
        """The next events, with any loss before the beat that shows it."""
        marked: list[Event] = []
        for event in events:
            if isinstance(event, Beat):
                step_s = event.time_s - self._last.time_s if self._last else 0.0
                if self._last and step_s < _LEAP_S:
                    marked += lost_between(self._last, event)
                self._last = event if step_s >= 0 else None  # a time that goes back may be garbled
            marked.append(event)
        return marked
