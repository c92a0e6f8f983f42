"""A beat file once it has been read."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from drivers.events import Event
from drivers.files.columns import Column
from drivers.options import ReadOptions
from drivers.source import Origin

MAX_BEATS = 2_000_000  # a week at 198 a minute


@dataclass(frozen=True)
class OpenFile:
    """What each format's reader is given."""

    path: Path
    options: ReadOptions
    data: bytes


@dataclass
class BeatRecording:
    format: str
    content: list[Event]  # in the order of time
    origin: Origin = "replayed"
    details: list[tuple[str, str]] = field(default_factory=list)

    @property
    def span_s(self) -> tuple[float, float]:
        return self.content[0].time_s, self.content[-1].time_s

    def events(self) -> Iterator[Event]:
        return iter(self.content)

    def describe(self) -> list[tuple[str, str]]:
        return [("format", self.format), *self.details]


def describe_columns(columns: dict[str, Column]) -> list[tuple[str, str]]:
    return [
        (f"column {key}", column.name + (f", read as {column.unit}" if column.unit else ""))
        for key, column in columns.items()
    ]
