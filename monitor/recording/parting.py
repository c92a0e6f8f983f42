"""Where one test turns out to be two patients': what goes to each, in the file and in memory alike."""

import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from drivers.events import Beat, Event
from monitor.recording.layout import Row, kind_of

LONG_SILENCE_S = 60.0  # nobody changes patients faster, and a cable is usually back sooner
_LEAD_S = 30.0  # what is marked this shortly before the beats return is done for the newcomer
_PREPARATIONS = ("marker", "marker_edit", "limits", "wave")
_LATER = "FROM log WHERE time_s >= ? AND id > (SELECT max(id) FROM log WHERE kind = 'beat' AND time_s <= ?)"


@dataclass(frozen=True)
class Parting:
    """A long silence, between the last beat of one patient and the first of the next."""

    last_beat_s: float
    first_beat_s: float
    is_earlier_over: bool = False  # so all that was done during the silence was done for the newcomer

    @property
    def cut_s(self) -> float:
        """The earlier test keeps all that came before this."""
        return self.last_beat_s if self.is_earlier_over else self.first_beat_s - _LEAD_S

    def is_later(self, time_s: float, kind: str) -> bool:
        """Whether the later test gets an entry. It gets no alarm, nor the faults and ticks of the silence."""
        return kind != "alarm" and time_s >= (self.cut_s if kind in _PREPARATIONS else self.first_beat_s)

    def later_events(self, events: Iterable[Event]) -> Iterator[Event]:
        """Those of the whole test's events that the later test gets."""
        events = iter(events)
        # By order as well as by time, since what came before the very first beat is not on the device's clock.
        next((event for event in events if isinstance(event, Beat) and event.time_s >= self.last_beat_s), None)
        yield from (event for event in events if self.is_later(event.time_s, kind_of(event)))

    def later_rows(self, database: sqlite3.Connection) -> Iterator[Row]:
        """As `later_events`, from the whole test's file."""
        rows = database.execute(f"SELECT time_s, kind, body {_LATER} ORDER BY id", (self.cut_s, self.last_beat_s))
        return (row for row in rows if self.is_later(*row[:2]))

    def delete_later_rows(self, database: sqlite3.Connection) -> None:
        """Leave only the earlier test in the whole test's file."""
        database.execute(f"DELETE {_LATER}", (self.cut_s, self.last_beat_s))


def long_silences(database: sqlite3.Connection) -> list[Parting]:
    """Each place in a recording at which the patient could have been changed."""
    times_s = (time_s for (time_s,) in database.execute("SELECT time_s FROM log WHERE kind = 'beat' ORDER BY id"))
    return [Parting(last_s, next_s) for last_s, next_s in pairwise(times_s) if next_s - last_s >= LONG_SILENCE_S]
