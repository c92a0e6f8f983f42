"""Which of the user's streams carry waves, which beats and which markers, from what they say of themselves."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

from drivers.details import Details, describe_unused
from drivers.errors import InputError
from drivers.files.columns import Columns, candidates, find_columns, settle_units
from drivers.lsl.receiver import Description
from drivers.lsl.streams import BEAT_FIELDS, BeatStream, MarkerStream, Stream, WaveStream
from drivers.lsl.timing import CommonClock
from drivers.options import ReadOptions
from drivers.signals import PRESSURES, SIGNALS
from drivers.wavefiles import channels
from drivers.wavefiles.channels import Choice, Label
from drivers.wavefiles.streams import labels_of

log = logging.getLogger(__name__)

_FASTEST_BEATS_HZ = 3.0  # some senders of beats declare a rate of about 1 Hz; a faster one repeats its values
_MARKERS = re.compile(r"(markers?|events?|triggers?|stim|annotations?)", re.IGNORECASE)
_MOST_LISTED = 40


def assign_roles(descriptions: Sequence[Description], clock: CommonClock, options: ReadOptions) -> list[Stream | None]:
    """For each description the stream that reads it, or None if it has nothing for the monitor.

    Raises `InputError` if no stream can give beats, or if the options name a channel that none of them has.
    """
    if unknown := {*options.columns, *options.units} - {*channels.KEYS, *BEAT_FIELDS}:
        known = ", ".join([*channels.KEYS, *BEAT_FIELDS])
        raise InputError(f"no signal of an LSL stream is called {min(unknown)!r}; there are {known}")
    streams: list[Stream | None] = [None] * len(descriptions)
    for number, description in enumerate(descriptions):
        if carries_markers(description):
            streams[number] = MarkerStream(description, clock)
        elif columns := beat_columns(description, options):
            streams[number] = BeatStream(description, clock, columns)
            _tell(description.found.title, describe_beat_columns(description, columns))
    measured = {key for stream in streams if isinstance(stream, BeatStream) for key in stream.columns}
    for key, name in options.columns.items():
        if key in BEAT_FIELDS and key not in measured and name.lower() != "none":
            raise InputError(f"--column {key}={name} is no channel of a stream of beats; {_listing(descriptions)}")

    regular = {number: each for number, each in enumerate(descriptions) if each.found.rate_hz and not streams[number]}
    for number, choices in _wave_choices(regular, options, required=not measured).items():
        streams[number] = WaveStream(descriptions[number], clock, choices)
    if not any(isinstance(stream, BeatStream | WaveStream) for stream in streams):
        raise InputError(
            "the LSL streams have no ECG, pressure or beats; a channel with one value for each beat can be named, "
            f"as in --column rri=NAME; {_listing(descriptions)}"
        )
    return streams


def carries_markers(description: Description) -> bool:
    """Whether a stream holds texts or triggers."""
    return description.is_text or bool(_MARKERS.fullmatch(description.found.kind))


def beat_columns(description: Description, options: ReadOptions) -> Columns:
    """A stream's channels are found as a table's columns are. A heart rate alone says nothing of single beats."""
    if description.found.rate_hz > _FASTEST_BEATS_HZ:
        return {}
    names = _channel_names(description)
    wanted = {key: name for key, name in options.columns.items() if key in BEAT_FIELDS}
    present = candidates(names, ReadOptions(columns=wanted))
    own = ReadOptions(
        columns={"hr": "none", **{key: name if key in present else "none" for key, name in wanted.items()}},
        units={key: unit for key, unit in options.units.items() if key in BEAT_FIELDS},
    )
    try:
        columns = {key: each for key, each in find_columns(names, own).items() if key in (*BEAT_FIELDS, "sv_relative")}
        settle_units(columns, own.units)
    except InputError as error:
        raise InputError(f"the LSL stream {description.found.title}: {error}") from error
    return columns if columns.keys() & SIGNALS.keys() else {}


def describe_beat_columns(description: Description, columns: Columns) -> Details:
    """Which of a stream's channels is taken for what, and which are left."""
    used = {column.index for column in columns.values()}
    unused = [(index + 1, name, "") for index, name in enumerate(_channel_names(description)) if index not in used]
    return [*((key, str(column)) for key, column in columns.items()), *describe_unused("channel", unused, PRESSURES)]


def _channel_names(description: Description) -> list[str]:
    """As a table's header would have them. A lone channel whose label says nothing is called what its stream is."""
    found = description.found
    described = [*description.channels, *[("", "", "")] * (found.channels - len(description.channels))]
    names = []
    for label, unit, kind in described:
        hints = [label, kind, *([found.kind, found.name] if found.channels == 1 else [])]
        known = [hint for hint in hints if candidates([hint], ReadOptions()).keys() & {*BEAT_FIELDS, "hr"}]
        name = next(filter(None, [*known, *hints]), "")
        names.append(f"{name} [{unit}]" if unit and not re.search(r"[(\[]", name) else name)
    return names


def _wave_choices(regular: dict[int, Description], options: ReadOptions, *, required: bool) -> dict[int, list[Choice]]:
    """The waves are chosen among the channels of all regular streams together, as if they were one file's."""
    labels: list[Label] = []
    places: list[tuple[int, int]] = []  # each label's stream, and its channel there
    for number, description in regular.items():
        found = description.found
        labels += labels_of(found.name, found.kind, description.channels, found.channels, found.rate_hz)
        places += [(number, index) for index in range(found.channels)]
    is_asked_for = any(key in channels.KEYS and name.lower() != "none" for key, name in options.columns.items())
    has_waves = any(
        (key := channels.kind_of(label)) in ("ecg", "bp") and key not in options.columns for label in labels
    )
    if not (is_asked_for or has_waves or (required and labels)):
        return {}
    try:
        chosen = channels.choose(labels, options)
    except InputError as error:
        raise InputError(f"LSL input {error}") from error
    taken: Details = [(choice.channel, str(choice.label)) for choice in chosen]
    _tell("waves", taken + channels.describe_left_out(labels, chosen))
    choices: dict[int, list[Choice]] = {}
    for choice in chosen:
        number, index = places[choice.index]
        choices.setdefault(number, []).append(replace(choice, index=index))
    return choices


def _tell(what: str, details: Details) -> None:
    """The log says which channel is taken for what, as `inspect` does for a file."""
    for label, text in details:
        log.log(logging.WARNING if label == "warning" else logging.INFO, "LSL %s, %s: %s", what, label, text)


def _listing(descriptions: Sequence[Description]) -> str:
    return "; ".join(
        f"{each.found.title} has {', '.join(map(repr, _channel_names(each)[:_MOST_LISTED]))}" for each in descriptions
    )
