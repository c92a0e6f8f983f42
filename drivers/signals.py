"""The one table of beat-to-beat signals.

A signal is a row here and a field of `Beat`. Its column in every table, the names and units that it is read under,
its plausible range, its entropy, its message keys and its plot row all follow from the row.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from drivers.aliases import ALIASES
from drivers.events import Beat

MMHG_PER_KPA = 7.50062
DYN_S_CM5_PER_WOOD_UNIT = 80.0  # a Wood unit is a resistance of 1 mmHg per l/min

SECONDS = (
    "s",
    "sec",
    "secs",
    "second",
    "seconds",
    "sek",
    "sekunden",
    "secondes",
    "seg",
    "segundos",
    "secondi",
    "seconden",
)
MILLISECONDS = ("ms", "msec", "millisecond", "milliseconds")


@dataclass(frozen=True, slots=True)
class Signal:
    """Something that is measured once a beat."""

    key: str  # as in `--column KEY=NAME`, and in `sampen_KEY`
    column: str  # the field of `Beat`, and the name in tables and messages
    label: str
    name: str  # as it reads inside a sentence
    unit: str
    # What a living patient can show, a collapse included. Anything outside is an artefact.
    lowest: float
    highest: float
    colour: str  # never red, yellow or cyan, which belong to the alarm priorities
    # The filter believes a change from beat to beat of less than this share of the level. RR has a filter of its own.
    least_jump: float = 0.25
    # Patterns for the names of its columns, best first; see `drivers.aliases`. Its key, column and label always serve.
    aliases: tuple[str, ...] = ()
    # The other units that it is read in, spelt with letters and digits alone, each with its factor to `unit`.
    other_units: Mapping[str, float] = field(default_factory=dict, hash=False)
    joins_alarms: bool = False  # a fall in its entropy counts towards the warnings, and its loss is a technical alarm
    has_plot_row: bool = True


def _pressure(key: str, label: str, name: str, bounds: tuple[int, int], colour: str, least_jump: float) -> Signal:
    return Signal(
        key,
        f"{key}_mmhg",
        label,
        name,
        "mmHg",
        *bounds,
        colour,
        least_jump,
        aliases=ALIASES[key],
        other_units={"kpa": MMHG_PER_KPA},
        joins_alarms=True,
        has_plot_row=key != "map",  # mean pressure takes the systolic's row where it is the only pressure
    )


SIGNALS = {
    signal.key: signal
    for signal in (
        Signal(
            *("rri", "rri_ms", "RRI", "RR", "ms", 200, 120_000, "#4ade80"),
            aliases=ALIASES["rri"],
            other_units=dict.fromkeys(MILLISECONDS, 1.0) | dict.fromkeys(SECONDS, 1e3),
            joins_alarms=True,
        ),
        _pressure("sbp", "sBP", "systolic", (20, 300), "#f9a8d4", least_jump=0.12),
        _pressure("dbp", "dBP", "diastolic", (5, 200), "#c4b5fd", least_jump=0.18),
        _pressure("map", "MAP", "mean pressure", (10, 250), "#fdba9c", least_jump=0.14),
        Signal(
            *("sv", "sv_ml", "SV", "stroke volume", "ml", 2, 300, "#93c5fd"),
            least_jump=0.35,
            aliases=ALIASES["sv"],
            other_units={"mlbeat": 1.0, "l": 1e3},
            joins_alarms=True,
        ),
    )
}
PRESSURES = ("sbp", "dbp", "map")

if _fieldless := {signal.column for signal in SIGNALS.values()} - {each.name for each in fields(Beat)}:
    raise TypeError(f"the table of signals needs the field {min(_fieldless)} in drivers.events.Beat")
