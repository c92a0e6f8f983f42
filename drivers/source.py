"""What plugs in: a finished dataset, a feed that is still arriving, and a parser of its lines."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Literal, Protocol, cast

from drivers.events import Event

Origin = Literal["live", "replayed", "simulated"]
_ANNOUNCEMENT = re.compile(r'"?(?:# ?((?i:simulated|replayed))|(SIMULATED))\b')


def announced_origin(line: str) -> Origin | None:
    """What a line such as `# simulated`, in a file or on a port, says of the data that follow."""
    found = _ANNOUNCEMENT.match(line)
    return cast(Origin, (found[1] or found[2]).lower()) if found else None


class Dataset(Protocol):
    """A test that can be gone through any number of times."""

    @property
    def origin(self) -> Origin:
        """Either "replayed" or "simulated"."""

    @property
    def clock_zero(self) -> datetime | None:
        """The local time of day at which `time_s` is 0, where the source says so."""

    @property
    def span_s(self) -> tuple[float, float]:
        """The times of the first and last event."""

    def events(self) -> Iterator[Event]:
        """Every event from the start, in the order in which a live monitor would get them."""

    def describe(self) -> list[tuple[str, str]]:
        """What the reader understood, as label and text, starting with "format". No patient details."""


class Feed(Protocol):
    """A port or a growing file. Opening one may raise `InputError`; later trouble comes as a `Fault`."""

    @property
    def origin(self) -> Origin:
        """May change once data arrive, since a simulator announces itself on the line."""

    @property
    def skipped(self) -> int:
        """How many lines could not be read."""

    def read(self, timeout_s: float) -> list[Event]:
        """Block until events arrive or the time is up. Silence is the service's to measure."""

    def close(self) -> None:
        """Let go of the source."""


class LineParser(Protocol):
    """Reads one format line by line, for a port or a growing file."""

    def parse(self, line: str) -> list[Event]:
        """The events of one line. Raises `InputError` for a bad one."""
