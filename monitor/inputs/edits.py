"""An operator's corrections to beats, kept in `FILE.edits.json` so that the original is never touched."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Any, Literal

import msgspec

from drivers.errors import InputError, file_error
from drivers.events import Beat
from drivers.signals import SIGNALS
from monitor.storage.saving import read_json, save_json


class Edit(msgspec.Struct, frozen=True):
    """New values for the beat at `time_s`, by signal key. None excludes the value."""

    time_s: float
    values: dict[str, float | None]

    def __post_init__(self) -> None:
        if not self.values:
            raise InputError("an edit needs at least one value")
        for key, value in self.values.items():
            if (signal := SIGNALS.get(key)) is None:
                raise InputError(f"no signal is called {key!r}; there are {', '.join(SIGNALS)}")
            if value is not None and not signal.lowest <= value <= signal.highest:
                raise InputError(f"{signal.label} must be from {signal.lowest} to {signal.highest} {signal.unit}")

    def __str__(self) -> str:
        return ", ".join(
            f"{SIGNALS[key].label} {'excluded' if value is None else f'set to {value:g}'}"
            for key, value in self.values.items()
        )

    @property
    def excludes(self) -> bool:
        """Whether it only takes values away."""
        return all(value is None for value in self.values.values())

    def apply(self, beat: Beat) -> Beat:
        changes: dict[str, Any] = {SIGNALS[k].column: nan if v is None else v for k, v in self.values.items()}
        return replace(beat, doubtful=tuple(key for key in beat.doubtful if key not in self.values), **changes)


class _EditFile(msgspec.Struct):
    version: Literal[1]
    edits: list[Edit]


def beat_key(time_s: float) -> float:
    """An edit belongs to the beat of the same millisecond."""
    return round(time_s, 3)


def standing_edits(edits: Sequence[Edit], beat_times_s: Iterable[float]) -> list[Edit]:
    """One edit for each of these beats that has any, with the latest value of each signal, in the order of time."""
    values: dict[float, dict[str, float | None]] = {}
    for edit in edits:
        values.setdefault(beat_key(edit.time_s), {}).update(edit.values)
    return [Edit(time_s, values[time_s]) for time_s in sorted(values.keys() & map(beat_key, beat_times_s))]


def read_edits(path: Path) -> list[Edit]:
    """The edits made to the dataset at `path`, oldest first."""
    sidecar = _sidecar(path)
    if not sidecar.is_file():
        return []
    try:
        return read_json(sidecar, _EditFile).edits
    except msgspec.MsgspecError as error:
        raise file_error(sidecar, f"not a version 1 list of beat edits ({error})") from error


def write_edits(path: Path, edits: Sequence[Edit]) -> None:
    sidecar = _sidecar(path)
    if not edits:
        sidecar.unlink(missing_ok=True)
        return
    save_json(sidecar, _EditFile(1, list(edits)))


def _sidecar(path: Path) -> Path:
    return path.with_name(path.name + ".edits.json")
