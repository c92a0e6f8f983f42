"""The beats in the Task Force Monitor's MATLAB export."""

import io
import struct
import zlib
from collections.abc import Iterator, Mapping
from math import isfinite
from typing import Any

import numpy as np

from drivers.errors import InputError
from drivers.events import Event, Floats, Marker
from drivers.files.cells import squash
from drivers.files.columns import Column, Columns, check_size, find_columns, settle_units
from drivers.files.recording import MAX_LINES, BeatRecording, describe_columns, in_order
from drivers.files.rows import Row
from drivers.files.text import MAX_BYTES, too_large
from drivers.options import ReadOptions

Struct = Mapping[str, Any]
_VARIABLES = ("BeatToBeat", "IV", "OscBP", "Simulated")
_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of an element that holds one variable, deflated
_RATE_TOLERANCE = 0.25  # the rate may be averaged, so it only has to agree roughly with the interval


def matches(data: bytes) -> bool:
    return data.startswith(b"MATLAB")


def read(data: bytes, options: ReadOptions) -> BeatRecording:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("is in MATLAB's 7.3 format; save it again with -v7")
    try:
        _check_size(data)
        variables = loadmat(io.BytesIO(data), variable_names=_VARIABLES, simplify_cells=True)
        if not isinstance(fields := variables.get("BeatToBeat"), dict):
            raise InputError("has no struct BeatToBeat, so it is not a Task Force Monitor export")
        columns, series = _series(fields, options)
        markers = [*_markers(variables.get("IV", {})), *_cuff_readings(variables.get("OscBP", {}))]
    except InputError:
        raise
    except Exception as error:  # SciPy reports damage as any of a dozen kinds
        raise InputError(f"is a truncated or damaged MATLAB file ({type(error).__name__})") from error
    timed = np.isfinite(series["time"])
    untimed = int(np.any([np.isfinite(values[~timed]) for values in series.values()], axis=0).sum())
    return BeatRecording(
        "Task Force Monitor MATLAB",
        in_order([*markers, *_beats({key: values[timed] for key, values in series.items()})]),
        "simulated" if "Simulated" in variables else "replayed",
        [*describe_columns(columns), ("skipped rows", f"{untimed}, with no time" if untimed else "none")],
    )


def _series(fields: Struct, options: ReadOptions) -> tuple[Columns, dict[str, Floats]]:
    """Each signal over the whole test, in the monitor's units, and as long as the times."""
    names = list(fields)
    columns = find_columns(names, options, lambda column: bool(np.isfinite(_joined(fields[names[column.index]])).any()))
    columns.pop("marker", None)
    if "time" not in columns or len(columns) == 1:
        raise InputError("BeatToBeat has no field Time or Zeit with signals beside it")
    settle_units(columns, options.units)
    times = _stretches(fields[names[columns["time"].index]])
    if sum(map(len, times)) > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} beats")
    series = {key: _aligned(column, _stretches(fields[names[column.index]]), times) for key, column in columns.items()}
    if "rri" in series and "rri" not in options.units:
        check_size(columns["rri"], series["rri"][series["rri"] > 0].tolist())
        _check_against_rate(series["rri"] * columns["rri"].factor, _joined(fields.get("HR", [])))
    series = {key: values * columns[key].factor for key, values in series.items()}
    if (rate := series.pop("hr", None)) is not None:
        series["rri"] = 60_000 / np.where(rate > 0, rate, np.nan)
    return columns, series


def _check_against_rate(rri_ms: Floats, rate: Floats) -> None:
    rri_ms, rate = rri_ms[rri_ms > 0], rate[rate > 0]
    if len(rri_ms) and len(rate) and abs(np.median(rri_ms) * np.median(rate) / 60_000 - 1) > _RATE_TOLERANCE:
        raise InputError("its RRI does not agree with its HR; use --unit rri=ms to trust it, or --column rri=none")


def _aligned(column: Column, cells: list[Floats], times: list[Floats]) -> Floats:
    """A field's cells joined, with NaN wherever the times have beats that it lacks."""
    total = sum(map(len, times))
    if sum(map(len, cells)) == total:
        return np.concatenate([[], *cells])
    values = np.full(total, np.nan)
    waiting = list(cells) if len(cells) == len(times) else [cell for cell in cells if len(cell)]
    start = 0
    for stretch in times:
        # Where cells are missing, only its length shows which stretch a cell belongs to.
        if waiting and (len(cells) == len(times) or len(waiting[0]) == len(stretch)):
            cell = waiting.pop(0)[: len(stretch)]
            values[start : start + len(cell)] = cell
        start += len(stretch)
    if waiting:
        raise InputError(f"the cells of {column.name} do not match those of the times; use --column {column.key}=none")
    return values


def _beats(series: dict[str, Floats]) -> Iterator[Event]:
    times_s = series.pop("time").tolist()
    for time_s, *values in zip(times_s, *(values.tolist() for values in series.values()), strict=True):
        yield from Row(time_s, {key: v for key, v in zip(series, values, strict=True) if isfinite(v)}).events()


def _markers(interventions: Struct) -> Iterator[Marker]:
    names = interventions.get("Name", [])
    times = interventions.get("Reltime", [])
    for name, time in zip([names] if isinstance(names, str) else names, _entries(times), strict=False):
        time_s = np.asarray(time, dtype=np.float64).ravel()  # an empty cell must not shift the later ones
        if isinstance(name, str) and name.strip() and len(time_s) and isfinite(time_s[0]):
            yield Marker(float(time_s[0]), str(name).strip())


def _cuff_readings(readings: Struct) -> Iterator[Marker]:
    """The arm cuff's readings as notes, which puts them on the display, and in the tables and the report."""
    fields = {squash(name): field for name, field in readings.items()} if isinstance(readings, dict) else {}
    series = (fields.get("time", fields.get("zeit", [])), fields.get("sbp", []), fields.get("dbp", []))
    for time_s, sbp, dbp in zip(*map(_joined, series), strict=False):
        if isfinite(time_s) and sbp > 0 and dbp > 0:
            yield Marker(float(time_s), f"Cuff {sbp:.0f}/{dbp:.0f}")


def _entries(field: Any) -> Any:
    return field if isinstance(field, list) else np.atleast_1d(field).ravel()


def _stretches(field: Any) -> list[Floats]:
    """A field's cells. SciPy gives a lone cell as a plain array, and a cell of one value as a number."""
    entries = _entries(field)
    cells = entries if isinstance(entries, list) or entries.dtype == object else [entries]
    return [np.asarray(cell, dtype=np.float64).ravel() for cell in cells]


def _joined(field: Any) -> Floats:
    return np.concatenate([[], *_stretches(field)])


def _check_size(data: bytes) -> None:
    """Add up the variables without unpacking them: each begins with its own size."""
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    offset, total = _HEADER_BYTES, 0
    while offset + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, offset)
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(data[offset + 8 : offset + 4096], 128)
            if b"RAW_SIGNALS" not in start:  # which is not read here
                total += struct.unpack_from(f"{order}II", start)[1]
        offset += 8 + size
    if total > MAX_BYTES:
        raise too_large()
    if offset > len(data):  # SciPy would not notice, if the cut lies in a variable that it skips
        raise InputError("is a truncated MATLAB file")
