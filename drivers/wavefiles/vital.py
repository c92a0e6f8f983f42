"""Vital Recorder files: gzip around a stream of packets, which describe tracks and then carry their samples."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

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
    except (struct.error, KeyError):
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
    event_tracks, events = set(), []
    at = 10 + struct.unpack_from("<H", data, 8)[0]
    for _ in range(_MOST_PACKETS):
        if at + 5 > len(data) or at + 5 + (size := struct.unpack_from("<I", data, at + 1)[0]) > len(data):
            cut_short = (
                [warning("it ends in the middle of a packet, and is read up to there")] if at != len(data) else []
            )
            return list(channels.values()), events, cut_short
        kind, body, at = data[at], data[at + 5 : at + 5 + size], at + 5 + size
        if kind == _DESCRIPTION:
            number, track_kind, sample_type = struct.unpack_from("<HBB", body)
            name, rest = _text(body[4:])
            if track_kind == _WAVE:
                unit, rest = _text(rest)
                rate_hz, gain, offset = struct.unpack_from("<fdd", rest, 12)  # after the limits and colour of its plot
                if 0 < rate_hz < np.inf:
                    channels.setdefault(
                        number, _Channel(Label(name, unit, rate_hz), _SAMPLE_TYPES[sample_type], rate_hz, gain, offset)
                    )
            elif track_kind == _TEXT and name == "EVENT":
                event_tracks.add(number)
        elif kind == _RECORD:
            skipped, time_s, number = struct.unpack_from("<HdH", body)
            content = body[2 + skipped :]
            if (channel := channels.get(number)) and np.isfinite(time_s):
                size = np.dtype(channel.sample_type).itemsize
                count = min(struct.unpack_from("<I", content)[0], (len(content) - 4) // size)
                channel.records.append((time_s, content[4 : 4 + count * size]))
            elif number in event_tracks and np.isfinite(time_s):
                events.append(Marker(time_s, _text(content[4:])[0]))
    raise InputError(f"has more than the limit of {_MOST_PACKETS:,} packets")


def _text(data: memoryview) -> tuple[str, memoryview]:
    """A string with its length before it, and what follows."""
    end = 4 + struct.unpack_from("<I", data)[0]
    return str(data[4:end], "utf-8", "replace"), data[end:]
