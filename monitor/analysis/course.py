"""A finished test as arrays, with its phases."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import nan

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.errors import InputError
from drivers.events import Floats, Marker, Span
from drivers.markers import Phase, marker_kind, phases
from drivers.signals import DYN_S_CM5_PER_WOOD_UNIT, SIGNALS
from drivers.source import Dataset, Origin
from monitor.alarms.manager import Alarm
from monitor.batch.run import episodes, outputs
from monitor.inputs.loading import original, settings_for
from monitor.judged import JudgedBeat
from monitor.recording import SavedTest
from monitor.settings import Settings

UPRIGHT = ("tilt", "nitroglycerin", "stand", "walk")
_FEWEST_BEATS = 3  # for a median that no single beat can set
_RESTING_S = 180  # just before the tilt, when the patient has had longest to settle


@dataclass(frozen=True)
class Course:
    """What the pipeline made of a test. Each array has a value for each beat."""

    time_s: Floats
    measured: dict[str, Floats]  # keyed like `SIGNALS`
    accepted: dict[str, Floats]  # NaN where rejected; also "hr", "co" and "tpr"
    risk: Floats
    markers: list[Marker]
    alarms: list[Alarm]
    phases: list[Phase]
    faint_s: float | None
    sv_relative: bool
    origin: Origin
    settings: Settings

    @classmethod
    def of(cls, dataset: Dataset, settings: Settings | None = None, faint_s: float | None = None) -> "Course":
        """Run the pipeline over a recording. The faint is at its first such marker, unless `faint_s` says otherwise."""
        results = list(outputs(dataset, settings))
        if not (beats := [result for result in results if isinstance(result, JudgedBeat)]):
            raise InputError("no beats were found")
        markers = [result for result in results if isinstance(result, Marker)]
        saved = original(dataset)  # a test of this monitor's own has the alarms that really sounded
        changes = saved.alarms if isinstance(saved, SavedTest) else [r for r in results if isinstance(r, Alarm)]
        if faint_s is None:
            faint_s = next((marker.time_s for marker in markers if marker_kind(marker.text) == "syncope"), None)
        measured = {key: _column(beats, signal.column) for key, signal in SIGNALS.items()}
        return cls(
            time_s=_column(beats, "time_s"),
            measured=measured,
            accepted=_accepted(beats, measured),
            risk=np.array([judged.risk for judged in beats]),
            markers=markers,
            alarms=episodes(changes),
            phases=phases(markers, *dataset.span_s),
            faint_s=faint_s,
            sv_relative=any(judged.beat.sv_relative for judged in beats),
            origin=dataset.origin,
            settings=settings_for(dataset, settings),
        )

    @cached_property
    def upright_phases(self) -> list[Phase]:
        """The phases of one stretch upright: the one that leads to the faint, or else the first."""
        runs = [list(run) for upright, run in groupby(self.phases, lambda phase: phase.name in UPRIGHT) if upright]
        before = [run for run in runs if self.faint_s is not None and run[0].start_s < self.faint_s]
        return before[-1] if before else runs[0] if runs else []

    @property
    def upright(self) -> Span | None:
        """That stretch, which a faint ends."""
        if not self.upright_phases:
            return None
        start_s, end_s = self.upright_phases[0].start_s, self.upright_phases[-1].end_s
        return start_s, self.faint_s if self.faint_s is not None and start_s < self.faint_s < end_s else end_s

    @property
    def supine(self) -> Span | None:
        """The rest before that stretch."""
        before = self.phases[: self.phases.index(self.upright_phases[0])] if self.upright_phases else self.phases
        return next(((phase.start_s, phase.end_s) for phase in reversed(before) if phase.name == "supine"), None)

    @property
    def resting(self) -> Span | None:
        """The end of that rest, which gives the levels that a response is measured from."""
        return (max(self.supine[0], self.supine[1] - _RESTING_S), self.supine[1]) if self.supine else None

    @property
    def recovery(self) -> Span | None:
        """The rest after that stretch, whatever its marker calls it."""
        after = self.phases[self.phases.index(self.upright_phases[-1]) + 1 :] if self.upright_phases else []
        return (after[0].start_s, after[0].end_s) if after else None

    @property
    def approach(self) -> Span | None:
        """What leads up to the faint or, with none, to the end of the tilt."""
        if self.faint_s is None:
            return self.upright
        return self.upright[0] if self.upright and self.upright[0] < self.faint_s else self.time_s[0], self.faint_s

    @property
    def pressure(self) -> str:
        """The key of the pressure to judge by: systolic, or mean where there is only that."""
        return "map" if self.has("map") and not self.has("sbp") else "sbp"

    def has(self, key: str) -> bool:
        return bool(np.isfinite(self.accepted[key]).any())

    def beats(self, key: str, span: Span) -> tuple[Floats, Floats]:
        """The times and values of a signal's accepted beats, from the span's start to its end inclusive."""
        within = slice(np.searchsorted(self.time_s, span[0]), np.searchsorted(self.time_s, span[1], "right"))
        known = np.isfinite(values := self.accepted[key][within])
        return self.time_s[within][known], values[known]

    def median(self, key: str, span: Span | None) -> float:
        """NaN if the span is missing or has too few beats."""
        return float(np.median(values)) if span and len(values := self.beats(key, span)[1]) >= _FEWEST_BEATS else nan

    def lowest(self, key: str, span: Span) -> tuple[float, float]:
        """The lowest median of three beats running, and its time; or NaN twice."""
        times_s, values = self.beats(key, span)
        if len(values) < _FEWEST_BEATS:
            return nan, nan
        medians = np.median(sliding_window_view(values, _FEWEST_BEATS), axis=1)
        return float(medians.min()), float(times_s[medians.argmin() + _FEWEST_BEATS // 2])


def _column(beats: list[JudgedBeat], name: str) -> Floats:
    return np.array([getattr(judged.beat, name) for judged in beats], dtype=float)


def _accepted(beats: list[JudgedBeat], measured: dict[str, Floats]) -> dict[str, Floats]:
    rejected = {key: np.array([key in judged.rejected for judged in beats]) for key in SIGNALS}
    accepted = {key: np.where(rejected[key], nan, measured[key]) for key in SIGNALS}

    def from_device(name: str, derived: Floats) -> Floats:
        """The device's own figure if it gives one, or else what follows from the definition."""
        given = _column(beats, name)
        return np.where(rejected["sv"], nan, given) if np.isfinite(given).any() else derived

    def reciprocal(values: Floats) -> Floats:
        return 1 / np.where(values > 0, values, nan)

    accepted["hr"] = 60_000 * reciprocal(accepted["rri"])
    accepted["co"] = from_device("co_l_min", accepted["sv"] * accepted["hr"] / 1000)
    accepted["tpr"] = from_device(
        "tpr_dyn_s_cm5", DYN_S_CM5_PER_WOOD_UNIT * accepted["map"] * reciprocal(accepted["co"])
    )
    return accepted
