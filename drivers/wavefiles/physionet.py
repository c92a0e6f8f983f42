"""WFDB records, as PhysioNet publishes them."""

from functools import partial
from pathlib import Path

import numpy as np

from drivers.errors import InputError, require
from drivers.events import Floats
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset
from drivers.wavefiles.library import reading

_FORMAT = "a WFDB record"


def read_wfdb(path: Path, options: ReadOptions) -> WaveDataset:
    wfdb = require("wfdb", "waves")
    # wfdb takes some names for addresses, and "::" for a chain of them. An absolute path is never one.
    record = str(path.absolute().with_suffix(""))
    if "::" in record:
        raise InputError('cannot be read from a path that contains "::"')

    def read(index: int, per_frame: int, first: int, stop: int) -> Floats:
        frames = {"sampfrom": first // per_frame, "sampto": -(-stop // per_frame)} if header.sig_len else {}
        with reading(path, _FORMAT):
            signal = wfdb.rdrecord(record, channels=[index], smooth_frames=False, **frames).e_p_signal[0]
        skipped = frames.get("sampfrom", 0) * per_frame
        return np.asarray(signal[first - skipped : stop - skipped], dtype=np.float64)

    with reading(path, _FORMAT):
        header = wfdb.rdheader(record)
        if isinstance(header, wfdb.MultiRecord):
            raise InputError("is a multi-segment record; open the .hea of one of its segments")
        labels = [Label(name or "", unit or "") for name, unit in zip(header.sig_name, header.units, strict=True)]
        tracks = []
        for choice in choose(labels, options):
            name = header.file_name[choice.index]
            if Path(name).name != name or not path.with_name(name).is_file():
                raise InputError(f"needs its signal file {name!r} in the same folder")
            per_frame = header.samps_per_frame[choice.index] or 1
            samples = partial(read, choice.index, per_frame)
            count = (header.sig_len or wfdb.rdrecord(record, channels=[choice.index]).sig_len) * per_frame
            samples(max(0, count - 16), count)  # so that a short file is refused now, not in mid-replay
            tracks.append(Track(choice, 0.0, header.fs * per_frame, count, samples))
        return WaveDataset.from_tracks("WFDB", tracks, (), options)
