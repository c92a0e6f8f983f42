"""What a user can tell the readers where a file does not speak for itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    # Keys: time, rri, hr, sbp, dbp, map, sv, co, tpr, marker; and for waveforms ecg, bp, dzdt, z0.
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


NO_OPTIONS = ReadOptions()
