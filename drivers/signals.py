"""The one table of beat-to-beat signals."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Signal:
    key: str
    column: str  # the field of `Beat`, and the name in tables and messages
    label: str
    name: str  # as it reads inside a sentence
    unit: str
    # What a living patient can show, a collapse included. Anything outside is an artefact.
    lowest: float
    highest: float
    colour: str  # never red, yellow or cyan, which belong to the alarm priorities


SIGNALS = {
    signal.key: signal
    for signal in (
        Signal("rri", "rri_ms", "RRI", "RR", "ms", 200, 120_000, "#4ade80"),
        Signal("sbp", "sbp_mmhg", "sBP", "systolic", "mmHg", 20, 300, "#f9a8d4"),
        Signal("dbp", "dbp_mmhg", "dBP", "diastolic", "mmHg", 5, 200, "#c4b5fd"),
        Signal("map", "map_mmhg", "MAP", "mean pressure", "mmHg", 10, 250, "#fdba9c"),
        Signal("sv", "sv_ml", "SV", "stroke volume", "ml", 2, 300, "#93c5fd"),
    )
}
PRESSURES = ("sbp", "dbp", "map")

MMHG_PER_KPA = 7.50062
DYN_S_CM5_PER_WOOD_UNIT = 80.0  # a Wood unit is a resistance of 1 mmHg per l/min
