"""A finished test as arrays, with its phases."""

from dataclasses import dataclass
from math import nan
from typing import Literal

import numpy as np

from drivers.errors import InputError
from drivers.events import Floats, Marker
from drivers.markers import Phase, marker_kind, phases
from drivers.signals import SIGNALS
from drivers.source import Recording
from monitor.alarms.manager import Alarm
from monitor.inputs import original
from monitor.reading import Reading
from monitor.recording import SavedTest
from monitor.settings import Settings
from monitor.tables import episodes, outputs

Span = tuple[float, float]
_UPRIGHT = ("tilt", "nitroglycerin", "stand", "walk")


@dataclass(frozen=True)
class Course:
    time_s: Floats
    measured: dict[str, Floats]
    accepted: dict[str, Floats]  # NaN where rejected; also "hr", "co" and "tpr"
    risk: Floats
    markers: list[Marker]
    alarms: list[Alarm]
    phases: list[Phase]
    faint_s: float | None
    sv_relative: bool

    @classmethod
    def of(cls, recording: Recording, settings: Settings | None = None, faint_s: float | None = None) -> "Course":
        results = list(outputs(recording, settings))
        if not (readings := [result for result in results if isinstance(result, Reading)]):
            raise InputError("no beats were found")
        markers = [result for result in results if isinstance(result, Marker)]
        saved = original(recording)
        changes = saved.alarms if isinstance(saved, SavedTest) else [r for r in results if isinstance(r, Alarm)]

        def column(name: str) -> Floats:
            return np.array([getattr(reading.beat, name) for reading in readings], dtype=float)

        measured = {key: column(signal.column) for key, signal in SIGNALS.items()}
        accepted = {key: np.where([key in r.rejected for r in readings], nan, measured[key]) for key in SIGNALS}
        accepted["hr"] = 60_000 / np.where(accepted["rri"] > 0, accepted["rri"], nan)
        for key, name in (("co", "co_l_min"), ("tpr", "tpr_dyn_s_cm5")):
            accepted[key] = np.where(["sv" in reading.rejected for reading in readings], nan, column(name))
        time_s, risk = column("time_s"), np.array([reading.risk for reading in readings])
        if faint_s is None:
            faint_s = next((marker.time_s for marker in markers if marker_kind(marker.text) == "syncope"), None)
        found = phases(markers, *recording.span_s)
        return cls(
            time_s,
            measured,
            accepted,
            risk,
            markers,
            episodes(changes),
            found,
            faint_s,
            bool(column("sv_relative").any()),
        )

    @property
    def upright(self) -> Span | None:
        """The first stretch upright, which a faint ends."""
        if (first := next((phase for phase in self.phases if phase.name in _UPRIGHT), None)) is None:
            return None
        later = (phase.start_s for phase in self.phases if phase.start_s > first.start_s and phase.name not in _UPRIGHT)
        end_s = next(later, self.phases[-1].end_s)
        return first.start_s, self.faint_s if self.faint_s and first.start_s < self.faint_s < end_s else end_s

    @property
    def supine(self) -> Span | None:
        return self._first("supine")

    @property
    def recovery(self) -> Span | None:
        return self._first("recovery")

    @property
    def approach(self) -> Span | None:
        """What leads up to the faint or, with none, to the end of the tilt."""
        if self.faint_s is None:
            return self.upright
        return self.upright[0] if self.upright else float(self.time_s[0]), self.faint_s

    def values(self, key: str, span: Span) -> Floats:
        values = self.accepted[key][(self.time_s >= span[0]) & (self.time_s <= span[1])]
        return values[np.isfinite(values)]

    def take(
        self, key: str, span: Span | None, count: int, where: Literal["first", "middle", "last"], skip: int = 0
    ) -> Floats | str:
        """`count` accepted values of a phase, or why there are not that many."""
        if not np.isfinite(self.accepted[key]).any():
            return "not measured"
        if span is None:
            return "phase not marked"
        values = self.values(key, span)[skip:]
        if len(values) < count:
            return f"too short: {len(values)} of {count} beats"
        start = {"first": 0, "middle": (len(values) - count) // 2, "last": len(values) - count}[where]
        return values[start : start + count]

    def _first(self, name: str) -> Span | None:
        return next(((phase.start_s, phase.end_s) for phase in self.phases if phase.name == name), None)
