"""Finding the ECG leads, pressure, pleth and impedance among a source's channels, by name, unit and rate."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drivers.aliases import ALIASES, plain
from drivers.details import Details, describe_unused, warning
from drivers.errors import AmbiguousFile, InputError
from drivers.events import Floats, WaveChannel
from drivers.options import ReadOptions
from drivers.signals import MMHG_PER_KPA

MIN_RATE_HZ = 50.0
MAX_RATE_HZ = 100_000.0  # labs that record nerve activity sample every channel at 4 to 40 kHz
_ABSURD = 1e10  # beyond even a 32-bit converter's raw counts
_MOST_LISTED = 40


@dataclass(frozen=True)
class Label:
    """What a source says of one of its channels."""

    name: str
    unit: str = ""
    rate_hz: float | None = None  # if it is known before the samples are read

    def __str__(self) -> str:
        return repr(f"{self.name} [{self.unit}]" if self.unit else self.name)


_NO_CHANNEL = Label("")  # keeps the place of a table's times or a file's annotations, so that numbers stay right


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
    """A kind of wave. Its names are patterns for a channel's words, in lower case; of two, the earlier wins."""

    channels: Mapping[str, WaveChannel]  # by their keys in `--column` and `--unit`
    names: tuple[str, ...]
    scales: Mapping[str, float]
    needs_unit: bool = False  # else any scale serves, since only times and proportions are used
    lowest_hz: float = MIN_RATE_HZ


_KINDS = {
    "ecg": _Kind(
        {"ecg": "ecg_mv", "ecg2": "ecg2_mv", "ecg3": "ecg3_mv"},
        (r"\b(raw)?e[ck]g|\bele[ct]trocardiogra|^(lead )?(ml)?(i{1,3}|av[rlf]|v[1-6]?|mcl\d?)$",),
        {"mv": 1, "uv": 1e-3, "v": 1e3},
    ),
    "bp": _Kind(
        {"bp": "bp_mmhg"},
        (
            r"\b(reb?ap|brachial)\b",  # a finger cuff's estimate of the pressure in the arm, which the limits are for
            r"\b(a?bp|[ni]{1,2}bp1?|art\d?|arterial|fiap|cnap|finapres|finometer|portapres|nibp100\w*|bpcont)\b"
            r"|^(blood|finger) pressure\b|^ap$",
            "^pressure$",  # which may be that in a Valsalva mouthpiece
        ),
        {"mmhg": 1, "torr": 1, "kpa": MMHG_PER_KPA, "cmh2o": 0.735559},
        needs_unit=True,
    ),
    "pleth": _Kind({"pleth": "pleth"}, (r"\b((photo)?pleth\w*|ppg\w*|bvp)\b",), {}, lowest_hz=25.0),
    "dzdt": _Kind(
        {"dzdt": "dzdt_ohm_s"},
        (r"\b(dz ?dt|(raw)?icg)\b",),
        {"ohms/s": 1, "ohm/s": 1, "ohms/sec": 1, "ohm/sec": 1, "mohm/s": 1e-3},
    ),
    "z0": _Kind(
        {"z0": "z0_ohm"},
        (r"\b(z[0o]|magnitude)\b|^(z|impedance)$",),
        {"ohm": 1, "ohms": 1},
        needs_unit=True,
        lowest_hz=1.0,  # only its level is used
    ),
}
KEYS = tuple(key for kind in _KINDS.values() for key in kind.channels)
EXTRA_CHANNELS: tuple[WaveChannel, ...] = ("ecg2_mv", "ecg3_mv", "pleth")  # never a reason to refuse a source

# Devices name what they work out from a wave after that wave: "ECG_HR", "CNAP_Sys", "BP mean".
_NOT_THE_WAVE = re.compile(
    r"\b(sys|syst|dia|dias|diast|mean|map|hr|rate|bpm|rri?|ibi|r ?(wave|peaks?)|info|uncal|quality|status|trigger)\b"
    r"|s[iy]st[oó]l|diast[oó]l|co2|\b(resp\w*|edr|pulm\w*|venous|airway|cuff)\b"
)
_UNNAMED = re.compile(r"(ch|channel|kanal|canale?|bio ?amp|analog( input)?|input)? ?\d*")  # as programs preset them
_PER_BEAT_KEYS = ("sbp", "dbp", "map", "hr", "rri")
_CLEAREST_LEADS = (r"(\b|ml)ii\b", r"\bv[25]\b")  # where a file has more leads than are used
_UNIT_WORDS = {"μ": "u", "micro": "u", "milli": "m", "volts": "v", "volt": "v", "ω": "ohm"}


def is_unit(text: str) -> bool:
    """Whether a text is the unit of any kind of wave."""
    return any(_plain_unit(text) in kind.scales for kind in _KINDS.values())


def kind_of(label: Label) -> str | None:
    """The key of the wave that a channel seems to hold."""
    if _NOT_THE_WAVE.search(_words(label.name)) or any(_is_alias(label, key) for key in _PER_BEAT_KEYS):
        return None
    named = [key for key in _KINDS if _rank(label, key) is not None]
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
    """The channels to use: those that the user names, and else those whose names say what they hold.

    Up to three ECG leads are taken, unless the user names one. Raises `AmbiguousFile` where only the user can decide.
    """
    given = {key: _named(labels, key, name) for key, name in options.columns.items() if key in KEYS}
    choices, doubts = [], []
    for kind_key, kind in _KINDS.items():
        found = [] if kind_key in given else _candidates(labels, kind_key, taken=given.values())
        for key, channel in kind.channels.items():
            index = given[key] if key in given else found.pop(0) if found else None
            if index is None:
                continue
            try:
                if labels[index].rate_hz is not None:
                    checked_rate(channel, labels[index].rate_hz or 0.0)
                choices.append(Choice(channel, index, labels[index], _scale(key, kind_key, labels[index], options)))
            except InputError as error:
                if key in given or key in options.units:
                    raise
                doubts.append(error)  # `describe_left_out` tells of it, if the source can do without
    if not {"ecg_mv", "bp_mmhg"} & {choice.channel for choice in choices} and given.get("pleth") is None:
        remedy = "name one with --column ecg=NUMBER, bp=NUMBER or pleth=NUMBER from"
        raise doubts[0] if doubts else _asking(f"has no ECG or pressure channel; {remedy}", labels)
    return choices


def describe_left_out(labels: Sequence[Label], choices: Collection[Choice]) -> Details:
    """List the channels that are not used, and warn of those that may be a pressure wave or the only ECG."""
    used = {choice.index for choice in choices}
    unused = {index + 1: label for index, label in enumerate(labels) if index not in used and label != _NO_CHANNEL}
    slow = {number: label for number, label in unused.items() if not _is_fast_enough(label, _KINDS["bp"])}
    details = describe_unused("channel", [(n, it.name, it.unit) for n, it in unused.items() if n not in slow], ["bp"])
    if slow:
        listed = [f"{label} at {label.rate_hz:g} Hz" for label in slow.values()]
        details.append(("unused, slow", ", ".join(listed[:_MOST_LISTED])))
    taken, first_unused = {choice.channel for choice in choices}, list(unused.items())[:_MOST_LISTED]
    if "ecg_mv" not in taken:
        for number, label in first_unused:
            if number not in slow and _plain_unit(label.unit) == "mv" and _UNNAMED.fullmatch(_words(label.name)):
                remedy = f"if it is one, give --column ecg={number}"
                details.append(warning(f"channel {number} {label} may be an ECG, but is not used; {remedy}"))
                break
    if "bp_mmhg" in taken:
        return details
    for number, label in first_unused:
        if number in slow and _plain_unit(label.unit) == "mmhg":
            why = f"it has {label.rate_hz:g} samples a second, and a pressure wave needs {MIN_RATE_HZ:g}"
            details.append(warning(f"channel {number} {label} is in mmHg, but cannot be used: {why}"))
        elif number not in slow and kind_of(label) == "bp" and _plain_unit(label.unit) != "mmhg":
            remedy = f"if it is calibrated, give --column bp={number} --unit bp=mmHg"
            details.append(warning(f"channel {number} {label} is named like a pressure, but is not used; {remedy}"))
    return details


def checked_rate(channel: WaveChannel, rate_hz: float) -> float:
    """The rate, if beats can be found at it."""
    lowest_hz = next(kind.lowest_hz for kind in _KINDS.values() if channel in kind.channels.values())
    if not 0.99 * lowest_hz <= rate_hz <= 1.01 * MAX_RATE_HZ:
        raise InputError(
            f"{channel} is sampled at {rate_hz:g} Hz, but must be at {lowest_hz:g} to {MAX_RATE_HZ:g} Hz"
            + ("; if the times are in ms, use --unit time=ms" if rate_hz <= 2 else "")
        )
    return float(rate_hz)


def _candidates(labels: Sequence[Label], key: str, taken: Collection[int | None]) -> list[int]:
    """The indices of the channels that would serve best as a kind of wave."""
    kind = _KINDS[key]
    found = [index for index, label in enumerate(labels) if index not in taken and kind_of(label) == key]
    found = [index for index in found if _is_fast_enough(labels[index], kind)] or found
    if kind.needs_unit:
        found = [index for index in found if _plain_unit(labels[index].unit) in kind.scales] or found
    best = min((_rank(labels[index], key) or 0 for index in found), default=0)
    found = [index for index in found if _rank(labels[index], key) == best]
    if len(found) <= len(kind.channels) or key == "pleth":
        return found
    if key == "ecg":
        return sorted(found, key=lambda i: [not re.search(lead, _words(labels[i].name)) for lead in _CLEAREST_LEADS])
    # Any lead or pleth gives the same beats, but two pressures can differ by tens of mmHg.
    raise _asking(f"has several {key} channels; choose with --column {key}=NUMBER from", labels)


def _named(labels: Sequence[Label], key: str, name: str) -> int | None:
    index = find(labels, name)
    if index is None and name.lower() != "none":
        raise _asking(f"has no channel {name!r} for --column {key}; it has", labels)
    return index


def _scale(key: str, kind_key: str, label: Label, options: ReadOptions) -> float:
    """What the samples are multiplied by. A unit that is given for the first lead serves for the others too."""
    kind = _KINDS[kind_key]
    unit = options.units.get(key, options.units.get(kind_key, label.unit))
    if _plain_unit(unit) in kind.scales:
        return kind.scales[_plain_unit(unit)]
    if kind.scales and (key in options.units or (unit and kind.needs_unit)):
        raise AmbiguousFile(
            f"channel {label}: {unit!r} is not a unit of {key} ({', '.join(kind.scales)}); "
            f"give --unit {key}=UNIT, or leave it out with --column {key}=none"
        )
    return 1.0


def _rank(label: Label, key: str) -> int | None:
    """Which of a kind's names a channel has. One in another language is as good as the usual English one."""
    for rank, pattern in enumerate(_KINDS[key].names):
        if re.search(pattern, _words(label.name)):
            return rank
    return len(_KINDS[key].names) // 2 if _is_alias(label, key) else None


def _is_alias(label: Label, key: str) -> bool:
    return any(re.fullmatch(pattern, plain(label.name)) for pattern in ALIASES.get(key, ()))


def _is_fast_enough(label: Label, kind: _Kind) -> bool:
    return label.rate_hz is None or label.rate_hz >= 0.99 * kind.lowest_hz


def _asking(message: str, labels: Sequence[Label]) -> AmbiguousFile:
    """An error whose message ends with a list of the channels."""
    listed = [f"{number} {label}" for number, label in enumerate(labels, 1) if label != _NO_CHANNEL]
    listing = ", ".join(listed[:_MOST_LISTED])
    return AmbiguousFile(f"{message} {listing}", [(label.name, label.unit) for label in labels])


def _plain_unit(unit: str) -> str:
    return re.sub("|".join(_UNIT_WORDS), lambda word: _UNIT_WORDS[word[0]], re.sub(r"[\s\[\]_-]", "", unit.casefold()))


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()
