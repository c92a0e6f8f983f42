"""An operator's corrections to beats, kept in `FILE.edits.json` so that the original is never touched."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Any, Literal

import msgspec

from drivers.errors import InputError, file_error
from drivers.events import Beat
from drivers.signals import SIGNALS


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

    def apply(self, beat: Beat) -> Beat:
        changes: dict[str, Any] = {SIGNALS[k].column: nan if v is None else v for k, v in self.values.items()}
        return replace(beat, doubtful=tuple(key for key in beat.doubtful if key not in self.values), **changes)


class _EditFile(msgspec.Struct):
    version: Literal[1]
    edits: list[Edit]


def read_edits(path: Path) -> list[Edit]:
    """The edits made to the recording at `path`, oldest first."""
    sidecar = _sidecar(path)
    try:
        return msgspec.json.decode(sidecar.read_bytes(), type=_EditFile).edits if sidecar.is_file() else []
    except msgspec.MsgspecError as error:
        raise file_error(sidecar, f"not a version 1 list of beat edits ({error})") from error


def write_edits(path: Path, edits: Sequence[Edit]) -> None:
    sidecar = _sidecar(path)
    if not edits:
        sidecar.unlink(missing_ok=True)
        return
    draft = sidecar.with_suffix(".tmp")
    draft.write_bytes(msgspec.json.format(msgspec.json.encode(_EditFile(1, list(edits)))))
    draft.replace(sidecar)


def _sidecar(path: Path) -> Path:
    return path.with_name(path.name + ".edits.json")
