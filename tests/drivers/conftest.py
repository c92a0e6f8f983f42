import csv
from dataclasses import replace

import numpy as np
import pytest

from drivers.events import Beat, Fault, Marker
from drivers.options import NO_OPTIONS
from drivers.simulator.waves import RATE_HZ, draw_waves
from drivers.wavefiles import WaveDataset
from drivers.wavefiles.writer import write_wave_table
from monitor.batch.tables import write_tables
from monitor.inputs.loading import load

STEADY_S = 0.5 + np.cumsum(0.8 + 0.05 * np.sin(np.arange(40)))


class Found:
    """What was detected in a recording. Any field of a beat reads as an array: `found.rri_ms`."""

    def __init__(self, events):
        events = list(events)
        self.beats = [event for event in events if isinstance(event, Beat)]
        self.markers = [event for event in events if isinstance(event, Marker)]
        self.faults = [(event.name, event.active) for event in events if isinstance(event, Fault)]

    def __getattr__(self, field):
        return np.array([getattr(beat, field) for beat in self.beats])

    def between(self, start_s, end_s):
        return Found(beat for beat in self.beats if start_s < beat.time_s < end_s)


class Patient:
    """Simulated waves at 120/70 mmHg and 60 or 80 ml by turns, for a test to damage before they are judged."""

    def __init__(self, folder, times_s=STEADY_S, channels=("ecg_mv",)):
        self._folder, self.times_s, self.rate_hz = folder, np.array(times_s), RATE_HZ
        beats = [Beat(t, sbp_mmhg=120, dbp_mmhg=70, sv_ml=60 + 20 * (n % 2)) for n, t in enumerate(times_s)]
        self.waves = {channel: samples for channel, samples in draw_waves(beats).items() if channel in channels}
        self.clock_s = np.arange(len(self.waves[channels[0]])) / RATE_HZ
        self.markers = []

    def during(self, start_s, end_s):
        return (start_s <= self.clock_s) & (self.clock_s < end_s)

    def noise(self, sd):
        return np.random.default_rng(1).normal(0, sd, len(self.clock_s))

    def recording(self, options=NO_OPTIONS):
        channels = {channel: (self.rate_hz, samples) for channel, samples in self.waves.items()}
        return WaveDataset.from_arrays("", channels, self.markers, options, "simulated")

    def found(self, options=NO_OPTIONS):
        return Found(self.recording(options).events())

    def table(self):
        write_wave_table(replace(self.recording(), chunk_s=10), path := self._folder / "waves.csv")
        return path

    def alarms(self):
        """By way of a waveform table and the tables that `analyze` writes."""
        write_tables(load(self.table()), None, self._folder / "out")
        with (self._folder / "out.alarms.csv").open(encoding="utf-8-sig") as file:
            return [(row["alarm"], float(row["start_s"]), row["text"]) for row in csv.DictReader(file)]


@pytest.fixture
def patient(tmp_path):
    return lambda *channels, times_s=STEADY_S: Patient(tmp_path, times_s, channels)


@pytest.fixture
def paused():
    """The times of a steady rhythm, a pause of so many seconds from 32.5 s on, and the same rhythm again."""
    return lambda pause_s: np.r_[STEADY_S, STEADY_S - STEADY_S[0] + STEADY_S[-1] + pause_s]


@pytest.fixture
def found_in():
    """What is detected in a file, or among events."""
    return lambda source: Found(source if isinstance(source, list) else load(source).events())
