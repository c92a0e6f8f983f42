"""Biopac AcqKnowledge files."""

import io
import logging
from collections import Counter
from pathlib import Path

from drivers.errors import require
from drivers.events import Marker
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.library import reading
from drivers.wavefiles.recording import Track, WaveRecording

_MOST_VISITS = 300  # to one place in the file; a sound one has fewer channels than this


class _LoopProofFile(io.BufferedReader):
    """With a damaged count and length, bioread would read one header two thousand million times."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._visits: Counter[int] = Counter()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._visits[position := super().seek(offset, whence)] += 1
        if self._visits[position] > _MOST_VISITS:
            raise RecursionError
        return position


def read_biopac(path: Path, options: ReadOptions) -> WaveRecording:
    bioread = require("bioread", "waves")
    logging.getLogger("bioread").disabled = True  # it prints what is reported here in one message
    with reading(path, "a Biopac file"), _LoopProofFile(path) as file:
        acq = bioread.read(file)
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
        return WaveRecording.from_tracks("Biopac AcqKnowledge", tracks, markers, options)
