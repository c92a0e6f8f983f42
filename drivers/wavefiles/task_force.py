"""A Task Force Monitor's MATLAB export, which holds beats, raw signals or both."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from drivers.details import warning
from drivers.errors import InputError
from drivers.events import Floats
from drivers.files import tfm_matlab
from drivers.files.dataset import BeatDataset
from drivers.files.input_file import MAX_STREAMED_BYTES, InputFile
from drivers.files.matlab import is_matlab, read_variables
from drivers.files.text import read_bytes
from drivers.files.tfm_matlab import joined, markers_of, stretches_of, struct_of
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.wavefiles.channels import KEYS, Choice, Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset

_RATES_HZ = {"rawECG1": 1000.0, "rawECG2": 1000.0, "rawICG": 500.0, "BPCONT_NOTCH_UC": 100.0, "Z0": 50.0}
_MARKER_SLACK_S = 1.0  # how far a stretch may run past the next marker


def matches(file: InputFile) -> bool:
    """Any MATLAB file of level 5 or later."""
    return is_matlab(file.start)


def read(file: InputFile) -> BeatDataset | WaveDataset:
    """The device's own beats beside its waves. Beats are detected only if it has none, or the user names a channel."""
    data, options = read_bytes(file.path, MAX_STREAMED_BYTES), file.options
    if options.columns.keys() & KEYS or not tfm_matlab.has_beats(data):
        return _raw_signals(data, options) or tfm_matlab.read(data, options)
    beats = tfm_matlab.read(data, options)
    try:
        raw = _raw_signals(data, NO_OPTIONS)
    except InputError as error:
        beats.details.append(warning(f"its waveforms are not shown: {error}"))
        return beats
    return beats.beside(raw) if raw else beats


def _raw_signals(data: bytes, options: ReadOptions) -> WaveDataset | None:
    variables = read_variables(data, ["IV", "RAW_SIGNALS"], MAX_STREAMED_BYTES)
    raw, interventions = struct_of(variables.get("RAW_SIGNALS")), struct_of(variables.get("IV"))
    if not raw:
        return None
    starts_s = joined(interventions.get("Reltime")).tolist() or [0.0]
    if not np.isfinite(starts_s).all() or starts_s != sorted(starts_s):
        raise InputError("the times in IV are missing or out of order, so the raw signals cannot be placed")
    names = [name for name in _RATES_HZ if name in raw]
    labels = [Label(name) for name in names]
    choices = choose(labels, options)
    tracks = [track for c in choices for track in _tracks(c, stretches_of(raw[c.label.name]), starts_s)]
    markers = markers_of(interventions)
    return WaveDataset.from_tracks("Task Force Monitor, raw signals", tracks, markers, options, labels=labels)


def _tracks(choice: Choice, stretches: list[Floats], starts_s: Sequence[float]) -> Iterator[Track]:
    """A stretch begins at a marker. Some may be missing, so each takes the next marker that leaves it room."""
    rate_hz = _RATES_HZ[choice.label.name]
    slots = zip(starts_s, np.diff(starts_s, append=inf).tolist(), strict=True)
    for samples in stretches:
        fitting = (slot for slot in slots if len(samples) / rate_hz <= slot[1] + _MARKER_SLACK_S)
        if slot := next(fitting, None):
            start_s, room_s = slot
            yield Track.of(choice, start_s, rate_hz, samples[: round(min(room_s * rate_hz, len(samples)))])
        elif len(samples):
            raise InputError(f"the stretches of {choice.label.name} do not fit between the markers in IV")
