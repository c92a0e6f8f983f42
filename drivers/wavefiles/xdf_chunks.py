"""The streams of an XDF file. pyxdf reads them, and corrects each stream's stamps for its sender's clock.

pyxdf believes every count in a file, so that one wrong byte can take all memory, and it reads a stream of 64 EEG
channels as slowly as it reads an ECG. So the chunks are first checked here, and it is handed only those that are used.
"""

import io
import struct
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from drivers.errors import InputError
from drivers.lsl.discovery import FoundStream, tidy
from drivers.lsl.receiver import Chunk, Description
from drivers.source import announced_origin
from drivers.wavefiles.library import MOST_MARKERS, quiet_library, too_many_markers

SIGNATURE = b"XDF:"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET = 1, 2, 3, 4  # the tags of the chunks
_MOST_STREAMS, _MOST_CHANNELS = 256, 4096
_MOST_HEADER_BYTES = 2**22


class _Part(NamedTuple):
    """One chunk of the file."""

    tag: int
    stream: int
    whole: memoryview
    content: memoryview  # after the tag, and the stream's number if there is one


class Chunks:
    """A file up to its end, or to where it is cut short or damaged. `streams` describes each by its number."""

    def __init__(self, data: bytes) -> None:
        self._data = memoryview(data)
        self.streams: dict[int, Description] = {}
        self.start: datetime | None = None  # by the clock of the computer that recorded it
        self.counts: dict[int, int] = {}  # of each stream's samples
        self._end = len(SIGNATURE)
        for part in self._parts(len(data)):
            if not self._take(part):
                break
            self._end += len(part.whole)

    @property
    def unread_bytes(self) -> int:
        """How much of the file lies after its last sound chunk."""
        return len(self._data) - self._end

    def samples(self, numbers: Collection[int]) -> dict[int, Chunk]:
        """All samples of some streams, with their stamps on the recorder's clock."""
        if sum(self.counts[number] for number in numbers if self.streams[number].is_text) > MOST_MARKERS:
            raise too_many_markers()
        wanted = (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET)
        parts = [part.whole for part in self._parts(self._end) if part.tag in wanted and part.stream in numbers]
        file = io.BytesIO(b"".join([SIGNATURE, *parts]))
        # Its smoothing of the stamps would spread a lost packet over the whole recording.
        streams, _ = quiet_library("pyxdf").load_xdf(file, dejitter_timestamps=False)
        return {each["info"]["stream_id"]: Chunk(each["time_stamps"], _values(each["time_series"])) for each in streams}

    def _parts(self, end: int) -> Iterator[_Part]:
        at = len(SIGNATURE)
        while at < end:
            length, size = _number(self._data[at:])
            if length < 2 or at + size + length > end:
                return
            whole = self._data[at : at + size + length]
            tag = int.from_bytes(whole[size : size + 2], "little")
            numbered = 4 if tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET) else 0
            stream = int.from_bytes(whole[size + 2 : size + 2 + numbered], "little")
            yield _Part(tag, stream, whole, whole[size + 2 + numbered :])
            at += len(whole)

    def _take(self, part: _Part) -> bool:
        """Note what a chunk says. False if it cannot be sound."""
        if part.tag == _FILE_HEADER:
            with suppress(ValueError, SyntaxError):
                self.start = datetime.fromisoformat(_xml(part).findtext("datetime", "")).replace(tzinfo=None)
        elif part.tag == _STREAM_HEADER:
            if len(self.streams) == _MOST_STREAMS:
                raise InputError(f"has more than the limit of {_MOST_STREAMS} streams")
            if part.stream in self.streams:
                return False
            self.streams[part.stream], self.counts[part.stream] = _described(_xml(part)), 0
        elif part.tag == _SAMPLES:
            count, _ = _number(part.content)
            if part.stream not in self.streams or not 0 <= count * self._least_bytes(part) < len(part.content):
                return False
            self.counts[part.stream] += count
        elif part.tag == _CLOCK_OFFSET:
            return part.stream in self.streams and len(part.content) == struct.calcsize("<dd")
        return True

    def _least_bytes(self, part: _Part) -> int:
        return 1 + self.streams[part.stream].found.channels


def _number(data: memoryview) -> tuple[int, int]:
    """A count or length, which its first byte says has 1, 4 or 8 more; and its size. It is -1 if it is none."""
    if not data or data[0] not in (1, 4, 8) or len(data) <= data[0]:
        return -1, 0
    return int.from_bytes(data[1 : 1 + data[0]], "little"), 1 + data[0]


def _xml(part: _Part) -> Element:
    return fromstring(bytes(part.content[:_MOST_HEADER_BYTES]).decode(errors="replace"))


def _described(info: Element) -> Description:
    def text(element: Element, *tags: str) -> str:
        return next((tidy(found) for tag in tags if (found := element.findtext(tag))), "")

    count, rate_hz = int(text(info, "channel_count")), float(text(info, "nominal_srate") or 0)
    if not (0 < count <= _MOST_CHANNELS and 0 <= rate_hz < np.inf):
        raise ValueError
    channels = info.findall("desc/channels/channel")[:count]
    return Description(
        FoundStream(text(info, "name"), text(info, "type"), "", "", count, rate_hz),
        tuple((text(each, "label", "name"), text(each, "unit"), text(each, "type")) for each in channels),
        is_text=text(info, "channel_format") == "string",
        origin="simulated" if announced_origin("# " + text(info, "desc/origin")) == "simulated" else "replayed",
    )


def _values(series: Any) -> Any:
    """As a live stream has them, where a text is bytes."""
    if isinstance(series, list):
        return np.array([[text.encode() for text in row] for row in series], dtype=object)
    return series
