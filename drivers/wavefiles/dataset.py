"""Waveforms from any source, streamed through the beat detector."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from drivers.detection import BeatDetector, warm_up
from drivers.errors import InputError
from drivers.events import Event, Floats, Marker, Wave, WaveChannel
from drivers.files.cells import tidy
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.source import Origin
from drivers.wavefiles.channels import Choice, Label, checked_rate

CHUNK_S = 0.25  # short enough for a smooth strip and a timely pause alarm
MAX_BYTES = 2**30  # unpacked: ten hours of three channels at 1,000 Hz, as text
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
        return cls(choice, start_s, rate_hz, len(samples), lambda first, stop: samples[first:stop])

    @property
    def end_s(self) -> float:
        return self.start_s + self.count / self.rate_hz

    def waves(self, chunk_s: float) -> Iterator[Wave]:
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
    ) -> Self:
        tracks = [track for track in tracks if track.count]
        choices = {track.choice.channel: track.choice for track in tracks}
        if not {"ecg_mv", "bp_mmhg"} & choices.keys():
            raise InputError("holds no ECG or pressure samples")
        rates_hz = {t.choice.channel: checked_rate(t.choice.channel, t.rate_hz) for t in tracks}
        markers = sorted((Marker(m.time_s, tidy(m.text)) for m in markers if tidy(m.text)), key=lambda m: m.time_s)
        times_s = [time_s for t in tracks for time_s in (t.start_s, t.end_s)] + [m.time_s for m in markers]
        check_span(float(np.ptp(times_s)))
        span_s = (min(times_s), max(times_s))
        waves = partial(_interleave, tracks)
        return cls(format, rates_hz, span_s, waves, markers, options, origin, list(choices.values()))

    def describe(self) -> list[tuple[str, str]]:
        return [
            ("format", self.format),
            ("duration", f"{self.span_s[1] - self.span_s[0]:.1f} s"),
            *((c.channel, f"channel {c.index + 1} {c.label}, {self.rates_hz[c.channel]:g} Hz") for c in self.choices),
        ]

    def events(self) -> Iterator[Event]:
        warm_up()  # or a replay's clock would run while the kernels compile
        detector = BeatDetector(self.rates_hz, self.span_s[0], self.options)
        detector.mark(self.markers)
        for wave in self.waves(self.chunk_s):
            yield from detector.push(wave)
        yield from detector.finish()


def check_span(span_s: float) -> None:
    if not span_s <= _MAX_SPAN_S:
        raise InputError(f"spans more than the limit of {_MAX_SPAN_S // 3600} hours; check its times")


def _interleave(tracks: Sequence[Track], chunk_s: float) -> Iterator[Wave]:
    def channel_waves(channel: WaveChannel) -> Iterator[Wave]:
        for track in tracks:
            if track.choice.channel == channel:
                yield from track.waves(chunk_s)

    channels = dict.fromkeys(track.choice.channel for track in tracks)
    return heapq.merge(*map(channel_waves, channels), key=lambda wave: wave.time_s)
