"""XDF, in which LabRecorder saves the streams of Lab Streaming Layer.

The streams are given the roles, and their samples the times, that they would have had live (`drivers.lsl`). Time 0 is
the first sample of a wave or a beat.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from drivers.details import Details, warning
from drivers.errors import InputError
from drivers.events import Beat, Floats, Marker
from drivers.files.dataset import BeatDataset, in_order
from drivers.files.input_file import MAX_STREAMED_BYTES, InputFile
from drivers.files.text import read_bytes
from drivers.lsl.receiver import Chunk, Description
from drivers.lsl.roles import beat_columns, carries_markers, describe_beat_columns
from drivers.lsl.streams import BEAT_FIELDS, BeatStream, MarkerStream, Stream, WaveStream
from drivers.lsl.timing import CommonClock
from drivers.options import ReadOptions
from drivers.source import Origin
from drivers.wavefiles.channels import KEYS, Choice, Label, checked_rate, choose
from drivers.wavefiles.dataset import Track, WaveDataset, check_span
from drivers.wavefiles.library import MOST_MARKERS, reading, too_many_markers
from drivers.wavefiles.spool import Spool
from drivers.wavefiles.streams import labels_of
from drivers.wavefiles.xdf_chunks import SIGNATURE, Chunks

_PIECE_S = 2.0  # of a wave at a time, which is how far ahead a late packet is looked for
_RATE_SPAN_S, _RATE_SLACK = 10.0, 0.02  # a rate is measured over such spans, and may be this far from the declared one
_SAME_CLOCK_S = 86_400.0  # a stream that starts further than this from the first has a clock of its own


def matches(file: InputFile) -> bool:
    """By its signature. It may be gzipped, as an `.xdfz` is."""
    return file.start.startswith(SIGNATURE)


def read(file: InputFile) -> WaveDataset | BeatDataset:
    """The waves of all streams together; or if there are none, or the user names a beat's value, a stream of beats."""
    data, options = read_bytes(file.path, MAX_STREAMED_BYTES), file.options
    with reading(file.path, "an XDF file"):
        chunks, details = Chunks(data), Details()
        if chunks.unread_bytes:
            share = chunks.unread_bytes / len(data)
            details.append(warning(f"is cut short or damaged, so the last {max(share, 0.01):.0%} of it is not read"))
        streams = {number: each for number, each in chunks.streams.items() if chunks.counts[number]}
        if not streams:
            raise InputError("is cut short or damaged before its first sample" if details else "has no samples")
        marking = [number for number, each in streams.items() if carries_markers(each)]
        measuring = {number: each for number, each in streams.items() if number not in marking}
        beating = [number for number, each in measuring.items() if beat_columns(each, options)]
        if not (beating and options.columns.keys() & BEAT_FIELDS):
            try:
                return _waves(chunks, measuring, marking, options, details)
            except InputError:
                if not beating or options.columns.keys() & KEYS:
                    raise
        return _beats(chunks, beating, marking, options, details)


def _waves(
    chunks: Chunks, streams: Mapping[int, Description], marking: Sequence[int], options: ReadOptions, details: Details
) -> WaveDataset:
    labels: list[Label] = []
    places: list[tuple[int, int]] = []  # each label's stream, and its channel there
    length_s = max((chunks.counts[n] / it.found.rate_hz for n, it in streams.items() if it.found.rate_hz), default=0)
    for number, description in streams.items():
        found = description.found
        # With no declared rate, its number of samples still shows whether a stream can be a wave.
        rough_hz = found.rate_hz or (round(chunks.counts[number] / length_s, 1) if length_s else None)
        labels += labels_of(found.name, found.kind, description.channels, found.channels, rough_hz)
        places += [(number, index) for index in range(found.channels)]
    chosen: dict[int, list[Choice]] = {}
    for choice in choose(labels, options):
        chosen.setdefault(places[choice.index][0], []).append(choice)
    samples = chunks.samples([*chosen, *marking])
    zero_s, tracks = _zero_s([samples[number] for number in chosen]), []
    for number, choices in chosen.items():
        found = streams[number].found
        rate_hz = checked_rate(choices[0].channel, _rate_hz(samples[number].stamps_s, found.rate_hz))
        if found.rate_hz not in (0, rate_hz):
            stated = f"the stream {found.title} declares {found.rate_hz:g} Hz"
            details.append(warning(f"{stated}, but its time stamps show {rate_hz:g} Hz, which is used"))
        own = [replace(choice, index=places[choice.index][1]) for choice in choices]
        stream = WaveStream(replace(streams[number], found=replace(found, rate_hz=rate_hz)), _clock(zero_s), own)
        tracks += _tracks(stream, choices, samples[number], zero_s)
    markers = _markers(chunks, {number: samples[number] for number in marking}, zero_s)
    origin = _origin(chunks)
    return WaveDataset.from_tracks(
        "XDF", tracks, markers, options, origin, labels=labels, details=details, clock_zero=chunks.start
    )


def _tracks(stream: WaveStream, choices: Sequence[Choice], samples: Chunk, zero_s: float) -> list[Track]:
    spools = {choice.channel: Spool(replace(choice, scale=1.0)) for choice in choices}  # the stream converts units
    for _ in _played(stream, samples, zero_s, round(_PIECE_S * stream.rate_hz)):
        check_span(stream.reached_s)
        while stream.waves:
            wave = stream.waves.popleft()
            spools[wave.channel].append(wave)
    return [track for spool in spools.values() if spool.has_samples for track in spool.tracks()]


def _beats(
    chunks: Chunks, beating: Sequence[int], marking: Sequence[int], options: ReadOptions, details: Details
) -> BeatDataset:
    """Of the stream that has the most of a beat's values."""
    columns = {number: beat_columns(chunks.streams[number], options) for number in beating}
    number = max(beating, key=lambda number: len(columns[number]))
    samples = chunks.samples([number, *marking])
    zero_s = _zero_s([samples[number]])
    stream = BeatStream(chunks.streams[number], _clock(zero_s), columns[number])
    beats: list[Beat] = []
    for _ in _played(stream, samples[number], zero_s, 1):
        beats += [stream.beats.popleft()[0] for _ in range(len(stream.beats))]
    markers = _markers(chunks, {number: samples[number] for number in marking}, zero_s)
    taken = [("stream", stream.title), *describe_beat_columns(chunks.streams[number], columns[number])]
    unused = [each.found.title for other, each in chunks.streams.items() if other not in (number, *marking)]
    details = [*taken, *([("streams unused", ", ".join(unused))] if unused else []), *details]
    return BeatDataset("XDF, a stream of beats", in_order([*markers, *beats]), _origin(chunks), details, chunks.start)


def _markers(chunks: Chunks, samples: Mapping[int, Chunk], zero_s: float) -> list[Marker]:
    markers = []
    for number, chunk in samples.items():
        stream = MarkerStream(chunks.streams[number], _clock(zero_s))
        stream.take(chunk, 0.0)
        markers += stream.markers(_arrival_s(chunk.stamps_s, zero_s))
    if len(markers) > MOST_MARKERS:
        raise too_many_markers()
    return markers


def _played(stream: Stream, samples: Chunk, zero_s: float, size: int) -> Iterator[None]:
    """Give a stream its samples, so many at a time, as if each piece arrived at its last stamp. Yields after each."""
    now = 0.0
    for first in range(0, len(samples.stamps_s), size):
        piece = Chunk(samples.stamps_s[first : first + size], samples.values[first : first + size])
        now = max(now, _arrival_s(piece.stamps_s, zero_s)) + 1e-6
        stream.take(piece, now)
        yield
    stream.link_changed(None, now)  # so that nothing is kept waiting
    yield


def _arrival_s(stamps_s: Floats, zero_s: float) -> float:
    times_s = stamps_s - zero_s
    return float(times_s[times_s < _SAME_CLOCK_S].max(initial=0.0))


def _clock(zero_s: float) -> CommonClock:
    clock = CommonClock()
    clock.new_offset_s(zero_s, 0.0)
    clock.reach(0.0, 0.0)
    return clock


def _zero_s(streams: Sequence[Chunk]) -> float:
    return min(float(each.stamps_s[np.isfinite(each.stamps_s)][0]) for each in streams)


def _rate_hz(stamps_s: Floats, declared_hz: float) -> float:
    """The declared rate, unless the stamps plainly contradict it. Of the spans, the quicker ones have lost nothing."""
    span = min(len(stamps_s) // 2, round(_RATE_SPAN_S * (declared_hz or len(stamps_s) / np.ptp(stamps_s))))
    if declared_hz and span < _RATE_SPAN_S * declared_hz:
        return declared_hz
    slower_hz, quicker_hz = span / np.nanpercentile(stamps_s[span:] - stamps_s[:-span], (75, 25))
    agrees = slower_hz / (1 + _RATE_SLACK) < declared_hz < quicker_hz * (1 + _RATE_SLACK)
    return declared_hz if agrees else round(float(slower_hz + quicker_hz) / 2, 2)


def _origin(chunks: Chunks) -> Origin:
    return "simulated" if any(each.origin == "simulated" for each in chunks.streams.values()) else "replayed"
