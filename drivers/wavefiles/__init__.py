"""Waveform files, as datasets whose beats are detected while they stream."""

from drivers.wavefiles.dataset import WaveDataset
from drivers.wavefiles.formats import read_waves

__all__ = ["WaveDataset", "WaveRecording", "read_waves"]

WaveRecording = WaveDataset  # its name in release 0.1
