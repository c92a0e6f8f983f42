"""Waveform files, as recordings whose beats are detected while they stream."""

from drivers.wavefiles.formats import read_waves
from drivers.wavefiles.recording import WaveRecording

__all__ = ["WaveRecording", "read_waves"]
