"""Finding the ECG, pressure and impedance among a file's channels, by name and unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats, WaveChannel
from drivers.options import ReadOptions
from drivers.signals import MMHG_PER_KPA

MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 2000.0
_ABSURD = 1e10  # beyond even a 32-bit converter's raw counts


@dataclass(frozen=True)
class Label:
    name: str
    unit: str = ""

    def __str__(self) -> str:
        return repr(f"{self.name} [{self.unit}]" if self.unit else self.name)


@dataclass(frozen=True)
class Choice:
    """The channel of a file that is taken for one of the monitor's own."""

    channel: WaveChannel
    index: int
    label: Label
    scale: float  # to the unit in the channel's name

    def converted(self, samples: Floats) -> Floats:
        """In that unit, and missing wherever a value is absurd, since it would overflow the filters."""
        with np.errstate(all="ignore"):
            scaled = np.asarray(samples, dtype=np.float64) * self.scale
            return np.where(abs(scaled) < _ABSURD, scaled, np.nan)


@dataclass(frozen=True)
class _Kind:
    channel: WaveChannel
    names: str
    scales: Mapping[str, float]
    needs_unit: bool  # else any scale serves, since only times and proportions are used


_KINDS = {
    "ecg": _Kind(
        "ecg_mv",
        r"\b(raw)?e[ck]g|^(lead )?(ml)?(i{1,3}|av[rlf]|v[1-6]?|mcl\d?)$",
        {"mv": 1, "uv": 1e-3, "v": 1e3},
        needs_unit=False,
    ),
    "bp": _Kind(
        "bp_mmhg",
        r"\b(a?bp|art\d?|arterial|(fi|re)ap|cnap|finapres|nibp100\w*|bpcont)\b|^((blood|finger) )?pressure$",
        {"mmhg": 1, "kpa": MMHG_PER_KPA, "cmh2o": 0.735559},
        needs_unit=True,
    ),
    "dzdt": _Kind(
        "dzdt_ohm_s",
        r"\b(dz ?dt|(raw)?icg)\b",
        {"ohms/s": 1, "ohm/s": 1, "ohms/sec": 1, "ohm/sec": 1, "mohm/s": 1e-3},
        needs_unit=False,
    ),
    "z0": _Kind("z0_ohm", r"\b(z[0o]|magnitude)\b|^(z|impedance)$", {"ohm": 1, "ohms": 1}, needs_unit=True),
}
KEYS = tuple(_KINDS)


def _plain_unit(unit: str) -> str:
    return unit.casefold().replace(" ", "").replace("μ", "u").replace("ω", "ohm").replace("volts", "v")


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


def is_unit(text: str) -> bool:
    return any(_plain_unit(text) in kind.scales for kind in _KINDS.values())


def kind_of(label: Label) -> str | None:
    """The key of the signal that a channel seems to hold."""
    named = [key for key, kind in _KINDS.items() if re.search(kind.names, _words(label.name))]
    # Biopac calls its Z0 "dz/dt - Magnitude": the unit settles it.
    agreed = [key for key in named if _plain_unit(label.unit) in _KINDS[key].scales]
    return next(iter(agreed or named), None)


def find(labels: Sequence[Label], wanted: str) -> int | None:
    """The index of a channel given by name or by 1-based number."""
    for index, label in enumerate(labels):
        if _words(wanted) in (_words(label.name), _words(f"{label.name} {label.unit}")):
            return index
    return int(wanted) - 1 if wanted.isdecimal() and 1 <= int(wanted) <= len(labels) else None


def choose(labels: Sequence[Label], options: ReadOptions) -> list[Choice]:
    listing = ", ".join(f"{number} {label}" for number, label in enumerate(labels[:40], 1))
    given = {key: find(labels, name) for key, name in options.columns.items() if key in _KINDS}
    choices = []
    for key, kind in _KINDS.items():
        if key in given:
            index = given[key]
            if index is None and options.columns[key].lower() != "none":
                raise InputError(f"has no channel {options.columns[key]!r} for --column {key}; it has {listing}")
        else:
            found = [i for i, label in enumerate(labels) if kind_of(label) == key and i not in given.values()]
            # Any ECG lead gives the same beats, but two pressures can differ by tens of mmHg.
            if len(found) > 1 and key != "ecg":
                raise InputError(f"has several {key} channels; choose with --column {key}=NUMBER from {listing}")
            index = found[0] if found else None
        if index is not None:
            choices.append(Choice(kind.channel, index, labels[index], _scale(key, labels[index], options)))
    if not {"ecg_mv", "bp_mmhg"} & {choice.channel for choice in choices}:
        raise InputError(
            f"has no ECG or pressure channel; name one with --column ecg=NUMBER or bp=NUMBER from {listing}"
        )
    return choices


def checked_rate(channel: WaveChannel, rate_hz: float) -> float:
    lowest_hz = 1.0 if channel == "z0_ohm" else MIN_RATE_HZ  # only the level of Z0 is used
    if not 0.99 * lowest_hz <= rate_hz <= 1.01 * MAX_RATE_HZ:
        raise InputError(
            f"{channel} is sampled at {rate_hz:g} Hz, but must be at {lowest_hz:g} to {MAX_RATE_HZ:g} Hz"
            + ("; if the times are in ms, use --unit time=ms" if rate_hz <= MAX_RATE_HZ / 1000 else "")
        )
    return float(rate_hz)


def _scale(key: str, label: Label, options: ReadOptions) -> float:
    kind = _KINDS[key]
    unit = options.units.get(key, label.unit)
    if _plain_unit(unit) in kind.scales:
        return kind.scales[_plain_unit(unit)]
    if key in options.units or (unit and kind.needs_unit):
        raise InputError(
            f"channel {label}: {unit!r} is not a unit of {key} ({', '.join(kind.scales)}); "
            f"give --unit {key}=UNIT, or leave it out with --column {key}=none"
        )
    return 1.0
