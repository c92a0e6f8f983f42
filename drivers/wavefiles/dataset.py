"""Waveforms from any source, streamed through the beat detector."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from math import ceil
from typing import Self

import numpy as np

from drivers.details import Detail, Details
from drivers.detection import BeatDetector, warm_up
from drivers.errors import InputError
from drivers.events import Event, Floats, Marker, Wave, WaveChannel
from drivers.files.cells import tidy
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.source import Origin
from drivers.wavefiles.channels import Choice, Label, checked_rate, describe_left_out

CHUNK_S = 0.25  # short enough for a smooth strip and a timely pause alarm
_FASTEST_HZ = 2000.0  # faster samples add nothing to a beat's time, and are averaged down
_MAX_SPAN_S = 48 * 3600
_BLOCK_SAMPLES = 250_000  # of one channel, in memory at a time


@dataclass(frozen=True)
class Track:
    """An unbroken stretch of one channel. `read(first, stop)` gives samples in the file's own unit."""

    choice: Choice
    start_s: float
    rate_hz: float
    count: int
    read: Callable[[int, int], Floats]

    @classmethod
    def of(cls, choice: Choice, start_s: float, rate_hz: float, samples: Floats) -> Self:
        """From samples that are already in memory."""
        return cls(choice, start_s, rate_hz, len(samples), lambda first, stop: samples[first:stop])

    @property
    def end_s(self) -> float:
        """The time just after the last sample."""
        return self.start_s + self.count / self.rate_hz

    def averaged_down(self) -> "Track":
        """At 2,000 Hz or less. Each sample is then the mean of a whole number of samples, and lies at their middle."""
        factor = ceil(self.rate_hz / (1.01 * _FASTEST_HZ))
        if factor == 1:
            return self

        def read(first: int, stop: int) -> Floats:
            means: Floats = np.reshape(self.read(first * factor, stop * factor), (-1, factor)).mean(1, np.float64)
            return means

        start_s = self.start_s + (factor - 1) / 2 / self.rate_hz
        return Track(self.choice, start_s, self.rate_hz / factor, self.count // factor, read)

    def waves(self, chunk_s: float) -> Iterator[Wave]:
        """The samples in the monitor's unit, in chunks of about so many seconds."""
        size = max(1, round(chunk_s * self.rate_hz))
        block_size = size * max(1, _BLOCK_SAMPLES // size)
        for first in range(0, self.count, block_size):
            block = self.choice.converted(self.read(first, min(first + block_size, self.count)))
            for at in range(0, len(block), size):
                time_s = self.start_s + (first + at) / self.rate_hz
                yield Wave(time_s, self.choice.channel, self.rate_hz, block[at : at + size])


@dataclass(frozen=True)
class WaveDataset:
    """`waves(chunk_s)` gives every channel's chunks from the start, interleaved in time order.

    The beats do not depend on `chunk_s`; batch work may raise it with `dataclasses.replace`.
    """

    format: str
    rates_hz: Mapping[WaveChannel, float]
    span_s: tuple[float, float]
    waves: Callable[[float], Iterator[Wave]]
    markers: Sequence[Marker] = ()
    options: ReadOptions = NO_OPTIONS
    origin: Origin = "replayed"
    choices: Sequence[Choice] = ()
    chunk_s: float = CHUNK_S
    details: Sequence[Detail] = ()
    clock_zero: datetime | None = None  # the local time at which `time_s` is 0

    @classmethod
    def from_arrays(
        cls,
        format: str,
        channels: Mapping[WaveChannel, tuple[float, Floats]],
        markers: Iterable[Marker] = (),
        options: ReadOptions = NO_OPTIONS,
        origin: Origin = "replayed",
    ) -> Self:
        """From each channel's rate in Hz and samples, which begin at time 0."""
        tracks = [
            Track.of(Choice(channel, index, Label(channel), 1.0), 0.0, rate_hz, samples)
            for index, (channel, (rate_hz, samples)) in enumerate(channels.items())
        ]
        return cls.from_tracks(format, tracks, markers, options, origin)

    @classmethod
    def from_tracks(
        cls,
        format: str,
        tracks: Iterable[Track],
        markers: Iterable[Marker],
        options: ReadOptions,
        origin: Origin = "replayed",
        *,
        labels: Sequence[Label] = (),
        details: Iterable[Detail] = (),
        clock_zero: datetime | None = None,
    ) -> Self:
        """From each channel's tracks, in the order of time. With all of the file's `labels`, it lists the unused."""
        tracks = [track for track in tracks if track.count]
        for track in tracks:
            checked_rate(track.choice.channel, track.rate_hz)
        tracks = [track.averaged_down() for track in tracks]
        choices = {track.choice.channel: track.choice for track in tracks}
        if not {"ecg_mv", "ecg2_mv", "bp_mmhg", "pleth"} & choices.keys():
            raise InputError("holds no ECG or pressure samples")
        rates_hz = {track.choice.channel: float(track.rate_hz) for track in tracks}
        if changed := [track for track in tracks if track.rate_hz != rates_hz[track.choice.channel]]:
            raise InputError(f"channel {changed[0].choice.label} changes its sampling rate; export each part by itself")
        markers = sorted((Marker(m.time_s, tidy(m.text)) for m in markers if tidy(m.text)), key=lambda m: m.time_s)
        times_s = [time_s for t in tracks for time_s in (t.start_s, t.end_s)] + [m.time_s for m in markers]
        check_span(float(np.ptp(times_s)))
        span_s = (min(times_s), max(times_s))
        waves = partial(_interleave, tracks)
        used = list(choices.values())
        details = [*describe_left_out(labels, used), *details]
        return cls(format, rates_hz, span_s, waves, markers, options, origin, used, CHUNK_S, details, clock_zero)

    def describe(self) -> Details:
        """What the reader understood, and what it left out."""
        return [
            ("format", self.format),
            ("duration", f"{self.span_s[1] - self.span_s[0]:.1f} s"),
            *((c.channel, f"channel {c.index + 1} {c.label}, {self.rates_hz[c.channel]:g} Hz") for c in self.choices),
            *self.details,
        ]

    def events(self) -> Iterator[Event]:
        """The waves, and the beats, ticks and faults that a live monitor would find in them."""
        warm_up()  # or a replay's clock would run while the kernels compile
        detector = BeatDetector(self.rates_hz, self.span_s[0], self.options)
        detector.mark(self.markers)
        for wave in self.waves(self.chunk_s):
            yield from detector.push(wave)
        yield from detector.finish()


def check_span(span_s: float) -> None:
    """Refuse a recording that is too long to be a real one."""
    if not span_s <= _MAX_SPAN_S:
        raise InputError(f"spans more than the limit of {_MAX_SPAN_S // 3600} hours; check its times")


def _interleave(tracks: Sequence[Track], chunk_s: float) -> Iterator[Wave]:
    def channel_waves(channel: WaveChannel) -> Iterator[Wave]:
        for track in tracks:
            if track.choice.channel == channel:
                yield from track.waves(chunk_s)

    channels = dict.fromkeys(track.choice.channel for track in tracks)
    return heapq.merge(*map(channel_waves, channels), key=lambda wave: wave.time_s)
