"""Simulated ECG, pressure and dZ/dt, drawn for given beats."""

from math import isnan

import numpy as np

from drivers.events import Beat, Floats, Marker, WaveChannel
from drivers.source import Recording
from drivers.wavefiles import WaveRecording

RATE_HZ = 250.0
# Bumps as (seconds from R, width in seconds, height).
_ECG = ((-0.16, 0.025, 0.12), (-0.025, 0.008, -0.1), (0.0, 0.01, 1.1), (0.028, 0.01, -0.25), (0.25, 0.045, 0.28))
_DZDT = ((0.04, 0.02, -0.15), (0.15, 0.035, 1.3), (0.37, 0.02, -0.45))
_FOOT_S, _SYSTOLE_S = 0.18, 0.29


def draw_waves(recording: Recording) -> dict[WaveChannel, Floats]:
    beats = [event for event in recording.events() if isinstance(event, Beat)]
    time_s = np.arange(int((beats[-1].time_s + 1) * RATE_HZ)) / RATE_HZ
    rng = np.random.default_rng(0)
    ecg = 0.1 * np.sin(2 * np.pi * 0.25 * time_s) + 0.02 * np.sin(2 * np.pi * 50 * time_s)
    ecg, dzdt = ecg + rng.normal(0, 0.008, len(time_s)), rng.normal(0, 0.01, len(time_s))
    knots = []
    for beat in beats:
        near = slice(max(0, int((beat.time_s - 0.3) * RATE_HZ)), int((beat.time_s + 0.5) * RATE_HZ))
        for wave, bumps, scale in ((ecg, _ECG, 1.0), (dzdt, _DZDT, 0.0 if isnan(beat.sv_ml) else beat.sv_ml / 80)):
            for at_s, width_s, height in bumps:
                wave[near] += scale * height * np.exp(-0.5 * ((time_s[near] - beat.time_s - at_s) / width_s) ** 2)
        if not isnan(pulse := beat.sbp_mmhg - beat.dbp_mmhg):
            shape = ((_FOOT_S, 0.0), (0.25, 0.9), (_SYSTOLE_S, 1.0), (0.42, 0.5), (0.46, 0.52))
            knots += [(beat.time_s + at_s, beat.dbp_mmhg + share * pulse) for at_s, share in shape]
    knots_s, levels = np.transpose(sorted(knots) or [(0.0, np.nan)])
    return {"ecg_mv": ecg, "bp_mmhg": np.interp(time_s, knots_s, levels), "dzdt_ohm_s": dzdt}


def as_waves(recording: Recording) -> WaveRecording:
    channels = {channel: (RATE_HZ, samples) for channel, samples in draw_waves(recording).items()}
    markers = [event for event in recording.events() if isinstance(event, Marker)]
    return WaveRecording.from_arrays("simulated waveforms", channels, markers, origin="simulated")
