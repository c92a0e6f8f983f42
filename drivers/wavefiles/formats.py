"""Telling waveform files from all others by their first bytes."""

import struct
from pathlib import Path

from drivers.errors import naming_file
from drivers.files.matlab import is_matlab
from drivers.files.text import too_large
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.wavefiles.biopac import read_biopac
from drivers.wavefiles.dataset import MAX_BYTES, WaveDataset
from drivers.wavefiles.edf import read_edf
from drivers.wavefiles.physionet import read_wfdb
from drivers.wavefiles.task_force import read_task_force
from drivers.wavefiles.wave_table import read_wave_table


def read_waves(path: Path | str, options: ReadOptions = NO_OPTIONS) -> WaveDataset | None:
    """Open a waveform file, or return None for a file of any other kind."""
    path = Path(path)
    with naming_file(path):
        if path.suffix in ("", ".hea", ".dat") and path.with_suffix(".hea").is_file():
            path = path.with_suffix(".hea")
        if path.stat().st_size > MAX_BYTES:
            raise too_large(MAX_BYTES)
        with path.open("rb") as file:
            head = file.read(256)
        if path.suffix == ".hea":
            return read_wfdb(path, options)
        if is_matlab(head):
            return read_task_force(path, options)
        if _is_edf(head) or path.suffix.lower() == ".edf":
            return read_edf(path, options)
        if _is_biopac(head) or path.suffix.lower() == ".acq":
            return read_biopac(path, options)
        return read_wave_table(path, options)


def _is_edf(head: bytes) -> bool:
    signals, header_bytes = head[252:256].strip(), head[184:192].strip()
    if not (head.startswith(b"0       ") and signals.isdigit() and header_bytes.isdigit()):
        return False
    return int(header_bytes) == 256 * (int(signals) + 1)


def _is_biopac(head: bytes) -> bool:
    """There is no signature: only a small version number and a header length, in either byte order."""
    if len(head) < 10:
        return False
    fields = (struct.unpack_from(order + "ii", head, 2) for order in "<>")
    return any(30 <= version <= 200 and 100 < length < 100_000 for version, length in fields)
