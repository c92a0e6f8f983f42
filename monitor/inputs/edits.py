"""An operator's corrections to beats and markers, kept in `FILE.edits.json` so that the original is never touched."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Any, Literal

import msgspec

from drivers.errors import InputError, file_error
from drivers.events import Beat
from drivers.signals import SIGNALS
from monitor.recording.marker_edits import MarkerEdit
from monitor.storage.saving import read_json, save_json

EDITS_SUFFIX = ".edits.json"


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
        """The beat with the new values, which nothing then doubts."""
        changes: dict[str, Any] = {SIGNALS[k].column: nan if v is None else v for k, v in self.values.items()}
        return replace(beat, doubtful=tuple(key for key in beat.doubtful if key not in self.values), **changes)


class _EditFile(msgspec.Struct, omit_defaults=True):
    version: Literal[1, 2]  # 2 only where there are markers, which a reader of version 1 would silently pass over
    edits: list[Edit]
    markers: list[MarkerEdit] = []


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
    """The edits made to the beats of the dataset at `path`, oldest first."""
    return _read(path).edits


def read_marker_edits(path: Path) -> list[MarkerEdit]:
    """The edits made to its markers, oldest first. Those made while a test ran are in its recording."""
    return _read(path).markers


def write_edits(path: Path, edits: Sequence[Edit]) -> None:
    """Replace the edits of beats, and keep those of markers."""
    _write(path, list(edits), read_marker_edits(path))


def add_marker_edit(path: Path, edit: MarkerEdit) -> None:
    """Save one more edit of a marker."""
    saved = _read(path)
    _write(path, saved.edits, [*saved.markers, edit])


def _read(path: Path) -> _EditFile:
    sidecar = _sidecar(path)
    if not sidecar.is_file():
        return _EditFile(1, [])
    try:
        return read_json(sidecar, _EditFile)
    except msgspec.MsgspecError as error:
        raise file_error(sidecar, f"not a version 1 list of edits, nor one of version 2 ({error})") from error


def _write(path: Path, edits: list[Edit], markers: list[MarkerEdit]) -> None:
    if edits or markers:
        save_json(_sidecar(path), _EditFile(2 if markers else 1, edits, markers))
    else:
        _sidecar(path).unlink(missing_ok=True)


def _sidecar(path: Path) -> Path:
    return path.with_name(path.name + EDITS_SUFFIX)
