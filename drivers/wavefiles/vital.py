"""Vital Recorder files: gzip around a stream of packets, which describe tracks and then carry their samples."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import isfinite

import numpy as np

from drivers.details import Details, warning
from drivers.errors import InputError
from drivers.events import Floats, Marker
from drivers.files.dates import from_unix
from drivers.files.input_file import MAX_STREAMED_BYTES, InputFile
from drivers.files.text import read_bytes
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset
from drivers.wavefiles.pulse import with_pressure_chosen

_DESCRIPTION, _RECORD = 0, 1  # kinds of packet
_WAVE, _TEXT = 1, 5  # kinds of track
_SAMPLE_TYPES = {1: "<f4", 2: "<f8", 3: "i1", 4: "u1", 5: "<i2", 6: "<u2", 7: "<i4", 8: "<u4"}
_JITTER_S = 0.2  # a record's time is when the computer got it
_MOST_PACKETS = 20_000_000


@dataclass
class _Channel:
    label: Label
    sample_type: str
    rate_hz: float
    gain: float
    offset: float
    records: list[tuple[float, memoryview]] = field(default_factory=list)

    def add(self, time_s: float, content: memoryview) -> None:
        """A record, which is a count and samples."""
        size = np.dtype(self.sample_type).itemsize
        count = min(struct.unpack_from("<I", content)[0], (len(content) - 4) // size)
        self.records.append((time_s, content[4 : 4 + count * size]))

    def samples(self, records: list[tuple[float, memoryview]]) -> Floats:
        raw = np.frombuffer(b"".join(body for _, body in records), self.sample_type)
        with np.errstate(all="ignore"):
            return raw.astype(np.float64) if raw.dtype.kind == "f" else raw * self.gain + self.offset

    def runs(self) -> Iterator[list[tuple[float, memoryview]]]:
        """The records, in groups that follow on without a gap. One that overlaps those before it is left out."""
        run: list[tuple[float, memoryview]] = []
        end_s = -np.inf
        for time_s, body in sorted(self.records, key=lambda record: record[0]):
            length_s = len(body) / np.dtype(self.sample_type).itemsize / self.rate_hz
            if time_s > end_s + _JITTER_S:
                yield from [run] if run else []
                run, end_s = [], time_s
            if time_s + length_s > end_s - _JITTER_S:
                run.append((time_s, body))
                end_s += length_s
        yield from [run] if run else []


def matches(file: InputFile) -> bool:
    """By its signature."""
    return file.start.startswith(b"VITA") and file.is_packed


def read(file: InputFile) -> WaveDataset:
    """The waves and the typed events, timed from the first sample."""
    try:
        channels, events, details = _parse(memoryview(read_bytes(file.path, MAX_STREAMED_BYTES)))
    except (struct.error, IndexError):
        raise InputError("is a damaged Vital Recorder file") from None
    channels = [channel for channel in channels if channel.records]
    labels = [channel.label for channel in channels]

    def sampler(index: int) -> tuple[Floats, float]:
        return channels[index].samples(channels[index].records), channels[index].rate_hz

    runs = [
        (choice, channels[choice.index], run)
        for choice in choose(labels, with_pressure_chosen(labels, sampler, file.options))
        for run in channels[choice.index].runs()
    ]
    zero_s = min(run[0][0] for _, _, run in runs)
    tracks = [
        Track.of(choice, run[0][0] - zero_s, channel.rate_hz, channel.samples(run)) for choice, channel, run in runs
    ]
    markers = [Marker(max(event.time_s - zero_s, 0.0), event.text) for event in events]
    return WaveDataset.from_tracks(
        "Vital Recorder", tracks, markers, file.options, labels=labels, details=details, clock_zero=from_unix(zero_s)
    )


def _parse(data: memoryview) -> tuple[list[_Channel], list[Marker], Details]:
    channels: dict[int, _Channel] = {}
    event_tracks: set[int] = set()
    events: list[Marker] = []
    at = 10 + struct.unpack_from("<H", data, 8)[0]
    for _ in range(_MOST_PACKETS):
        end = at + 5 + int.from_bytes(data[at + 1 : at + 5], "little")
        if end > len(data):
            cut_short = warning("it ends in the middle of a packet, and is read up to there")
            return list(channels.values()), events, [] if at == len(data) else [cut_short]
        kind, body, at = data[at], data[at + 5 : end], end
        if kind == _DESCRIPTION:
            number, track_kind = struct.unpack_from("<HB", body)
            if track_kind == _WAVE and (channel := _described(body)):
                channels.setdefault(number, channel)
            elif track_kind == _TEXT and _text(body[4:])[0] == "EVENT":
                event_tracks.add(number)
        elif kind == _RECORD:
            skipped, time_s, number = struct.unpack_from("<HdH", body)
            content = body[2 + skipped :]
            if number in channels and isfinite(time_s):
                channels[number].add(time_s, content)
            elif number in event_tracks and isfinite(time_s):
                events.append(Marker(time_s, _text(content[4:])[0]))
    raise InputError(f"has more than the limit of {_MOST_PACKETS:,} packets")


def _described(body: memoryview) -> _Channel | None:
    """A wave's track. Older versions end its description before the gain."""
    name, rest = _text(body[4:])
    unit, rest = _text(rest)
    numbers = rest[12:]  # after the limits and the colour of its plot
    (rate_hz,) = struct.unpack_from("<f", numbers) if len(numbers) >= 4 else (0.0,)
    gain, offset = struct.unpack_from("<dd", numbers, 4) if len(numbers) >= 20 else (1.0, 0.0)
    if body[3] not in _SAMPLE_TYPES or not 0 < rate_hz < np.inf:
        return None
    return _Channel(Label(name, unit, rate_hz), _SAMPLE_TYPES[body[3]], rate_hz, gain, offset)


def _text(data: memoryview) -> tuple[str, memoryview]:
    """A string with its length before it, and what follows."""
    end = 4 + struct.unpack_from("<I", data)[0]
    return str(data[4:end], "utf-8", "replace"), data[end:]
