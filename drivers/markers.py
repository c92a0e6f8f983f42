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

# The whole text must match, so that a note such as "no syncope" stays a note.
_SPELLINGS: dict[MarkerKind, str] = {
    "supine": "supine|rest|baseline|lying|ruhe|liegen",
    "tilt_up": r"(start)?(headup)?tilt(up|start|on)?(\d\d(deg)?)?|headup|hutt?|upright|kippen|kippung|aufrichten",
    "tilt_down": "tilt(down|back|end|off|stop)|(end|stop)(of)?tilt|zur(ü|ue)ckkippen",
    "stand": "(active)?stand(ing|up)?|stehen|aufstehen",
    "walk": "walk(ing)?|6mwt",
    "recovery": "recovery|erholung",
    "nitroglycerin": r"(nitro(gly[cz]erine?|spray)?|ntg|gtn)(\d+(ug|µg|mcg))?",
    "symptoms": "symptom[se]?|pr[eä]sy?n[ck]ope|dizzy|dizziness|nausea|schwindel",
    "syncope": "syn[ck]ope|faint(ed)?|t?loc",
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
    letters = re.sub(r"^um:|[\W_]", "", text.strip().lower())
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
