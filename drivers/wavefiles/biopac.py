"""Biopac AcqKnowledge files."""

import io
import logging
from pathlib import Path

from drivers.errors import InputError, require
from drivers.events import Marker
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset
from drivers.wavefiles.library import reading

_MOST_HEADERS = 20_000  # each event has one, and so many take a few seconds


class _TooManyHeadersError(Exception):
    """Of a kind that bioread does not catch."""


class _BoundedFile(io.BufferedReader):
    """bioread seeks each header. With a damaged count it would go on for hours, taking samples for events."""

    _seeks = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._seeks += 1
        if self._seeks > _MOST_HEADERS:
            raise _TooManyHeadersError
        return super().seek(offset, whence)


def read_biopac(path: Path, options: ReadOptions) -> WaveDataset:
    bioread = require("bioread", "waves")
    logging.getLogger("bioread").disabled = True  # it prints what is reported here in one message
    with reading(path, "a Biopac file"), _BoundedFile(io.FileIO(path)) as file:
        try:
            acq = bioread.read(file)
        except _TooManyHeadersError:
            raise InputError(f"is damaged, or has more than the limit of {_MOST_HEADERS:,} events") from None
        tracks = []
        for choice in choose([Label(channel.name, channel.units) for channel in acq.channels], options):
            channel = acq.channels[choice.index]
            if len(channel.data) != channel.point_count:
                raise EOFError
            tracks.append(Track.of(choice, 0.0, channel.samples_per_second, channel.data))
        markers = [
            Marker(marker.sample_index / acq.samples_per_second, marker.text)
            for marker in acq.event_markers  # None, and so refused, if the file stops before them
        ]
        return WaveDataset.from_tracks("Biopac AcqKnowledge", tracks, markers, options)
