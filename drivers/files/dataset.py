"""A beat file as its reader is given it, and once it has been read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from drivers.errors import InputError
from drivers.events import Event, Marker
from drivers.files.columns import Columns
from drivers.files.text import decode, is_garbled, is_unicode
from drivers.files.workbook import is_workbook, workbook_text
from drivers.options import ReadOptions
from drivers.source import Origin

MAX_LINES = 2_000_000  # a week at 198 beats a minute
Details = list[tuple[str, str]]


@dataclass(frozen=True)
class TextFile:
    """A text file, or a sheet as text."""

    path: Path
    lines: list[str]
    options: ReadOptions
    code_page_assumed: bool = False
    sheet: str | None = None

    @classmethod
    def of(cls, path: Path, data: bytes, options: ReadOptions) -> Self:
        if is_workbook(data):
            sheet = workbook_text(data, options)
            return cls(path, _lines(sheet.text), replace(options, decimal=sheet.decimal), sheet=sheet.name)
        lines = _lines(decode(data, options.encoding))
        return cls(path, lines, options, code_page_assumed=not options.encoding and not is_unicode(data))

    def check_markers(self, texts: Iterable[str]) -> None:
        """Refuse to pass on markers that were decoded wrongly. Garbled title lines do no harm."""
        if self.code_page_assumed and any(map(is_garbled, texts)):
            raise InputError(
                "its markers are in neither UTF-8 nor cp1252; name its code page with --encoding, "
                "such as cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese) or gbk (Chinese)"
            )


def _lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} lines")
    if not text or text.isspace():
        raise InputError("is empty")
    return text.split("\n")


@dataclass
class BeatDataset:
    format: str
    content: list[Event]  # in the order of time
    origin: Origin = "replayed"
    details: Details = field(default_factory=list)

    @property
    def span_s(self) -> tuple[float, float]:
        return self.content[0].time_s, self.content[-1].time_s

    def events(self) -> Iterator[Event]:
        return iter(self.content)

    def describe(self) -> Details:
        return [("format", self.format), *self.details]


def in_order(events: Iterable[Event]) -> list[Event]:
    """By time, with a marker before a beat of the same time."""
    return sorted(events, key=lambda event: (event.time_s, not isinstance(event, Marker)))


def describe_columns(columns: Columns) -> Details:
    return [(f"column {key}", str(column)) for key, column in sorted(columns.items(), key=lambda item: item[1].index)]


def describe_skipped(lines: list[int]) -> Details:
    listed = ", ".join(map(str, lines[:20])) + (", …" if len(lines) > 20 else "")
    return [("skipped rows", f"{len(lines)}, with no beat: line {listed}" if lines else "none")]
