"""Biopac AcqKnowledge files."""

from pathlib import Path

from drivers.errors import require
from drivers.events import Marker
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.library import reading
from drivers.wavefiles.recording import Track, WaveRecording


def read_biopac(path: Path, options: ReadOptions) -> WaveRecording:
    bioread = require("bioread", "waves")
    with reading(path, "a Biopac file"), path.open("rb") as file:
        acq = bioread.read(file)
        tracks = []
        for choice in choose([Label(channel.name, channel.units) for channel in acq.channels], options):
            channel = acq.channels[choice.index]
            if len(channel.data) != channel.point_count:
                raise EOFError
            tracks.append(Track.of(choice, 0.0, channel.samples_per_second, channel.data))
        markers = [
            Marker(marker.sample_index / acq.samples_per_second, marker.text.strip())
            for marker in acq.event_markers  # None, and so refused, if the file stops before them
        ]
        return WaveRecording.from_tracks("Biopac AcqKnowledge", tracks, markers, options)
