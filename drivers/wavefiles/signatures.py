"""Telling the binary waveform formats by their first bytes."""

import struct

from drivers.files.input_file import InputFile
from drivers.wavefiles.biopac import read_biopac
from drivers.wavefiles.dataset import WaveDataset
from drivers.wavefiles.edf import read_edf
from drivers.wavefiles.physionet import read_wfdb


def is_wfdb(file: InputFile) -> bool:
    """A record's header has no signature."""
    return file.path.suffix == ".hea"


def is_edf(file: InputFile) -> bool:
    """By its ending, or by a header whose length agrees with its number of signals."""
    head = file.start
    signals, header_bytes = head[252:256].strip(), head[184:192].strip()
    if head.startswith(b"0       ") and signals.isdigit() and header_bytes.isdigit():
        return int(header_bytes) == 256 * (int(signals) + 1) or file.path.suffix.lower() == ".edf"
    return file.path.suffix.lower() == ".edf"


def is_biopac(file: InputFile) -> bool:
    """There is no signature: only a small version number and a header length, in either byte order."""
    fields = (struct.unpack_from(order + "ii", file.start, 2) for order in "<>" if len(file.start) >= 10)
    fits = any(30 <= version <= 200 and 100 < length < 100_000 for version, length in fields)
    return fits or file.path.suffix.lower() == ".acq"


def read_wfdb_file(file: InputFile) -> WaveDataset:
    return read_wfdb(file.plain_path, file.options)


def read_edf_file(file: InputFile) -> WaveDataset:
    return read_edf(file.plain_path, file.options)


def read_biopac_file(file: InputFile) -> WaveDataset:
    return read_biopac(file.plain_path, file.options)
