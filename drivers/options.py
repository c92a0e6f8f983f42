"""What a user can tell the readers where a file does not speak for itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    # Keys: time, rri, hr, sbp, dbp, map, sv, co, tpr, marker.
    columns: Mapping[str, str] = field(default_factory=dict)  # a name or a 1-based number
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    tilt_s: float | None = None
    syncope_s: float | None = None
