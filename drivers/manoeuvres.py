"""The one table of autonomic manoeuvres. Each begins at a marker, and lasts a fixed time."""

import re
from dataclasses import dataclass
from typing import Literal

from drivers.markers import marker_kind

ManoeuvreName = Literal["valsalva", "deep_breathing", "stand", "massage_left", "massage_right"]


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """A provocation of the reflexes, whose response is expected and so is no sign of a faint."""

    name: ManoeuvreName
    marker: str  # the text that the window sets
    instruction: str  # shown beside the countdown
    action_s: float  # how long the patient or the doctor acts
    response_s: float  # how long after that the response is measured, and has died away
    spelling: str | None = None  # a pattern for its markers' letters and digits; standing is known as a posture
    breaths_per_minute: float | None = None  # where breathing is paced

    @property
    def duration_s(self) -> float:
        """From the marker until the result is known."""
        return self.action_s + self.response_s


_START = "(start|begin)?"
_MASSAGE = "(carotid(sinus)?massage|csm)"

MANOEUVRES: dict[ManoeuvreName, Manoeuvre] = {
    manoeuvre.name: manoeuvre
    for manoeuvre in (
        Manoeuvre(
            "valsalva", "Valsalva", "Blow at 40 mmHg", 15, 30, rf"{_START}valsalva(mano?eu?v(re|er))?\d?{_START}"
        ),
        Manoeuvre(
            "deep_breathing",
            "Deep breathing",
            "Breathe deeply with the bar",
            60,
            5,
            rf"{_START}deepbreath(ing|s)(test)?\d?{_START}",
            breaths_per_minute=6,
        ),
        Manoeuvre("stand", "Stand", "Stand up, and keep still", 5, 35),
        Manoeuvre(
            "massage_left", "Carotid massage left", "Massage the left side", 10, 20, f"{_MASSAGE}l(eft)?|left{_MASSAGE}"
        ),
        Manoeuvre(
            "massage_right",
            "Carotid massage right",
            "Massage the right side",
            10,
            20,
            f"{_MASSAGE}r(ight)?|right{_MASSAGE}",
        ),
    )
}


def manoeuvre_of(text: str) -> Manoeuvre | None:
    """The manoeuvre that a marker begins. The whole text must match, so "no Valsalva today" is none."""
    if marker_kind(text) == "stand":
        return MANOEUVRES["stand"]
    letters = re.sub(r"^um:|[\W_]", "", text.strip().lower())
    return next(
        (known for known in MANOEUVRES.values() if known.spelling and re.fullmatch(known.spelling, letters)), None
    )
