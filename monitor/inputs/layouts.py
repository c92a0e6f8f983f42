"""The choices that a user has made for ambiguous files, kept for the next file with the same sheets and columns."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from drivers.errors import InputError, naming_file
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.preview import preview
from monitor.storage.folders import data_folder
from monitor.storage.saving import as_json, read_json, save_private

_MOST_LAYOUTS = 200


class _Choice(msgspec.Struct, omit_defaults=True):
    """Only what holds for a layout. Marker times and the patient's size belong to one test."""

    chosen_layout: str  # of the sheet that was chosen, which need not be the one that a preview begins with
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    rate_hz: float | None = None


_KEPT = _Choice.__struct_fields__[1:]


def remember(path: Path, options: ReadOptions) -> None:
    """Keep the options with which a file was read."""
    choices = _choices()
    layout = preview(path).layout
    choices.pop(layout, None)
    choices[layout] = _Choice(preview(path, options).layout, **{name: getattr(options, name) for name in _KEPT})
    with naming_file(_store()):
        save_private(_store(), as_json(dict(list(choices.items())[-_MOST_LAYOUTS:])))


def recalled(path: Path, base: ReadOptions = NO_OPTIONS) -> ReadOptions | None:
    """The options that were chosen for this file's layout, if there are any and the file can be read with them."""
    with suppress(InputError):
        if (choices := _choices()) and (choice := choices.get(preview(path).layout)):
            options = replace(base, **{name: getattr(choice, name) for name in _KEPT})
            shown = preview(path, options)
            return options if shown.layout == choice.chosen_layout and not shown.problem else None
    return None


def _store() -> Path:
    return data_folder() / "layouts.json"


def _choices() -> dict[str, _Choice]:
    """None if the store is missing or spoilt: the user is then simply asked again."""
    try:
        return read_json(_store(), dict[str, _Choice])
    except (OSError, msgspec.MsgspecError):
        return {}
