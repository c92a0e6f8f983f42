"""What an assessment consists of."""

from dataclasses import dataclass
from typing import Literal

VasisClass = Literal["mixed", "cardioinhibitory", "vasodepressor"]


@dataclass(frozen=True)
class Collapse:
    """When the circulation gave way."""

    time_s: float
    marked: bool  # as a syncope; if not, the signals alone show it


@dataclass(frozen=True)
class Pattern:
    """A response that the test is consistent with, and the figures that say so."""

    name: str
    evidence: str
    vasis: VasisClass | None = None


@dataclass(frozen=True)
class Assessment:
    """All that the rules make of a test."""

    collapse: Collapse | None
    patterns: list[Pattern]
    vasis_assessed: bool
    not_assessed: list[str]  # what, and why; so that no pattern is never mistaken for a normal test

    @property
    def vasis(self) -> VasisClass | None:
        """The suggested VASIS class, if there is one."""
        return next((pattern.vasis for pattern in self.patterns if pattern.vasis), None)
