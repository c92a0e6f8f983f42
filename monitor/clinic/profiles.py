"""Alarm limits for kinds of patient. A lab can change the built-in profiles, and add its own, in `profiles.toml`."""

import json
from pathlib import Path

import msgspec

from drivers.errors import InputError, naming_file
from monitor.settings import LimitSettings
from monitor.storage.folders import data_folder
from monitor.storage.saving import replacing
from monitor.storage.toml_files import read_toml

DEFAULT_PROFILE = "adult"
BUILT_IN = {
    DEFAULT_PROFILE: LimitSettings(),
    # A child's pressure is lower, and the rate on tilt often passes the adult limit.
    "child": LimitSettings(low_systolic_mmhg=60, low_mean_mmhg=42, low_rate_bpm=45, high_rate_bpm=190),
    # A trained heart may rest at 35 a minute.
    "athlete": LimitSettings(low_rate_bpm=30),
}
_LONGEST_NAME = 40


def profiles_path() -> Path:
    """The lab's file: a `[name]` for each profile, with the keys of `[limits]` under it."""
    return data_folder() / "profiles.toml"


def load_profiles() -> dict[str, LimitSettings]:
    """The built-in profiles under the lab's changes, then the lab's own. A bad file raises `InputError`."""
    return BUILT_IN | _read_lab_profiles()


def save_profile(name: str, limits: LimitSettings) -> None:
    """Add a profile to the lab's file, or replace the one of that name. A file that cannot be read is left alone."""
    name = _checked_name(name)
    limits = LimitSettings().changed(msgspec.to_builtins(limits))  # building a struct checks no ranges
    profiles = _read_lab_profiles() | {name: limits}
    path = profiles_path()
    with naming_file(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_text("\n".join(_as_toml(*profile) for profile in profiles.items()), "utf-8")


def _read_lab_profiles() -> dict[str, LimitSettings]:
    path = profiles_path()
    if not path.exists():
        return {}
    profiles = {}
    with naming_file(path):
        for title, changes in read_toml(path).items():
            if not isinstance(changes, dict):
                raise InputError(f"{title} must stand under the name of a profile, such as [child]")
            name = _checked_name(title)
            try:
                profiles[name] = BUILT_IN.get(name, LimitSettings()).changed(changes)
            except InputError as error:
                raise InputError(f"[{title}]: {error}") from error
    return profiles


def _checked_name(name: str) -> str:
    """The name as it is kept. "Child" means the built-in "child", and not a second profile beside it."""
    name = name.strip()
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise InputError(f"a profile needs a name of 1 to {_LONGEST_NAME} printable characters")
    return name.lower() if name.lower() in BUILT_IN else name


def _as_toml(name: str, limits: LimitSettings) -> str:
    lines = [f"{key} = {value!r}" for key, value in msgspec.structs.asdict(limits).items()]
    return "\n".join([f"[{json.dumps(name, ensure_ascii=False)}]", *lines, ""])
