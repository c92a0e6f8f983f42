"""What an assessment consists of."""

from dataclasses import dataclass
from typing import Literal

VasisClass = Literal["mixed", "cardioinhibitory", "vasodepressor"]


@dataclass(frozen=True)
class Collapse:
    time_s: float
    marked: bool  # as a syncope; if not, the signals alone show it


@dataclass(frozen=True)
class Pattern:
    name: str
    evidence: str
    vasis: VasisClass | None = None


@dataclass(frozen=True)
class Assessment:
    collapse: Collapse | None
    patterns: list[Pattern]
    vasis_assessed: bool
    not_assessed: list[str]  # what, and why; so that no pattern is never mistaken for a normal test

    @property
    def vasis(self) -> VasisClass | None:
        return next((pattern.vasis for pattern in self.patterns if pattern.vasis), None)
