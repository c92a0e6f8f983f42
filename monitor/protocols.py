"""Tilt protocols: which phase follows which, and after how long."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import msgspec

from drivers.errors import InputError, file_error
from drivers.markers import Phase, PhaseName


class Step(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    phase: PhaseName
    minutes: Annotated[float, msgspec.Meta(gt=0, le=1440)]
    then: str  # the prompt once the time is up


class TiltProtocol(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    step: Annotated[tuple[Step, ...], msgspec.Meta(min_length=1)]

    def next_step(self, phases: Sequence[Phase]) -> tuple[str, float] | None:
        """The next prompt, and the seconds until it is due (negative if overdue)."""
        phase = phases[-1]
        steps = [step for step in self.step if step.phase == phase.name]
        repeat = sum(earlier.name == phase.name for earlier in phases[:-1])
        if repeat >= len(steps):
            return None
        return steps[repeat].then, phase.start_s + 60 * steps[repeat].minutes - phase.end_s


def _with_drug(name: str, supine: float, passive: float, dose: str, after: float) -> TiltProtocol:
    steps = Step("supine", supine, "Tilt up to 60°"), Step("tilt", passive, f"Give nitroglycerin, {dose} µg")
    return TiltProtocol(name, (*steps, Step("nitroglycerin", after, "Tilt down")))


PROTOCOLS = (
    _with_drug("Italian", 5, 20, "300–400", 15),
    _with_drug("Fast Italian", 5, 10, "300", 10),
    TiltProtocol("Westminster", (Step("supine", 20, "Tilt up to 60°"), Step("tilt", 45, "Tilt down, or extend"))),
    TiltProtocol("Gdańsk", (Step("supine", 40, "Tilt up to 60°"), Step("tilt", 30, "Give nitroglycerin, 400 µg"))),
    TiltProtocol("Active stand", (Step("supine", 10, "Stand up"), Step("stand", 3, "Lie down"))),
    TiltProtocol("Six-minute walk", (Step("supine", 3, "Walk"), Step("walk", 6, "Rest"), Step("recovery", 3, "End"))),
)


def find_protocol(name: str) -> TiltProtocol:
    """A built-in protocol by its name, or a lab's own from a TOML file."""
    for protocol in PROTOCOLS:
        if protocol.name.casefold().replace("ń", "n") == name.casefold().replace("ń", "n"):
            return protocol
    if not (path := Path(name)).is_file():
        raise InputError(f"{name!r} is neither a file nor one of {', '.join(p.name for p in PROTOCOLS)}")
    try:
        return msgspec.toml.decode(path.read_text("utf-8-sig"), type=TiltProtocol)
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise file_error(path, str(error)) from error
