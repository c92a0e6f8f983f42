"""The beats in the Task Force Monitor's MATLAB export."""

from collections.abc import Iterator
from math import isfinite

import numpy as np

from drivers.errors import AmbiguousFile, InputError
from drivers.events import Event, Floats, Marker
from drivers.files.cells import squash, tidy
from drivers.files.columns import Column, Columns, check_size, find_columns, settle_units
from drivers.files.dataset import BeatDataset, describe_header, in_order
from drivers.files.input_file import MAX_LINES
from drivers.files.matlab import UNKNOWN_MATLAB, Value, read_variables
from drivers.files.rows import Row
from drivers.options import ReadOptions

Struct = dict[str, Value]
_RATE_TOLERANCE = 0.25  # the rate may be averaged, so it only has to agree roughly with the interval


def has_beats(data: bytes) -> bool:
    """False for an export of raw signals alone."""
    beats = struct_of(read_variables(data, ["BeatToBeat"]).get("BeatToBeat"))
    return any(np.isfinite(joined(field)).any() for field in beats.values())


def read(data: bytes, options: ReadOptions) -> BeatDataset:
    """The device's beats, its markers and its cuff readings."""
    variables = read_variables(data, ("BeatToBeat", "IV", "OscBP", "Simulated"))
    beats, interventions, cuff = (struct_of(variables.get(name)) for name in ("BeatToBeat", "IV", "OscBP"))
    if not beats:
        raise InputError(UNKNOWN_MATLAB)
    with np.errstate(all="ignore"):  # a value that overflows is missing, like any that is not finite
        columns, series = _series(beats, options)
    markers = [*markers_of(interventions), *_cuff_readings(cuff)]
    timed = np.isfinite(series["time"])
    untimed = int(np.any([np.isfinite(values[~timed]) for values in series.values()], axis=0).sum())
    return BeatDataset(
        "Task Force Monitor MATLAB",
        in_order([*markers, *_beats({key: values[timed] for key, values in series.items()})]),
        "simulated" if "Simulated" in variables else "replayed",
        [*describe_header(list(beats), columns), ("skipped rows", f"{untimed}, with no time" if untimed else "none")],
        from_rate="hr" in columns,
    )


def _series(fields: Struct, options: ReadOptions) -> tuple[Columns, dict[str, Floats]]:
    """Each signal over the whole test, in the monitor's units, and as long as the times."""
    names = list(fields)
    columns = find_columns(names, options, lambda column: bool(np.isfinite(joined(fields[names[column.index]])).any()))
    columns.pop("marker", None)
    if "time" not in columns or len(columns) == 1:
        raise InputError("BeatToBeat has no field Time or Zeit with signals beside it")
    settle_units(columns, options.units)
    times = stretches_of(fields[names[columns["time"].index]])
    if sum(map(len, times)) > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES:,} beats")
    series = {
        key: _aligned(column, stretches_of(fields[names[column.index]]), times) for key, column in columns.items()
    }
    if "rri" in series and "rri" not in options.units:
        check_size(columns["rri"], series["rri"][series["rri"] > 0].tolist())
        _check_against_rate(series["rri"] * columns["rri"].factor, joined(fields.get("HR")))
    series = {key: values * columns[key].factor for key, values in series.items()}
    if (rate := series.pop("hr", None)) is not None:
        series["rri"] = 60_000 / np.where(rate > 0, rate, np.nan)
    return columns, series


def _check_against_rate(rri_ms: Floats, rate: Floats) -> None:
    rri_ms, rate = rri_ms[rri_ms > 0], rate[rate > 0]
    if len(rri_ms) and len(rate) and abs(np.median(rri_ms) * np.median(rate) / 60_000 - 1) > _RATE_TOLERANCE:
        raise AmbiguousFile("its RRI does not agree with its HR; use --unit rri=ms to trust it, or --column rri=none")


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
        raise AmbiguousFile(
            f"the cells of {column.name} do not match those of the times; use --column {column.key}=none"
        )
    return values


def _beats(series: dict[str, Floats]) -> Iterator[Event]:
    times_s = series.pop("time").tolist()
    for time_s, *values in zip(times_s, *(values.tolist() for values in series.values()), strict=True):
        yield from Row(time_s, {key: v for key, v in zip(series, values, strict=True) if isfinite(v)}).events()


def markers_of(interventions: Struct) -> Iterator[Marker]:
    """The entries of the struct IV."""
    names, times = interventions.get("Name"), interventions.get("Reltime")
    # Cell by cell, so that an empty one cannot shift the later times.
    times_s = stretches_of(times) if isinstance(times, list) else list(joined(times).reshape(-1, 1))
    for name, time_s in zip(names if isinstance(names, list) else [names], times_s, strict=False):
        while isinstance(name, list) and name:  # a cell within the cell
            name = name[0]
        if isinstance(name, str) and tidy(name) and len(time_s) and isfinite(time_s[0]):
            yield Marker(float(time_s[0]), tidy(name))


def _cuff_readings(readings: Struct) -> Iterator[Marker]:
    """The arm cuff's readings as notes, which puts them on the display, and in the tables and the report."""
    fields = {squash(name): field for name, field in readings.items()}
    series = (fields.get("time", fields.get("zeit")), fields.get("sbp"), fields.get("dbp"))
    for time_s, sbp, dbp in zip(*map(joined, series), strict=False):
        if isfinite(time_s) and sbp > 0 and dbp > 0:
            yield Marker(float(time_s), f"Cuff {sbp:.0f}/{dbp:.0f}")


def struct_of(value: Value) -> Struct:
    """A variable's fields, or none if it is no struct."""
    return value if isinstance(value, dict) else {}


def stretches_of(field: Value) -> list[Floats]:
    """A field has a cell for each stretch between markers; a plain array counts as one."""
    return [joined(cell) for cell in (field if isinstance(field, list) else [field])]


def joined(field: Value) -> Floats:
    """All the numbers in a field."""
    if isinstance(field, list):
        return np.concatenate([np.empty(0), *map(joined, field)])
    return field if isinstance(field, np.ndarray) else np.empty(0)
