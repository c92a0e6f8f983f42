"""Waveform files, as recordings whose beats are detected while they stream."""

from drivers.wavefiles.recognise import read_waves
from drivers.wavefiles.recording import WaveRecording
from drivers.wavefiles.rows import WaveTableParser

__all__ = ["WaveRecording", "WaveTableParser", "read_waves"]
