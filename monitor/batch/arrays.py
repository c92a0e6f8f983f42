"""`monitor.analyze`: a file's two tables in memory, for a script or a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.details import warnings_of
from drivers.errors import naming_file
from drivers.options import NO_OPTIONS, ReadOptions
from monitor.batch.tables import Row, Tables
from monitor.inputs.loading import load, settings_for
from monitor.settings import Changes, Settings, choose_settings

Table = dict[str, NDArray[Any]]
_TEXT_COLUMNS = ("marker", "rejected", "origin", "time_of_day", "alarm", "priority", "text")
_KINDS = dict.fromkeys(_TEXT_COLUMNS, object) | {"sv_relative": bool}  # every other column holds floats


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What the monitor made of one file. A missing number is NaN, and missing text None."""

    beats: Table  # the columns of `NAME.beats.csv`
    alarms: Table  # the columns of `NAME.alarms.csv`
    warnings: list[str]  # what the reader wants you to know about the file
    settings: Settings  # those that it ran with

    def __repr__(self) -> str:
        beats, alarms = len(self.beats["time_s"]), len(self.alarms["alarm"])
        return f"<Analysis of {beats} beats with {alarms} alarms" + "".join(f"; {w}" for w in self.warnings) + ">"


def analyze(
    path: str | PathLike[str],
    settings: Settings | Changes | str | PathLike[str] | None = None,
    options: ReadOptions | Mapping[str, Any] | None = None,
) -> Analysis:
    """Run a file of any known format through the monitor, as `presyncope analyze` does.

    `settings` is a `Settings`, the path of a TOML file, or only what is to change: `{"entropy": {"window": 50}}`.
    `options` tells the reader what a file does not say itself: `ReadOptions(columns={"sbp": "Finger"})`, or
    its arguments as a dictionary.
    Bad input raises `InputError`, a `ValueError` whose message names the file and the cause.
    """
    if isinstance(settings, Mapping):
        settings = choose_settings(None, _plain(settings))
    elif isinstance(settings, str | PathLike):
        settings = choose_settings(Path(settings))
    if isinstance(options, Mapping):
        options = ReadOptions(**options)
    path, options = Path(path), options or NO_OPTIONS
    options = replace(options, columns={key: str(column) for key, column in options.columns.items()})  # 2 as "2"
    with naming_file(path):
        dataset = load(path, options)
        tables = Tables(dataset, settings)
        beats = _by_column(tables.beat_columns, list(tables.beat_rows()))
        alarms = _by_column(tables.alarm_columns, list(tables.alarm_rows()))
        return Analysis(beats, alarms, warnings_of(dataset), settings_for(dataset, settings))


def _plain(changes: Any) -> Any:
    """With Python's numbers for NumPy's, which a loop over an array of windows gives."""
    if isinstance(changes, Mapping):
        return {key: _plain(value) for key, value in changes.items()}
    return changes.item() if isinstance(changes, np.generic) else changes


def _by_column(columns: Sequence[str], rows: Sequence[Row]) -> Table:
    return {name: np.array([row[i] for row in rows], _KINDS.get(name, float)) for i, name in enumerate(columns)}
