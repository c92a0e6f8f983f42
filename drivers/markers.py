"""What the free text of a marker means, and the phases that markers cut a test into."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from drivers.events import Marker

MarkerKind = Literal[
    "supine",
    "tilt_up",
    "tilt_down",
    "stand",
    "walk",
    "recovery",
    "nitroglycerin",
    "symptoms",
    "syncope",
    "note",
]
PhaseName = Literal["supine", "tilt", "nitroglycerin", "stand", "walk", "recovery"]
MARKER_SEPARATOR = " | "  # between the markers in one cell of a table

# Each is matched against a marker's letters and digits alone. The whole text must match, so that a note such as
# "no syncope" stays a note.
_ANGLE = "[1-9][0-9](deg(rees?)?|grad)?"
_DOSE = r"\d+(ug|µg|μg|mcg|mg|hub|puffs?)"
_TILT = "(headup)?tilt(ing|test|table)?|headup|hutt?|kipp(en|ung|tisch)"
_SPELLINGS: dict[MarkerKind, str] = {
    "supine": "(start|begin)?(supine(rest)?|rest(ing)?|baseline|lying|ruhe(phase)?|liegend?)(start)?",
    "tilt_up": f"(start(of)?|begin)?({_ANGLE})?({_TILT})(up|start|on|hoch)?((to)?{_ANGLE})?|upright|aufrichten",
    "tilt_down": f"({_TILT})(down|back|end|off|stop|ende|runter|00?(deg)?)|(end|stop)(of)?({_TILT})|zur(ü|ue)ckkippen",
    "stand": "(active)?stand(ing|up)?|stehen|aufstehen",
    "walk": "walk(ing)?|6mwt",
    "recovery": "recovery|erholung",
    "nitroglycerin": f"({_DOSE})?(nitro(gly[cz]erine?|lingual)?|ntg|gtn)(spray|sl|given|gabe|{_DOSE})*",
    "symptoms": "symptom[se]?|pr(e|ä|ae)sy?n[ck]ope|nearsyncope|dizzy|dizziness|nausea|schwindel|(ü|ue)belkeit",
    "syncope": "syn[ck]ope|faint(ed)?|t?loc|ohnmacht",
}
_PHASE_BEGUN: dict[MarkerKind, PhaseName] = {
    "supine": "supine",
    "tilt_up": "tilt",
    "nitroglycerin": "nitroglycerin",
    "stand": "stand",
    "walk": "walk",
    "tilt_down": "recovery",
    "recovery": "recovery",
}


@dataclass(frozen=True, slots=True)
class Phase:
    name: PhaseName
    start_s: float
    end_s: float


def marker_kind(text: str) -> MarkerKind:
    letters = re.sub(r"^um:|[\W_]", "", text.strip().lower())  # Task Force CARDIO puts UM: before typed ones
    return next((kind for kind, pattern in _SPELLINGS.items() if re.fullmatch(pattern, letters)), "note")


def phases(markers: Iterable[Marker], start_s: float, end_s: float) -> list[Phase]:
    """Cut a test at its markers. It starts supine; with no marker that begins a phase there are none."""
    starts: list[tuple[PhaseName, float]] = []
    for marker in markers:
        name = _PHASE_BEGUN.get(marker_kind(marker.text))
        if name and (not starts or starts[-1][0] != name):
            starts.append((name, marker.time_s))
    if starts and starts[0][0] != "supine" and starts[0][1] > start_s:
        starts.insert(0, ("supine", start_s))
    ends = [time_s for _, time_s in starts[1:]] + [end_s]
    return [Phase(name, start, end) for (name, start), end in zip(starts, ends, strict=False)]
