"""A finished test as arrays, with its phases and its paperwork."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import groupby
from math import nan
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drivers.details import warnings_of
from drivers.errors import InputError, naming_file
from drivers.events import Floats, LimitChange, Marker, Span
from drivers.manoeuvres import Manoeuvre, manoeuvre_of
from drivers.markers import Phase, marker_kind, phases
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.signals import DYN_S_CM5_PER_WOOD_UNIT, SIGNALS
from drivers.source import Dataset, Origin
from monitor.alarms.manager import Alarm
from monitor.analysis.autonomic import Response, measure_manoeuvre
from monitor.analysis.pause_ecg import PauseEcg
from monitor.batch.run import episodes
from monitor.clinic.case import Case
from monitor.inputs import case_of
from monitor.inputs.loading import Amended, load, original, settings_for
from monitor.judged import JudgedBeat
from monitor.pipeline import Output, Pipeline
from monitor.recording import SavedTest
from monitor.recording.marker_edits import MarkerEdit
from monitor.settings import Settings

UPRIGHT = ("tilt", "nitroglycerin", "stand", "walk")
_FEWEST_BEATS = 3  # for a median that no single beat can set
_RESTING_S = 180  # just before the tilt, when the patient has had longest to settle
_ABSURD_VALUE = 1e9  # no signal comes near this in any unit, and sums of squares stay far from overflowing
_ABSURD_TIME_S = 1e11  # beyond the year 5000 even on a clock that counts from 1970
_NO_CASE = Case()


class MarkedManoeuvre(NamedTuple):
    """A manoeuvre of the test, from its marker until its response is over."""

    manoeuvre: Manoeuvre
    start_s: float
    end_s: float

    def holds(self, time_s: float | None) -> bool:
        """Whether a moment falls within it."""
        return time_s is not None and self.start_s <= time_s <= self.end_s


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
    sampen: dict[str, Floats] = field(default_factory=dict)
    limit_changes: list[LimitChange] = field(default_factory=list)
    ecg: PauseEcg = field(default_factory=PauseEcg)
    dataset: Dataset | None = None
    case: Case = _NO_CASE
    age_years: int | None = None

    @classmethod
    def from_file(
        cls,
        path: Path | str,
        reading: ReadOptions = NO_OPTIONS,
        settings: Settings | None = None,
        faint_s: float | None = None,
    ) -> Self:
        """A file's test, with its corrections and its paperwork. Raises an `InputError` that names the file."""
        path = Path(path)
        with naming_file(path):
            course = cls.of(load(path, reading), settings, reading.syncope_s if faint_s is None else faint_s)
            case = case_of(path)
            # A file with no date of its own was most likely written on the day of its test.
            day = course.started.date() if course.started else date.fromtimestamp(path.stat().st_mtime)
        return replace(course, case=case, age_years=case.patient.age_years(day))

    @classmethod
    def of(cls, dataset: Dataset, settings: Settings | None = None, faint_s: float | None = None) -> Self:
        """Run the pipeline over a dataset. The faint is at its first such marker, unless `faint_s` says otherwise."""
        _check_times(dataset.span_s)
        pipeline = Pipeline(settings_for(dataset, settings))
        results: list[Output] = []
        limit_changes, ecg = [], PauseEcg()
        for event in dataset.events():
            results += pipeline.push(event)
            if isinstance(event, LimitChange):
                limit_changes.append(event)
            ecg.push(event)
        if not (beats := [result for result in results if isinstance(result, JudgedBeat)]):
            raise InputError("no beats were found")
        markers = sorted((result for result in results if isinstance(result, Marker)), key=lambda each: each.time_s)
        _check_times(marker.time_s for marker in markers)
        saved = original(dataset)  # a test of this monitor's own has the alarms that really sounded
        changes = saved.alarms if isinstance(saved, SavedTest) else [r for r in results if isinstance(r, Alarm)]
        measured = {key: _column(beats, signal.column) for key, signal in SIGNALS.items()}
        return cls(
            time_s=_column(beats, "time_s"),
            measured=measured,
            accepted=_accepted(beats, measured),
            risk=np.array([judged.risk for judged in beats]),
            markers=markers,
            alarms=episodes(changes),
            phases=phases(markers, *dataset.span_s),
            faint_s=_marked_faint_s(markers) if faint_s is None else faint_s,
            sv_relative=any(judged.beat.sv_relative for judged in beats),
            origin=dataset.origin,
            settings=pipeline.settings,
            sampen={key: np.array([judged.sampen[key] for judged in beats]) for key in SIGNALS},
            limit_changes=limit_changes,
            ecg=ecg,
            dataset=dataset,
        )

    @property
    def warnings(self) -> list[str]:
        """What the file's reader wants the user to know."""
        return warnings_of(self.dataset) if self.dataset else []

    @property
    def marker_edits(self) -> list[MarkerEdit]:
        """The corrections of markers, during the test and afterwards. `markers` already has them applied."""
        layers = [original(self.dataset), self.dataset] if isinstance(self.dataset, Amended) else [self.dataset]
        return [edit for layer in layers if isinstance(layer, SavedTest | Amended) for edit in layer.marker_edits]

    # When things happened

    def time_of_day(self, time_s: float) -> datetime | None:
        """The local date and time of a moment, where the source has a clock."""
        try:
            zero = self.dataset.clock_zero if self.dataset else None
            return zero + timedelta(seconds=time_s) if zero else None
        except OverflowError:
            return None

    @property
    def started(self) -> datetime | None:
        """The local date and time of the first beat; for a recording whose clock is unknown, of its opening."""
        saved = original(self.dataset) if self.dataset else None
        return self.time_of_day(float(self.time_s[0])) or (saved.started if isinstance(saved, SavedTest) else None)

    @property
    def span(self) -> Span:
        """From the first beat or marker to the last, or to the end of the ECG."""
        times_s = [*self.time_s[[0, -1]].tolist(), *(marker.time_s for marker in self.markers)]
        return min(times_s), max(*times_s, self.ecg.end_s or times_s[0])

    def phase_at(self, time_s: float) -> Phase | None:
        """The phase that a moment lies in."""
        return next((phase for phase in reversed(self.phases) if phase.start_s <= time_s), None)

    @cached_property
    def upright_runs(self) -> list[list[Phase]]:
        """The phases of each stretch that the patient was upright."""
        return [list(run) for upright, run in groupby(self.phases, lambda phase: phase.name in UPRIGHT) if upright]

    @cached_property
    def upright_phases(self) -> list[Phase]:
        """The stretch that the test is judged by: the one that leads to the faint, or else the first tilt."""
        runs = self.upright_runs
        if before := [run for run in runs if self.faint_s is not None and run[0].start_s < self.faint_s]:
            return before[-1]
        return next((run for run in runs if any(phase.name == "tilt" for phase in run)), runs[0] if runs else [])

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

    @cached_property
    def manoeuvres(self) -> list[MarkedManoeuvre]:
        """Every marked manoeuvre, in order."""
        return _manoeuvres(self.markers)

    @cached_property
    def set_aside(self) -> list[MarkedManoeuvre]:
        """The manoeuvres whose swings are no part of the test's own response.

        That is all of them, except one in which the patient fainted, and a stand that is itself the test.
        """
        test_start_s = self.upright[0] if self.upright else None
        return [
            marked
            for marked in self.manoeuvres
            if not marked.holds(self.faint_s) and (marked.manoeuvre.name, marked.start_s) != ("stand", test_start_s)
        ]

    # What the signals did

    @cached_property
    def responses(self) -> list[Response]:
        """Each manoeuvre's result. They are from unfiltered beats, since the filter would reject their swings."""
        beats = self.time_s, self.measured["rri"], self.measured["sbp"]
        return [measure_manoeuvre(marked.manoeuvre, marked.start_s, *beats) for marked in self.manoeuvres]

    @property
    def pressure(self) -> str:
        """The key of the pressure to judge by: systolic, or else mean, or else diastolic."""
        return next((key for key in ("sbp", "map", "dbp") if self.has(key)), "sbp")

    def has(self, key: str) -> bool:
        """Whether a signal has any accepted value."""
        return bool(np.isfinite(self.accepted[key]).any())

    @cached_property
    def unprovoked(self) -> NDArray[np.bool_]:
        """For each beat, whether it lies outside the manoeuvres that are set aside."""
        outside = np.ones(len(self.time_s), dtype=bool)
        for marked in self.set_aside:
            outside[self.within((marked.start_s, marked.end_s))] = False
        return outside

    def within(self, span: Span) -> slice:
        """The beats from a span's start to its end inclusive."""
        return slice(np.searchsorted(self.time_s, span[0]), np.searchsorted(self.time_s, span[1], "right"))

    def beats(self, key: str, span: Span, *, with_manoeuvres: bool = False) -> tuple[Floats, Floats]:
        """The times and values of a signal's accepted beats in a span; by default without those set aside."""
        within = self.within(span)
        known = np.isfinite(values := self.accepted[key][within]) & (self.unprovoked[within] | with_manoeuvres)
        return self.time_s[within][known], values[known]

    def median(self, key: str, span: Span | None, *, with_manoeuvres: bool = False) -> float:
        """The median of those beats; NaN if the span is missing or has too few."""
        if span is None:
            return nan
        _, values = self.beats(key, span, with_manoeuvres=with_manoeuvres)
        return float(np.median(values)) if len(values) >= _FEWEST_BEATS else nan

    def lowest(self, key: str, span: Span) -> tuple[float, float]:
        """The lowest median of three beats running, and its time; or NaN twice."""
        times_s, values = self.beats(key, span)
        if len(values) < _FEWEST_BEATS:
            return nan, nan
        medians = np.median(sliding_window_view(values, _FEWEST_BEATS), axis=1)
        return float(medians.min()), float(times_s[medians.argmin() + _FEWEST_BEATS // 2])

    def rates(self, span: Span, width_s: float) -> tuple[Floats, Floats]:
        """The mean rate in each window that fits in a span, a second apart, and has two beats; with their ends."""
        times_s, rri_ms = self.beats("rri", span)
        if not len(times_s):
            return times_s, rri_ms
        # Only near beats, so that a recording with a long hole in it makes no more windows than one without.
        seconds_back = np.unique(np.floor(span[1] - times_s)[:, None] - np.arange(width_s + 1))[::-1]
        ends_s = span[1] - seconds_back[(seconds_back >= 0) & (seconds_back < span[1] - span[0] - width_s + 0.5)]
        first, beyond = np.searchsorted(times_s, ends_s - width_s), np.searchsorted(times_s, ends_s, "right")
        elapsed_ms, enough = np.append(0, rri_ms.cumsum()), beyond - first >= 2
        return ends_s[enough], 60_000 * (beyond - first)[enough] / (elapsed_ms[beyond] - elapsed_ms[first])[enough]


def _check_times(times_s: Iterable[float]) -> None:
    if any(abs(time_s) > _ABSURD_TIME_S for time_s in times_s):
        raise InputError(f"has a time beyond the limit of {_ABSURD_TIME_S:g} s")


def _manoeuvres(markers: list[Marker]) -> list[MarkedManoeuvre]:
    return [
        MarkedManoeuvre(manoeuvre, marker.time_s, marker.time_s + manoeuvre.duration_s)
        for marker in markers
        if (manoeuvre := manoeuvre_of(marker.text))
    ]


def _marked_faint_s(markers: list[Marker]) -> float | None:
    """The first syncope that no carotid massage brought on. One that it did is that massage's result."""
    massages = [marked for marked in _manoeuvres(markers) if marked.manoeuvre.name.startswith("massage")]
    faints_s = (marker.time_s for marker in markers if marker_kind(marker.text) == "syncope")
    return next((time_s for time_s in faints_s if not any(massage.holds(time_s) for massage in massages)), None)


def _column(beats: list[JudgedBeat], name: str) -> Floats:
    return np.array([getattr(judged.beat, name) for judged in beats], dtype=float)


def _sane(values: Floats) -> Floats:
    return np.where(abs(values) < _ABSURD_VALUE, values, nan)


def _reciprocal(values: Floats) -> Floats:
    return 1 / np.where(values > 1 / _ABSURD_VALUE, values, nan)


def _accepted(beats: list[JudgedBeat], measured: dict[str, Floats]) -> dict[str, Floats]:
    rejected = {key: np.array([key in judged.rejected for judged in beats]) for key in SIGNALS}
    accepted = {key: np.where(rejected[key], nan, _sane(measured[key])) for key in SIGNALS}

    def from_device(name: str, derived: Floats) -> Floats:
        """The device's own figure if it gives one, or else what follows from the definition."""
        given = _sane(_column(beats, name))
        return np.where(rejected["sv"], nan, given) if np.isfinite(given).any() else derived

    accepted["hr"] = 60_000 * _reciprocal(accepted["rri"])
    accepted["co"] = from_device("co_l_min", accepted["sv"] * accepted["hr"] / 1000)
    resistance = DYN_S_CM5_PER_WOOD_UNIT * accepted["map"] * _reciprocal(accepted["co"])
    accepted["tpr"] = from_device("tpr_dyn_s_cm5", resistance)
    return accepted
