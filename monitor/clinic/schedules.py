"""The schedule of a tilt protocol: which step follows which, and after how long."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec

from drivers.errors import InputError, naming_file
from drivers.events import Marker
from drivers.manoeuvres import ManoeuvreName, manoeuvre_of
from drivers.markers import Phase, PhaseName
from monitor.storage.toml_files import checked, read_toml

TILT_MARKERS = ("Tilt up", "Tilt down")
_Line = Annotated[str, msgspec.Meta(min_length=1, max_length=40)]  # what fits at the top of the window


class Prompt(NamedTuple):
    """What the operator should do next, and when."""

    text: str
    due_in_s: float  # negative once it is overdue


class Step(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A phase or a manoeuvre. It begins at its marker, and `minutes` later the operator is prompted with `then`."""

    phase: PhaseName | None = None
    manoeuvre: ManoeuvreName | None = None
    minutes: Annotated[float, msgspec.Meta(gt=0, le=1440)]
    then: _Line

    def __post_init__(self) -> None:
        if (self.phase is None) == (self.manoeuvre is None):
            raise ValueError("a step needs either a phase or a manoeuvre")


class Schedule(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A tilt protocol. The angle and the drug are what it plans, and go into the paperwork of a test."""

    name: _Line
    step: Annotated[tuple[Step, ...], msgspec.Meta(min_length=1)]
    angle_deg: Annotated[float, msgspec.Meta(ge=0, le=90)] | None = None
    drug: Annotated[str, msgspec.Meta(max_length=200)] = ""

    @property
    def posture_markers(self) -> tuple[str, str]:
        """The markers that begin and end its upright part."""
        names = {step.phase or step.manoeuvre for step in self.step}
        for posture in ("stand", "walk"):
            if posture in names and "tilt" not in names:
                return posture.capitalize(), "Recovery"
        return TILT_MARKERS

    def next_step(self, phases: Sequence[Phase], markers: Sequence[Marker] = ()) -> Prompt | None:
        """What ends the step that is under way, or None if the test has left the schedule.

        The last of `phases` is the present one, and ends now. A phase that comes again takes its next step. So does
        a manoeuvre, but one that is repeated more often than planned only starts its rest again. A manoeuvre that
        the schedule does not have leaves the phase's countdown alone.
        """
        phase = phases[-1]
        done = _manoeuvres_in(markers)
        for name, start_s in reversed(done):
            steps = [step for step in self.step if step.manoeuvre == name]
            if steps and start_s >= phase.start_s:
                times_done = sum(earlier == name for earlier, _ in done)
                return _prompt(steps[min(times_done, len(steps)) - 1], phase.end_s - start_s)
        steps = [step for step in self.step if step.phase == phase.name]
        repeat = sum(earlier.name == phase.name for earlier in phases[:-1])
        return _prompt(steps[repeat], phase.end_s - phase.start_s) if repeat < len(steps) else None

    def next_manoeuvre(self, markers: Sequence[Marker]) -> ManoeuvreName | None:
        """The first planned manoeuvre that has not been marked yet."""
        done = [name for name, _ in _manoeuvres_in(markers)]
        for planned in (step.manoeuvre for step in self.step if step.manoeuvre):
            if planned not in done:
                return planned
            done.remove(planned)
        return None


def _prompt(step: Step, elapsed_s: float) -> Prompt:
    return Prompt(step.then, 60 * step.minutes - elapsed_s)


def _manoeuvres_in(markers: Sequence[Marker]) -> list[tuple[ManoeuvreName, float]]:
    return [(manoeuvre.name, marker.time_s) for marker in markers if (manoeuvre := manoeuvre_of(marker.text))]


def _tilt_with_drug(name: str, supine_min: float, passive_min: float, dose: str, drug_min: float | None) -> Schedule:
    steps = [
        Step(phase="supine", minutes=supine_min, then="Tilt up to 60°"),
        Step(phase="tilt", minutes=passive_min, then=f"Give nitroglycerin, {dose}"),
    ]
    if drug_min:
        steps.append(Step(phase="nitroglycerin", minutes=drug_min, then="Tilt down"))
    return Schedule(name, tuple(steps), angle_deg=60, drug=f"Nitroglycerin, {dose}")


SCHEDULES = (
    _tilt_with_drug("Italian", supine_min=5, passive_min=20, dose="300–400 µg", drug_min=15),
    _tilt_with_drug("Fast Italian", supine_min=5, passive_min=10, dose="300 µg", drug_min=10),
    Schedule(
        "Westminster",
        (
            Step(phase="supine", minutes=20, then="Tilt up to 60°"),
            Step(phase="tilt", minutes=45, then="Tilt down, or extend"),
        ),
        angle_deg=60,
    ),
    _tilt_with_drug("Gdańsk", supine_min=40, passive_min=30, dose="400 µg", drug_min=None),
    Schedule(
        "Active stand",
        (Step(phase="supine", minutes=10, then="Stand up"), Step(phase="stand", minutes=3, then="Lie down")),
    ),
    Schedule(
        "Six-minute walk",
        (
            Step(phase="supine", minutes=3, then="Walk"),
            Step(phase="walk", minutes=6, then="Rest"),
            Step(phase="recovery", minutes=3, then="End"),
        ),
    ),
    # No standard fixes the rests in these two. Each lets one response die away before the next baseline begins.
    Schedule(
        "Autonomic",
        (
            Step(phase="supine", minutes=5, then="Deep breathing"),
            Step(manoeuvre="deep_breathing", minutes=3, then="Valsalva"),
            Step(manoeuvre="valsalva", minutes=3, then="Stand up"),
            Step(manoeuvre="stand", minutes=3, then="Lie down"),
        ),
    ),
    # Apart from the others, because a doctor must first decide that it is safe for this patient.
    Schedule(
        "Carotid massage",
        (
            Step(phase="supine", minutes=5, then="Massage the right side"),
            Step(manoeuvre="massage_right", minutes=2, then="Massage the left side"),
            Step(manoeuvre="massage_left", minutes=2, then="End"),
        ),
    ),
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
