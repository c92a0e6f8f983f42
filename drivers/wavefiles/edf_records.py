"""The header and data records of an EDF or BDF file, as real recorders write them.

edfio reads the header and the samples. It is handed a few records at a time, under a mended header, because it would
hold a whole BDF file in memory several times over, and because it rightly refuses what the standard forbids.
"""

import io
import re
from datetime import datetime
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import InputError
from drivers.events import Floats
from drivers.files.text import OR_CP1252
from drivers.wavefiles.channels import Label
from drivers.wavefiles.library import quiet_library, reading

BDF_SIGNATURE = b"\xffBIOSEMI"
HEADER_BYTES, SIGNAL_COUNT = slice(184, 192), slice(252, 256)
_START, _RECORD_COUNT, _DURATION = slice(168, 184), slice(236, 244), slice(244, 252)
_BYTES_A_PART = 256  # of the header: one part for the file, and one for each signal
_LABEL_BYTES, _RANGES_FROM, _RANGES_TO = 16, 104, 136  # each field stands once for every signal before the next begins
_ANNOTATIONS = re.compile(rb"[EB]DF Annotations")
_NOTES = "(annotations)"  # under any other label than its own, edfio takes such a signal as it is
_BLOCK_BYTES = 2**22
_ANONYMOUS_START = datetime(1985, 1, 1)


class Records:
    """A file's whole data records. `signals` are edfio's, without samples; the annotations are among them."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            fixed = file.read(_BYTES_A_PART)
            count = int(fixed[SIGNAL_COUNT].strip(b"\0"))
            self._header = _mended(fixed + file.read(_BYTES_A_PART * max(count, 0)), count)
        self.is_bdf = fixed.startswith(BDF_SIGNATURE)
        self.sample_bytes = 3 if self.is_bdf else 2
        edfio = quiet_library("edfio")
        self._parse = edfio.read_bdf if self.is_bdf else edfio.read_edf
        header = self._parsed(b"")
        self.signals, self.duration_s, self.variant = header.signals, header.data_record_duration, header.reserved
        sizes = [signal.samples_per_data_record * self.sample_bytes for signal in self.signals]
        self._edges = [0, *accumulate(sizes)]
        self.promised = int(self._header[_RECORD_COUNT].strip() or -1)  # -1 if the recorder never closed the file
        self.count = (path.stat().st_size - len(self._header)) // self._edges[-1]
        if min(sizes) < 0 or not self.count:
            raise InputError("is cut short or damaged: it has not one whole data record")

    @property
    def start(self) -> datetime | None:
        """Dots are the rule in the date and time, but colons and slashes occur."""
        try:
            day, month, year, *time = (int(self._header[_START][at : at + 2]) for at in (0, 3, 6, 8, 11, 14))
            start = datetime(year + (1900 if year >= 85 else 2000), month, day, time[0], time[1], time[2])
        except ValueError:
            return None
        return None if start == _ANONYMOUS_START else start

    @property
    def annotation_signals(self) -> list[int]:
        """Their indices. The first also gives each record its time."""
        return [index for index, signal in enumerate(self.signals) if signal.label == _NOTES]

    def label(self, index: int) -> Label:
        """A signal's name, unit and rate. With no usable range, its samples are the converter's counts."""
        signal = self.signals[index]
        if signal.label == _NOTES:
            return Label("")
        name, unit = (text.encode("latin-1").decode(errors=OR_CP1252).strip() for text in _texts(signal))
        return Label(
            name, unit if _is_calibrated(signal) else "counts", signal.samples_per_data_record / self.duration_s
        )

    def samples(self, index: int, offset: int, first: int, stop: int) -> Floats:
        """A signal's samples in its own unit, counted from the start of record `offset`."""
        size, record_bytes = self.signals[index].samples_per_data_record, self._edges[-1]
        records, step, parts = range(first // size, -(-stop // size)), max(1, _BLOCK_BYTES // record_bytes), []
        with reading(self._path, "an EDF or BDF file"), self._path.open("rb") as file:
            file.seek(len(self._header) + (offset + records.start) * record_bytes)
            for at in records[::step]:
                parts.append(self._parsed(file.read(min(step, records.stop - at) * record_bytes)).signals[index].data)
            return np.concatenate(parts)[first % size :][: stop - first]

    def raw(self, index: int) -> NDArray[np.uint8]:
        """A signal's bytes, with a row for each record."""
        mapped = np.memmap(self._path, np.uint8, "r", len(self._header), (self.count, self._edges[-1]))
        return np.array(mapped[:, self._edges[index] : self._edges[index + 1]])

    def _parsed(self, records: bytes) -> Any:
        header = bytearray(self._header)
        header[_RECORD_COUNT] = b"-1".ljust(8)
        return self._parse(io.BytesIO(bytes(header) + records), header_encoding="latin-1")


def _mended(header: bytes, count: int) -> bytes:
    """Some recorders pad with zeros, write decimal commas, or miscount the header's length."""
    mended = bytearray(header.replace(b"\0", b" "))
    if len(mended) != _BYTES_A_PART * (count + 1):
        raise EOFError
    mended[HEADER_BYTES] = str(len(mended)).encode().ljust(8)
    for field in (_DURATION, slice(_BYTES_A_PART + count * _RANGES_FROM, _BYTES_A_PART + count * _RANGES_TO)):
        mended[field] = mended[field].replace(b",", b".")
    labels = slice(_BYTES_A_PART, _BYTES_A_PART + count * _LABEL_BYTES)
    mended[labels] = _ANNOTATIONS.sub(lambda found: _NOTES.encode().ljust(len(found[0])), mended[labels])
    return bytes(mended)


def _texts(signal: Any) -> tuple[str, str]:
    return signal.label, signal.physical_dimension


def _is_calibrated(signal: Any) -> bool:
    try:
        return bool(signal.physical_min != signal.physical_max and signal.digital_min != signal.digital_max)
    except ValueError:
        return False
