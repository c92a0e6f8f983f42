"""The Task Force Monitor's text and MATLAB exports. Its text rows are also the serial protocol `tfm`."""

import io
import re
import struct
import zlib
from math import isfinite
from typing import Any

import numpy as np

from drivers.errors import InputError, LineError
from drivers.events import Event, Floats, Marker
from drivers.files.columns import find_columns, number
from drivers.files.recording import BeatRecording, OpenFile, describe_columns
from drivers.files.rows import RowReader, events_of
from drivers.files.text import MAX_BYTES, too_large
from drivers.options import ReadOptions

HEADER = "Time Beat RRI HR sBP dBP mBP SV SI CO CI TPR TPRI"
_HEADER_LINE = re.compile(r"(?im)^[ \t]*(Time|Zeit)[ \t]+Beat[ \t]+\w")


class TfmLines:
    """Rows of the text export. A header is optional, and may come again."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._take_header(HEADER, ReadOptions())

    def parse(self, line: str) -> list[Event]:
        line = line.strip()
        if _HEADER_LINE.match(line):
            self._take_header(line, self._options)
            return []
        if line.startswith("["):
            return []
        if found := re.fullmatch(r"(-?\d+(?:[.,]\d+)?)\s+([^;\s][^;]*|[^\W\d].*)", line):
            return [Marker(number(found[1].replace(",", ".")), found[2])]
        *cells, rest = line.split(";")
        if rest or len(cells) != self._width:
            raise InputError(f"is not a row of {self._width} values, each followed by ';'; is it cut short?")
        return events_of(*self.reader.read(cells))

    def _take_header(self, line: str, options: ReadOptions) -> None:
        if not (columns := find_columns(line.split(), options)):
            raise InputError("is a header that names no known signal")
        self._width = len(line.split())
        self.reader = RowReader(columns, options)


def is_text_export(text: str) -> bool:
    found = _HEADER_LINE.search(text[:20_000])
    return bool(found and ";" in text[found.end() : found.end() + 20_000])


def read_text_export(file: OpenFile, text: str) -> BeatRecording:
    lines = text.split("\n")
    start = next(i for i, line in enumerate(lines) if _HEADER_LINE.match(line))
    parser = TfmLines(file.options)
    events: list[Event] = []
    last_s = -np.inf
    for line_number, line in enumerate(lines[start:], start + 1):
        try:
            for event in parser.parse(line) if line.strip("; \t") else ():
                if not isinstance(event, Marker):
                    if event.time_s < last_s:
                        raise InputError("its time is earlier than that of the row before")
                    last_s = event.time_s
                events.append(event)
        except InputError as error:
            raise LineError(error, line_number) from error
    origin: Any = "simulated" if "SIMULATED" in "".join(lines[:start]) else "replayed"
    return BeatRecording("Task Force Monitor text", _in_order(events), origin, describe_columns(parser.reader.columns))


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB")


def read_matlab(file: OpenFile) -> BeatRecording:
    from scipy.io import loadmat

    if file.data.startswith(b"MATLAB 7.3"):
        raise InputError("is in MATLAB's 7.3 format; save it again with -v7")
    try:
        _check_unpacked_size(file.data)
        wanted = ["BeatToBeat", "IV", "OscBP", "Simulated"]
        variables = loadmat(io.BytesIO(file.data), variable_names=wanted, simplify_cells=True)
        if "BeatToBeat" not in variables:
            raise InputError("has no variable BeatToBeat, so it is not a Task Force Monitor export")
        fields = variables["BeatToBeat"]
        columns = find_columns(list(fields), file.options)
        series = {key: _stretches(fields[column.name]) for key, column in columns.items()}
        interventions = variables.get("IV", {"Name": [], "Reltime": []})
        names = [name.strip() if isinstance(name, str) else "" for name in np.atleast_1d(interventions["Name"])]
        marks = list(zip(_joined(interventions["Reltime"]).tolist(), names, strict=True))
        cuff = [_joined(variables.get("OscBP", {}).get(name, [])) for name in ("SBP", "DBP")]
    except InputError:
        raise
    except Exception as error:  # SciPy reports damage as any of a dozen kinds
        raise InputError(f"is a truncated or damaged MATLAB file ({type(error).__name__})") from error
    if "time" not in series:
        raise InputError("BeatToBeat has no field Time or Zeit with signals beside it")

    events: list[Event] = [Marker(time_s, name) for time_s, name in marks if name and isfinite(time_s)]
    rri, rate = (np.concatenate([[], *series.get(key, [])]) for key in ("rri", "hr"))
    products = rri * rate if len(rri) == len(rate) else rri * 60
    in_seconds = np.isfinite(products).any() and np.nanmedian(products) < 2000  # 60,000 for milliseconds
    for stretch, times_s in enumerate(series["time"]):
        cells = {key: cell[stretch].tolist() for key, cell in series.items() if stretch < len(cell)}
        for row in np.flatnonzero(np.isfinite(times_s)):
            values = {key: cell[row] for key, cell in cells.items() if row < len(cell) and isfinite(cell[row])}
            if in_seconds and "rri" in values:
                values["rri"] *= 1000
            events += events_of(values)
    readings = [f"{sbp:.0f}/{dbp:.0f}" for sbp, dbp in zip(*cuff, strict=False) if isfinite(sbp + dbp)]
    return BeatRecording(
        "Task Force Monitor MATLAB",
        _in_order(events),
        "simulated" if "Simulated" in variables else "replayed",
        describe_columns(columns) + [("cuff readings", ", ".join(readings))] * bool(readings),
    )


def _stretches(field: Any) -> list[Floats]:
    cells = np.atleast_1d(field) if not isinstance(field, list) else field
    if isinstance(cells, np.ndarray) and cells.dtype != object:
        cells = [cells]
    return [np.asarray(cell, dtype=np.float64).ravel() for cell in cells]


def _joined(field: Any) -> Floats:
    return np.concatenate([[], *_stretches(field)])


def _check_unpacked_size(data: bytes) -> None:
    """Each compressed variable begins with its own unpacked size."""
    order = "<" if data[126:128] == b"IM" else ">"
    offset, total = 128, 0
    while offset + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, offset)
        if kind == 15:
            head = zlib.decompressobj().decompress(data[offset + 8 : offset + 4096], 128)
            total += 0 if b"RAW_SIGNALS" in head else struct.unpack_from(f"{order}II", head)[1]
        offset += 8 + size
    if total > MAX_BYTES:
        raise too_large()


def _in_order(events: list[Event]) -> list[Event]:
    return sorted(events, key=lambda event: (event.time_s, not isinstance(event, Marker)))
