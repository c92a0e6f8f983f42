"""Simulated ECG, pressure and dZ/dt, drawn for given beats."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from drivers.errors import InputError
from drivers.events import Beat, Floats, Marker, Wave, WaveChannel
from drivers.source import Dataset
from drivers.wavefiles import WaveDataset

RATE_HZ = 250.0
# Bumps as (seconds from R, width in seconds, height): P, Q, R, S and T; then A, C and X.
_ECG = ((-0.16, 0.025, 0.12), (-0.025, 0.008, -0.1), (0.0, 0.01, 1.1), (0.028, 0.01, -0.25), (0.25, 0.045, 0.28))
_DZDT = ((0.04, 0.02, -0.15), (0.15, 0.035, 1.3), (0.37, 0.02, -0.45))
_TYPICAL_SV_ML = 80.0  # for which dZ/dt has those heights
_BUMPS_S = (-0.3, 0.5)
# A pulse as (seconds from R, share of its height), from the foot to the dicrotic wave.
_PULSE = ((0.18, 0.0), (0.25, 0.9), (0.29, 1.0), (0.42, 0.5), (0.46, 0.52))
_RUN_OFF_S = 1.5  # in a pause the pressure is down at the next diastole by then, and not held above it


def as_waves(dataset: Dataset) -> Dataset:
    """The dataset itself if it has waves; else waves that are drawn for its beats, and so simulated."""
    if any(isinstance(event, Wave) for event in dataset.events()):
        return dataset
    beats = [event for event in dataset.events() if isinstance(event, Beat)]
    markers = [event for event in dataset.events() if isinstance(event, Marker)]
    if not beats or beats[-1].time_s < 0:
        raise InputError("there are no beats to draw waves for")
    channels = {channel: (RATE_HZ, samples) for channel, samples in draw_waves(beats).items()}
    return WaveDataset.from_arrays("simulated waveforms", channels, markers, origin="simulated")


def draw_waves(beats: Sequence[Beat]) -> dict[WaveChannel, Floats]:
    """From time 0, with breathing, mains hum and noise. A signal that no beat has gets no wave."""
    time_s = np.arange(int((beats[-1].time_s + 1) * RATE_HZ)) / RATE_HZ
    rng = np.random.default_rng(0)
    wander_and_hum = 0.1 * np.sin(2 * np.pi * 0.25 * time_s) + 0.02 * np.sin(2 * np.pi * 50 * time_s)
    ecg = wander_and_hum + _bumps(time_s, _ECG, [(beat.time_s, 1.0) for beat in beats])
    waves: dict[WaveChannel, Floats] = {"ecg_mv": ecg + rng.normal(0, 0.008, len(time_s))}
    if pulses := [beat for beat in beats if not isnan(beat.sbp_mmhg - beat.dbp_mmhg)]:
        waves["bp_mmhg"] = _pressure(time_s, pulses)
    if ejections := [(beat.time_s, beat.sv_ml / _TYPICAL_SV_ML) for beat in beats if not isnan(beat.sv_ml)]:
        waves["dzdt_ohm_s"] = _bumps(time_s, _DZDT, ejections) + rng.normal(0, 0.01, len(time_s))
    return waves


def _bumps(time_s: Floats, bumps: Sequence[tuple[float, float, float]], beats: list[tuple[float, float]]) -> Floats:
    wave = np.zeros(len(time_s))
    for r_s, scale in beats:
        near = slice(*(max(0, int((r_s + edge_s) * RATE_HZ)) for edge_s in _BUMPS_S))
        for at_s, width_s, height in bumps:
            wave[near] += scale * height * np.exp(-0.5 * ((time_s[near] - r_s - at_s) / width_s) ** 2)
    return wave


def _pressure(time_s: Floats, beats: Sequence[Beat]) -> Floats:
    knots = []
    for beat, following in zip(beats, [*beats[1:], None], strict=True):
        height_mmhg = beat.sbp_mmhg - beat.dbp_mmhg
        shape = [(beat.time_s + at_s, beat.dbp_mmhg + share * height_mmhg) for at_s, share in _PULSE]
        shape.append((beat.time_s + _RUN_OFF_S, (following or beat).dbp_mmhg))
        knots += [knot for knot in shape if not following or knot[0] < following.time_s + _PULSE[0][0]]
    pressure: Floats = np.interp(time_s, *np.transpose(knots))
    return pressure
