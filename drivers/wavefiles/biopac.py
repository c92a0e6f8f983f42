"""Biopac AcqKnowledge files."""

import io
import struct
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

from drivers.details import warning
from drivers.errors import InputError
from drivers.events import Marker
from drivers.files.input_file import InputFile
from drivers.wavefiles.channels import Choice, Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset, check_span
from drivers.wavefiles.library import MOST_MARKERS, quiet_library, reading

_SEGMENT = "apnd"  # the type of the marker at which a recording was started again
_JOIN_S = 0.3  # of samples are left out there, so that no interval spans the time in which it was stopped
_FIRST_YEAR = 1980  # an earlier date means that none was set


class _TooManyHeadersError(Exception):
    """Of a kind that bioread does not catch."""


class _BoundedFile(io.BufferedReader):
    """bioread seeks each header. With a damaged count it would go on for hours, taking samples for markers."""

    _seeks = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._seeks += 1
        if self._seeks > MOST_MARKERS:
            raise _TooManyHeadersError
        return super().seek(offset, whence)


def matches(file: InputFile) -> bool:
    """There is no signature: only a small version number and a header length, in either byte order."""
    fields = (struct.unpack_from(order + "ii", file.start, 2) for order in "<>" if len(file.start) >= 10)
    fits = any(30 <= version <= 200 and 100 < length < 100_000 for version, length in fields)
    return fits or file.path.suffix.lower() == ".acq"


def read(file: InputFile) -> WaveDataset:
    """The file's waves and markers. Only the channels that are used are held in memory."""
    bioread = quiet_library("bioread")
    with reading(file.plain_path, "a Biopac file"):
        channels = _parsed(bioread.read_headers, file).channels
        labels = [Label(channel.name, channel.units, channel.samples_per_second) for channel in channels]
        choices = choose(labels, file.options)
        for choice in choices:
            check_span(channels[choice.index].point_count / channels[choice.index].samples_per_second)
        acq = _parsed(bioread.read, file, channel_indexes=[choice.index for choice in choices])
        # The markers are None, and so the file is refused, if it stops before them.
        timed = [(_signed(each.sample_index) / acq.samples_per_second, each) for each in acq.event_markers]
        joins_s = sorted({time_s for time_s, each in timed if each.type_code == _SEGMENT and time_s > 0})
        tracks = [track for choice in choices for track in _tracks(choice, acq.channels[choice.index], joins_s)]
        markers = [Marker(time_s, each.text) for time_s, each in timed if time_s >= 0]
        details = []
        if early := len(timed) - len(markers):
            left_out = f"has markers before its first sample ({early} of {len(timed)}), which are left out"
            details.append(warning(f"{left_out}; the others may be too early as well, so check them in AcqKnowledge"))
        clock_zero = None if early or joins_s else _clock_zero(timed)
        return WaveDataset.from_tracks(
            "Biopac AcqKnowledge", tracks, markers, file.options, labels=labels, details=details, clock_zero=clock_zero
        )


def _parsed(parse: Any, file: InputFile, **arguments: object) -> Any:
    with _BoundedFile(io.FileIO(file.path)) as bounded:
        try:
            return parse(bounded, **arguments)
        except _TooManyHeadersError:
            raise InputError(f"is damaged, or has more than the limit of {MOST_MARKERS:,} markers") from None


def _signed(sample: int) -> int:
    """bioread takes a marker's 32 bits as unsigned."""
    return sample - 2**32 if sample >= 2**31 else sample


def _tracks(choice: Choice, channel: Any, joins_s: Sequence[float]) -> Iterator[Track]:
    samples, rate_hz = channel.data, channel.samples_per_second
    if len(samples) != channel.point_count:
        raise EOFError
    for start_s, end_s in pairwise([-_JOIN_S, *joins_s, len(samples) / rate_hz]):
        first = round((start_s + _JOIN_S) * rate_hz)
        yield Track.of(choice, first / rate_hz, rate_hz, samples[first : round(end_s * rate_hz)])


def _clock_zero(timed: Sequence[tuple[float, Any]]) -> datetime | None:
    """From the marker that begins the recording, which newer versions date. Others may have been added afterwards."""
    for time_s, marker in timed:
        created = marker.date_created_utc
        if marker.type_code == _SEGMENT and created and created.year >= _FIRST_YEAR:
            local: datetime = created.astimezone().replace(tzinfo=None)
            return local - timedelta(seconds=time_s)
    return None
