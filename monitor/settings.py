"""Every setting of the pipeline, and how a TOML file and flags change them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from drivers.errors import naming_file
from monitor.storage.toml_files import checked, read_toml

Preset = Literal["sensitive", "balanced", "specific"]
Seconds = Annotated[float, msgspec.Meta(gt=0, le=600)]
Level = Annotated[float, msgspec.Meta(ge=0, le=300)]


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class EntropySettings(Section, frozen=True):
    window: Annotated[int, msgspec.Meta(ge=10, le=1000)] = 100
    step: Annotated[int, msgspec.Meta(ge=1)] = 1
    m: Annotated[int, msgspec.Meta(ge=1, le=8)] = 2
    r: Annotated[float, msgspec.Meta(gt=0, le=10)] = 0.2

    def __post_init__(self) -> None:
        if self.window < self.m + 2:
            raise ValueError("window must be at least m + 2")


class QualitySettings(Section, frozen=True):
    filter: bool = True
    longest_gap_s: Seconds = 60.0  # a window bridges shorter gaps; after a longer one it fills anew


class ComplexitySettings(Section, frozen=True):
    enabled: bool = True
    fall: Annotated[float, msgspec.Meta(gt=0, lt=1)] = 0.53  # `presyncope fit` tunes it to one false alarm an hour
    sustain_s: Seconds = 5.0


class PresyncopeSettings(Section, frozen=True):
    preset: Preset = "balanced"
    model: str | None = None  # a file from `presyncope fit`, in place of the shipped one


class LimitSettings(Section, frozen=True):
    # Finger systolic pressure passes below the usual 90 mmHg in almost half of the tests with no faint.
    low_systolic_mmhg: Level = 70.0
    low_mean_mmhg: Level = 50.0
    low_rate_bpm: Level = 40.0  # VASIS: cardioinhibition
    high_rate_bpm: Level = 150.0  # above the sinus tachycardia that tilt commonly brings
    sustain_s: Seconds = 4.0
    pause_s: Seconds = 3.0  # VASIS: asystole
    no_data_s: Seconds = 10.0

    def __post_init__(self) -> None:
        if self.low_rate_bpm >= self.high_rate_bpm:
            raise ValueError("low_rate_bpm must be below high_rate_bpm")


class Settings(Section, frozen=True):
    entropy: EntropySettings = EntropySettings()
    quality: QualitySettings = QualitySettings()
    complexity: ComplexitySettings = ComplexitySettings()
    presyncope: PresyncopeSettings = PresyncopeSettings()
    limits: LimitSettings = LimitSettings()
    audio_pause_s: Seconds = 120.0


def load_settings(path: Path | None, overrides: Mapping[str, Mapping[str, Any]] | None = None) -> Settings:
    """The file's settings, if there is one, under the overrides that are not None."""
    settings = Settings()
    if path:
        with naming_file(path):
            settings = checked(read_toml(path), Settings)
    tree = msgspec.to_builtins(settings)
    if path and settings.presyncope.model:
        tree["presyncope"]["model"] = str((path.parent / settings.presyncope.model).resolve())
    for section, values in (overrides or {}).items():
        tree[section].update({key: value for key, value in values.items() if value is not None})
    return checked(tree, Settings)
