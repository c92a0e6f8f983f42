"""Corrections to markers. They are kept beside the mistakes, and applied whenever a test is read."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from drivers.events import Beat, Event, Marker, Tick


@dataclass(frozen=True, slots=True)
class MarkerEdit:
    """`new` takes the place of `old`. With no `old` a marker is added, and with no `new` it is withdrawn."""

    old: Marker | None
    new: Marker | None
    made_s: float | None = None  # when, if it was made during the test

    def __post_init__(self) -> None:
        if not (self.old or self.new):
            raise ValueError("an edit of a marker needs the old marker or the new one")

    def __str__(self) -> str:
        old, new = (marker and f"“{marker.text}” at {marker.time_s:.1f} s" for marker in (self.old, self.new))
        return f"{old} changed to {new}" if old and new else f"{old} withdrawn" if old else f"{new} added"

    @property
    def time_s(self) -> float:
        """The time of the marker that it concerns."""
        return next(marker.time_s for marker in (self.old, self.new) if marker)


def corrected(events: Iterable[Event], edits: Sequence[MarkerEdit]) -> Iterator[Event]:
    """The events as if the right markers had been set in the first place. The edits are the oldest first."""
    withdrawn: Counter[tuple[float, str]] = Counter()
    added: list[Marker] = []
    for edit in edits:
        if edit.old in added:
            added.remove(edit.old)
        elif edit.old:
            withdrawn[_key(edit.old)] += 1
        if edit.new:
            added.append(edit.new)
    if not added and not withdrawn:
        yield from events
        return
    due = deque(sorted(added, key=lambda marker: marker.time_s))
    for event in events:
        if isinstance(event, Marker) and withdrawn[_key(event)]:
            withdrawn[_key(event)] -= 1
            continue
        while due and isinstance(event, Beat | Marker | Tick) and due[0].time_s <= event.time_s:
            yield due.popleft()
        yield event
    yield from due


def _key(marker: Marker) -> tuple[float, str]:
    return round(marker.time_s, 3), marker.text
