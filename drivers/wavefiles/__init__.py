"""Waveform files, as datasets whose beats are detected while they stream."""

from pathlib import Path

from drivers.errors import naming_file
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.wavefiles.dataset import WaveDataset

__all__ = ["WaveDataset", "WaveRecording", "read_waves"]

WaveRecording = WaveDataset  # its name in release 0.1


def read_waves(path: Path | str, options: ReadOptions = NO_OPTIONS) -> WaveDataset | None:
    """Open a waveform file, or return None for a file of any other kind."""
    from drivers.formats import format_of, open_file, read_file  # which imports this package

    with naming_file(Path(path)):
        dataset = read_file(path, options) if format_of(open_file(path, options)).has_waves else None
    return dataset if isinstance(dataset, WaveDataset) else None
