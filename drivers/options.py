"""What a user can tell the readers where a file does not speak for itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from drivers.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """A reading of a file. The command line has a flag for each field, and none is needed for a file that is clear."""

    # Keys: time, rri, hr, sbp, dbp, map, sv, co, tpr, marker; and for waveforms ecg, ecg2, ecg3, bp, pleth, dzdt, z0.
    columns: Mapping[str, str] = field(default_factory=dict)  # a name or a 1-based number
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    tilt_s: float | None = None
    syncope_s: float | None = None
    rate_hz: float | None = None  # of a waveform table with no time column
    sv_formula: Literal["kubicek", "sramek-bernstein"] | None = None
    z0_ohm: float | None = None
    electrode_distance_cm: float | None = None
    height_cm: float | None = None
    weight_kg: float | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes . or , and not {self.decimal!r}")
        if self.tilt_s is not None and self.syncope_s is not None and self.syncope_s <= self.tilt_s:
            raise InputError("--syncope must be later than --tilt")
        try:
            b"text".decode(self.encoding or "ascii", "ignore")
        except (LookupError, ValueError) as error:
            raise InputError(f"--encoding {self.encoding} is not known; try utf-8, cp1250 or the like") from error


NO_OPTIONS = ReadOptions()
