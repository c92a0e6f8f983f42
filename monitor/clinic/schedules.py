"""The schedule of a tilt protocol: which phase follows which, and after how long."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec

from drivers.errors import InputError, naming_file
from drivers.markers import Phase, PhaseName
from monitor.storage.toml_files import checked, read_toml

TILT_MARKERS = ("Tilt up", "Tilt down")
_Line = Annotated[str, msgspec.Meta(min_length=1, max_length=40)]  # what fits at the top of the window


class Prompt(NamedTuple):
    text: str
    due_in_s: float  # negative once it is overdue


class Step(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    phase: PhaseName
    minutes: Annotated[float, msgspec.Meta(gt=0, le=1440)]
    then: _Line  # the prompt once the time is up


class Schedule(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    name: _Line
    step: Annotated[tuple[Step, ...], msgspec.Meta(min_length=1)]

    @property
    def posture_markers(self) -> tuple[str, str]:
        """The markers that begin and end its upright part."""
        phases = {step.phase for step in self.step}
        for phase in ("stand", "walk"):
            if phase in phases and "tilt" not in phases:
                return phase.capitalize(), "Recovery"
        return TILT_MARKERS

    def next_step(self, phases: Sequence[Phase]) -> Prompt | None:
        """What ends the present phase, which is the last one. A phase that comes again takes its next step."""
        phase = phases[-1]
        steps = [step for step in self.step if step.phase == phase.name]
        repeat = sum(earlier.name == phase.name for earlier in phases[:-1])
        if repeat >= len(steps):
            return None
        return Prompt(steps[repeat].then, phase.start_s + 60 * steps[repeat].minutes - phase.end_s)


def _with_drug(name: str, supine: float, passive: float, dose: str, after: float) -> Schedule:
    steps = Step("supine", supine, "Tilt up to 60°"), Step("tilt", passive, f"Give nitroglycerin, {dose} µg")
    return Schedule(name, (*steps, Step("nitroglycerin", after, "Tilt down")))


SCHEDULES = (
    _with_drug("Italian", 5, 20, "300–400", 15),
    _with_drug("Fast Italian", 5, 10, "300", 10),
    Schedule("Westminster", (Step("supine", 20, "Tilt up to 60°"), Step("tilt", 45, "Tilt down, or extend"))),
    Schedule("Gdańsk", (Step("supine", 40, "Tilt up to 60°"), Step("tilt", 30, "Give nitroglycerin, 400 µg"))),
    Schedule("Active stand", (Step("supine", 10, "Stand up"), Step("stand", 3, "Lie down"))),
    Schedule("Six-minute walk", (Step("supine", 3, "Walk"), Step("walk", 6, "Rest"), Step("recovery", 3, "End"))),
)


def find_schedule(name: str) -> Schedule:
    """A built-in protocol by its name, or a lab's own from a TOML file."""
    for schedule in SCHEDULES:
        if _letters(schedule.name) == _letters(name):
            return schedule
    if not (path := Path(name)).is_file():
        raise InputError(f"{name!r} is neither a file nor one of {', '.join(known.name for known in SCHEDULES)}")
    with naming_file(path):
        return checked(read_toml(path), Schedule)


def _letters(name: str) -> str:
    """So that "gdansk" and "fast-italian" can be typed on any keyboard, and without quotes."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))
