"""The raw signals in a Task Force Monitor's MATLAB export."""

from pathlib import Path
from typing import Any

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats, Marker
from drivers.options import ReadOptions
from drivers.wavefiles.channels import KEYS, Label, choose
from drivers.wavefiles.library import reading
from drivers.wavefiles.recording import Track, WaveRecording

_RATES_HZ = {"rawECG1": 1000.0, "rawECG2": 1000.0, "rawICG": 500.0, "BPCONT_NOTCH_UC": 100.0, "Z0": 50.0}
_MARKER_SLACK_S = 1.0  # how far a stretch may run past the next marker


def read_task_force(path: Path, options: ReadOptions) -> WaveRecording | None:
    """The device's own beats come first, unless there are none or the user names a waveform channel."""
    from scipy.io import loadmat, whosmat

    try:
        with reading(path, "a MATLAB file"):
            variables = {name for name, _, _ in whosmat(path)}
    except InputError:
        return None  # the beat reader knows more of what can be wrong with a MATLAB file
    if "RAW_SIGNALS" not in variables:
        return None
    with reading(path, "a Task Force Monitor export"):
        if "BeatToBeat" in variables and not options.columns.keys() & KEYS:
            beats = loadmat(path, variable_names=["BeatToBeat"])["BeatToBeat"]
            if any(np.isfinite(cell).any() for name in beats.dtype.names or () for cell in _cells(beats, name)):
                return None
        content = loadmat(path, variable_names=["IV", "RAW_SIGNALS"])
        markers = _markers(content["IV"]) if "IV" in content else []
        raw = content["RAW_SIGNALS"]
        names = [name for name in _RATES_HZ if name in raw.dtype.names]
        tracks = []
        for choice in choose([Label(name) for name in names], options):
            name = names[choice.index]
            # Cells may be missing, so each takes the next marker that leaves room for its length.
            slot = 0
            for cell in _cells(raw, name):
                while slot + 1 < len(markers) and (
                    markers[slot].time_s + len(cell) / _RATES_HZ[name] > markers[slot + 1].time_s + _MARKER_SLACK_S
                ):
                    slot += 1
                if slot >= max(1, len(markers)) and len(cell):
                    raise InputError(f"the stretches of {name} do not fit between the markers in IV")
                if slot + 1 < len(markers):
                    cell = cell[: round((markers[slot + 1].time_s - markers[slot].time_s) * _RATES_HZ[name])]
                if len(cell):
                    tracks.append(Track.of(choice, markers[slot].time_s if markers else 0.0, _RATES_HZ[name], cell))
                slot += 1
        return WaveRecording.from_tracks("Task Force Monitor, raw signals", tracks, markers, options)


def _cells(struct: Any, name: str) -> list[Floats]:
    field = struct[name].item()
    return [np.ravel(cell).astype(np.float64) for cell in (field.ravel() if field.dtype == object else [field])]


def _markers(struct: Any) -> list[Marker]:
    times_s = np.concatenate(_cells(struct, "Reltime")).tolist()
    texts = ["".join(np.ravel(name)).strip() for name in struct["Name"].item().ravel()]
    return [Marker(time_s, text) for time_s, text in zip(times_s, texts, strict=True)]
