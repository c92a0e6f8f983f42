"""Every setting of the pipeline, and how a TOML file and flags change them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import msgspec

from drivers.errors import InputError, naming_file
from monitor.storage.toml_files import checked, read_toml

Preset = Literal["sensitive", "balanced", "specific"]
Seconds = Annotated[float, msgspec.Meta(gt=0, le=600)]
Level = Annotated[float, msgspec.Meta(ge=0, le=300)]
Changes = Mapping[str, Any]  # some settings, nested as in the TOML file: {"entropy": {"window": 50}}


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Settings that belong together, as under one heading of the TOML file."""

    def changed(self, changes: Changes) -> Self:
        """A copy with only these settings changed. An unknown key or a bad value raises `InputError`."""
        return checked(_overlaid(msgspec.to_builtins(self), changes), type(self))


class EntropySettings(Section, frozen=True):
    """Sample entropy over `window` beats, updated every `step`, with templates of `m` and a tolerance of `r` SDs."""

    window: Annotated[int, msgspec.Meta(ge=10, le=1000)] = 100
    step: Annotated[int, msgspec.Meta(ge=1)] = 1
    m: Annotated[int, msgspec.Meta(ge=1, le=8)] = 2
    r: Annotated[float, msgspec.Meta(gt=0, le=10)] = 0.2

    def __post_init__(self) -> None:
        if self.window < self.m + 2:
            raise ValueError("window must be at least m + 2")


class QualitySettings(Section, frozen=True):
    """What is kept out of the entropy and the trends."""

    filter: bool = True
    longest_gap_s: Seconds = 60.0  # a window bridges shorter gaps; after a longer one it fills anew


class ComplexitySettings(Section, frozen=True):
    """The `falling_complexity` warning."""

    enabled: bool = True
    fall: Annotated[float, msgspec.Meta(gt=0, lt=1)] = 0.53  # of entropy alone; in a drift, a fifth of it counts
    sustain_s: Seconds = 5.0
    entropy_only: bool = False  # warn on a fall of entropy whatever the circulation does


class PresyncopeSettings(Section, frozen=True):
    """The `presyncope` warning."""

    preset: Preset = "balanced"
    model: str | None = None  # a file from `presyncope fit`, in place of the shipped one


class LimitSettings(Section, frozen=True):
    """The alarms on plain limits, and on silence."""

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
    """All that the pipeline can be told. `Settings()` has the defaults, and `changed` makes a checked variant.

    >>> Settings().changed({"entropy": {"window": 50}}).entropy.window
    50
    """

    entropy: EntropySettings = EntropySettings()
    quality: QualitySettings = QualitySettings()
    complexity: ComplexitySettings = ComplexitySettings()
    presyncope: PresyncopeSettings = PresyncopeSettings()
    limits: LimitSettings = LimitSettings()
    audio_pause_s: Seconds = 120.0
    reminder_s: Seconds = 60.0  # an acknowledged high patient alarm that still holds sounds again after this
    # Not a setting, but which ones the user asked for, such as "presyncope.preset". See `over`.
    chosen: tuple[str, ...] = ()

    def over(self, recorded: "Settings") -> "Settings":
        """A recording's settings, with only those changed that were `chosen` here or differ from their defaults."""
        defaults = dict(_flattened(msgspec.to_builtins(Settings())))
        changes: dict[str, Any] = {"chosen": ()}
        for name, value in _flattened(msgspec.to_builtins(self)):
            if name != "chosen" and (name in self.chosen or value != defaults[name]):
                section, _, key = name.rpartition(".")
                (changes.setdefault(section, {}) if section else changes)[key] = value
        return recorded.changed(changes)


def load_settings(path: Path | None, overrides: Mapping[str, Mapping[str, Any]] | None = None) -> Settings:
    """The file's settings, if there is one, under the overrides that are not None."""
    return msgspec.structs.replace(choose_settings(path, overrides), chosen=())


def choose_settings(path: Path | None, overrides: Changes | None = None) -> Settings:
    """As `load_settings`, and noting what was asked for, so that even a default value can overrule a recording's."""
    in_file = _read_changes(path) if path else {}
    changes = _overlaid(in_file, _without_none(overrides or {}))
    return Settings().changed(changes | {"chosen": [name for name, _ in _flattened(changes)]})


def _read_changes(path: Path) -> dict[str, Any]:
    with naming_file(path):
        changes = read_toml(path)
        if "chosen" in changes:
            raise InputError("unknown setting chosen")
        if model := Settings().changed(changes).presyncope.model:
            changes["presyncope"]["model"] = str((path.parent / model).resolve())
    return changes


def _overlaid(tree: Changes, changes: Changes) -> dict[str, Any]:
    merged = dict(tree)
    for key, value in changes.items():
        both_sections = isinstance(value, Mapping) and isinstance(tree.get(key), Mapping)
        merged[key] = _overlaid(tree[key], value) if both_sections else value
    return merged


def _without_none(tree: Changes) -> dict[str, Any]:
    return {
        key: _without_none(value) if isinstance(value, Mapping) else value
        for key, value in tree.items()
        if value is not None
    }


def _flattened(tree: Changes, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting with its dotted name."""
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
