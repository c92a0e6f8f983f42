"""What is known of a test besides its signals: who it is of, how it was run, and what was concluded."""

from datetime import date
from typing import Annotated, Any, Literal

import msgspec

from monitor.clinic.schedules import Step

Sex = Literal["female", "male", "other"]
Line = Annotated[str, msgspec.Meta(max_length=200)]
Paragraph = Annotated[str, msgspec.Meta(max_length=2000)]
HeightCm = Annotated[float, msgspec.Meta(ge=30, le=250)]
WeightKg = Annotated[float, msgspec.Meta(ge=2, le=400)]
AngleDeg = Annotated[float, msgspec.Meta(ge=0, le=90)]
EARLIEST_BIRTH = date(1900, 1, 1)


class Patient(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Who is being tested. Every field is optional, and all of them are private."""

    id: Line = ""
    name: Line = ""
    born: date | None = None
    sex: Sex | None = None
    height_cm: HeightCm | None = None
    weight_kg: WeightKg | None = None
    indication: Line = ""
    medication: Line = ""
    operator: Line = ""

    def __repr__(self) -> str:
        """Says nothing of the person, so that no log or traceback can."""
        return "Patient(...)"

    def age_years(self, on: date) -> int | None:
        """Completed years on a day, or None with no date of birth."""
        if self.born is None:
            return None
        return on.year - self.born.year - ((on.month, on.day) < (self.born.month, self.born.day))


class Case(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The paperwork of one test. It goes into the recording and the report, and is never published."""

    patient: Patient = Patient()
    schedule: Line = ""  # the tilt protocol's name
    steps: tuple[Step, ...] = ()  # only of a protocol that is not built in
    angle_deg: AngleDeg | None = None
    drug: Line = ""
    end_reason: Line = ""
    conclusion: Paragraph = ""

    def __repr__(self) -> str:
        """Says nothing of the person, so that no log or traceback can."""
        return "Case(...)"


def differences(before: msgspec.Struct, after: msgspec.Struct) -> dict[str, Any]:
    """The fields of a `Patient` or a `Case` that have changed, with their new values."""
    return {key: value for key, value in msgspec.structs.asdict(after).items() if value != getattr(before, key)}
