"""Every setting of the pipeline, and how a TOML file and flags change them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from drivers.errors import InputError, file_error


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class EntropySettings(Section, frozen=True):
    window: Annotated[int, msgspec.Meta(ge=10, le=1000)] = 100
    step: Annotated[int, msgspec.Meta(ge=1)] = 1
    m: Annotated[int, msgspec.Meta(ge=1, le=8)] = 2
    r: Annotated[float, msgspec.Meta(gt=0, le=10)] = 0.2


class QualitySettings(Section, frozen=True):
    filter: bool = True


class PresyncopeSettings(Section, frozen=True):
    preset: Literal["sensitive", "balanced", "specific"] = "balanced"


class Settings(Section, frozen=True):
    entropy: EntropySettings = EntropySettings()
    quality: QualitySettings = QualitySettings()
    presyncope: PresyncopeSettings = PresyncopeSettings()
    audio_pause_s: Annotated[float, msgspec.Meta(gt=0, le=600)] = 120.0


def load_settings(path: Path | None, overrides: Mapping[str, Mapping[str, Any]] | None = None) -> Settings:
    """The file's settings, if there is one, under the overrides that are not None."""
    try:
        tree = msgspec.toml.decode(path.read_text("utf-8-sig")) if path else {}
        for section, values in (overrides or {}).items():
            tree.setdefault(section, {}).update({k: v for k, v in values.items() if v is not None})
        return msgspec.convert(tree, Settings)
    except msgspec.MsgspecError as error:
        raise (file_error(path, str(error)) if path else InputError(str(error))) from error
