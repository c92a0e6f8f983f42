"""What the free text of a marker means, and the phases that markers cut a test into."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from drivers.aliases import plain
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

# The patterns are matched against a marker as `plain` leaves it. The whole text must match, and every word that may
# stand around the main one is listed here. That is what keeps "no syncope", "before tilt" and "tilt up failed" notes.
_BEGIN = "(start(ed|ing)?|begin(n|ning)?|initiat(e|ed|ion)|onset|debut|inicio|inizio|poczatek)(of)?(the|d[eou])?"
_END = "(end|stop|ende|fin|fim|fine|koniec|einde|slut)(of)?(the|d[eou])?"
_PATIENT = "(patient|subject|pt)(is)?"
_PACE = "(slow|rapid|fast|passive|gradual)(ly)?"
_ANGLE = "[1-9][0-9](deg(rees?|res?)?|grad(er|en|i|os)?|graus)?"
_DOSE = r"\d+(ug|μg|mcg|mg|hub|puffs?)"
_TILT = (
    f"({_PACE})?((headup)?tilt(ed|ing|test|table)?|headup|hutt?|kipp(en|ung|tisch)|vip(ning|peleje|(?=op|ned))|kantel(en|ing)"
    "|inclina(ison|cion|cao|zione)|bascul(e|ement|acion)|pionizacj[ai])"
)
_SUPINE = (
    "supine(rest|position|baseline)?|rest(ing)?(supine)?|baseline|lying(down)?|liedown|ruhe(phase)?|liegend?|hinlegen"
    "|repos|reposo|repouso|riposo|spoczynek|rust|hvile|couchee?|supin[oa]|decubit(us|o)(dorsal|supino)?|liggende?"
)
_STAND = (
    "(active)?stand(ing)?(up)?(from(supine|lying|sitting))?|(sit|supine|lying)tostand(ing)?|(aktives)?(auf)?stehen"
    "|debout|depie|empe|inpiedi|wstanie|(op)?staan|staende"
)
_SPELLINGS: dict[MarkerKind, str] = {
    "supine": f"({_BEGIN})?(transition|return(ed)?)?(back)?(to)?({_SUPINE})(start|again)?",
    # "End of tilt up" says only that the table has arrived, and so is neither of these two.
    "tilt_up": f"({_BEGIN})?({_ANGLE})?{_TILT}(up|start|on|hoch|op)?((to|at)?{_ANGLE})?(start)?|upright|aufrichten"
    "|tableup",
    "tilt_down": f"({_BEGIN})?{_TILT}((back)?down|back|end|off|stop|ende|runter|ned|(to)?00?(deg(rees)?)?)"
    f"(tosupine)?(start)?|{_END}{_TILT}|zurue?ckkippen|tabledown",
    "stand": f"({_BEGIN})?({_STAND})(start)?",
    "walk": f"({_BEGIN})?(walk(ing)?|6mwt)",
    "recovery": f"({_BEGIN})?(recovery|erholung|recupera(tion|cion|cao)|recupero|herstel|restitution)",
    "nitroglycerin": f"({_DOSE})?(nitro(gl[yi][cz]er[iy]n[ea]?|lingual)?|ntg|gtn|trinitrin[ea])"
    f"(spray|sl|sublingual|given|administered|gabe|{_DOSE})*",
    "symptoms": "(onsetof)?(symptom(s|e|es|en|er)?|sintom(as|i)|objawy)(onset)?|pr(e|a|ae)s[yi]?n[ck]ope|nearsyncope"
    "|dizzy|dizziness|lighthead(ed|edness)|nause[ae]|schwindel|ue?belkeit|mareo|tontura|vertig(e|ini)|zawrotyglowy"
    "|duizelig|svimmel",
    "syncope": "s[yi]n[ck]ope|faint(ed|s)?|t?loc|lossofconsciousness|ohnmacht|omdlenie|desma[yi]o|svenimento"
    "|flauwgevallen|besvim(else|et)",
}
# A second try may have its number, as in "Stand 2".
_PATTERNS = {kind: re.compile(f"({_PATIENT})?({spelling})[1-9]?") for kind, spelling in _SPELLINGS.items()}
# Task Force CARDIO puts UM: before a typed marker, and WFDB an annotation's three numbers.
_PREFIX = re.compile(r"\A\s*(UM:|(-?\d+\s+){3})", re.IGNORECASE)
_LONGEST_PHRASE = 80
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
    """A stretch of a test in one posture, or after a drug."""

    name: PhaseName
    start_s: float
    end_s: float


@lru_cache(maxsize=1024)
def marker_kind(text: str) -> MarkerKind:
    """What a marker's text means. Anything that is not known word for word is a note."""
    if len(text) > _LONGEST_PHRASE:
        return "note"
    letters = plain(_PREFIX.sub("", text))
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(letters)), "note")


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
