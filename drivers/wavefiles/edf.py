"""EDF and EDF+, continuous or not."""

from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drivers.errors import InputError, require
from drivers.events import Floats, Marker
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset
from drivers.wavefiles.library import reading

if TYPE_CHECKING:
    from edfio import Edf, EdfSignal

_FORMAT = "an EDF file"
_RECORD_COUNT = slice(236, 244)  # in the header; -1 if the recorder never closed the file


def read_edf(path: Path, options: ReadOptions) -> WaveDataset:
    edfio = require("edfio", "waves")

    def read(signal: "EdfSignal", offset: int, first: int, stop: int) -> Floats:
        rate_hz = signal.sampling_frequency
        with reading(path, _FORMAT):
            return signal.get_data_slice((offset + first) / rate_hz, (offset + stop) / rate_hz)

    with reading(path, _FORMAT):
        edf = edfio.read_edf(path, lazy_load_data=True, header_encoding="latin-1")
        with path.open("rb") as file:
            promised = int(file.read(256)[_RECORD_COUNT])
        if edf.num_data_records < promised:
            raise InputError(f"is cut short: it has {edf.num_data_records} of its {promised} data records")
        onsets_s = _record_onsets_s(edf)
        gaps_s = np.diff(onsets_s) - edf.data_record_duration
        if (gaps_s < -1e-4).any():
            raise InputError("has data records that overlap in time")
        edges = [0, *(np.flatnonzero(gaps_s > 1e-4) + 1).tolist(), len(onsets_s)]
        tracks = []
        for choice in choose([Label(s.label, s.physical_dimension) for s in edf.signals], options):
            signal = edf.signals[choice.index]
            if signal.physical_min == signal.physical_max or signal.digital_min == signal.digital_max:
                raise InputError(f"channel {choice.label} has no calibration")
            size = signal.samples_per_data_record
            for first, stop in pairwise(edges):
                samples = partial(read, signal, first * size)
                start_s = float(onsets_s[first])
                tracks.append(Track(choice, start_s, signal.sampling_frequency, (stop - first) * size, samples))
        markers = [Marker(note.onset, note.text) for note in edf.annotations]
        return WaveDataset.from_tracks("EDF+" if edf.reserved else "EDF", tracks, markers, options)


def _record_onsets_s(edf: "Edf") -> Floats:
    if not edf.reserved.startswith("EDF+D"):
        return np.arange(edf.num_data_records, dtype=np.float64) * edf.data_record_duration
    # edfio has no public way to these times. Each record's annotations open with its own.
    records = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
    onsets_s = np.array([float(record.tobytes().partition(b"\x14")[0]) for record in records])
    return onsets_s - float(onsets_s[0])
