"""What belongs to one patient's test, however often it is judged again: its paperwork, its markers and its file."""

import logging
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, TypeVar

from msgspec.structs import replace

from drivers.errors import InputError
from drivers.events import Beat, Event, Marker
from monitor.clinic.case import EARLIEST_BIRTH, Case, Patient, differences
from monitor.recording import Recorder
from monitor.recording.marker_edits import MarkerEdit
from monitor.recording.parting import LONG_SILENCE_S, Parting
from monitor.settings import Settings

log = logging.getLogger(__name__)

_RECENT_S = 300.0  # shorter than any test
_NEAR_S = 0.5  # so that a marker can be named by its time as a display shows it
_Paperwork = TypeVar("_Paperwork", Case, Patient)


@dataclass(frozen=True)
class Doubt:
    """Beats have returned after a long silence, and nobody has said yet whose they are."""

    parting: Parting
    case_before: Case

    def is_recent(self, now_s: float) -> bool:
        """Whether "New patient" means the one whose beats have returned. Later on, it means the one after them."""
        return now_s - self.parting.first_beat_s < _RECENT_S


@dataclass
class RunningTest:
    """The test on a bed. It stays there when it has ended, until the next one begins."""

    settings: Settings
    begin_s: float  # nothing of it is earlier
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    ended: bool = False
    case: Case = field(default_factory=Case)
    profile: str | None = None
    clock_zero: datetime | None = None
    recorder: Recorder | None = None
    markers: list[Marker] = field(default_factory=list)  # as corrected, in the order in which they were set
    doubt: Doubt | None = None
    follows_on: bool = False  # it began by itself, because the beats of an ended test went on
    _last_beat: tuple[float, Case] | None = None  # its time, and the paperwork as it was then

    @property
    def is_left_over(self) -> bool:
        """Whether it only watches the last patient until the sensors come off, as far as anybody has said."""
        return self.follows_on and self.case.patient == Patient() and not self.markers

    def goes_on_at(self, time_s: float) -> bool:
        """Whether a beat at this time is too soon after the last one to be another patient's."""
        return self._last_beat is not None and time_s - self._last_beat[0] < LONG_SILENCE_S

    def notice(self, events: Iterable[Event], *, is_live: bool) -> None:
        """Keep track of the markers, and of silences after which a live patient may be another."""
        for event in events:
            self.begin_s = min(self.begin_s, event.time_s)
            if isinstance(event, Marker):
                self.markers.append(event)
            elif isinstance(event, Beat) and is_live:
                if self._last_beat and not self.goes_on_at(event.time_s):
                    self._begin_to_doubt(*self._last_beat, event.time_s)
                self._last_beat = (event.time_s, self.case)

    def correct(self, edit: MarkerEdit) -> None:
        """Change the list of markers. A moved one keeps its place in the order of undoing."""
        place = max((i for i, marker in enumerate(self.markers) if marker == edit.old), default=len(self.markers))
        self.markers[place : place + 1] = [edit.new] if edit.new else []

    def successor(self, doubt: Doubt, settings: Settings) -> "RunningTest":
        """The test of the newcomer, with the markers and the paperwork that were entered since the silence."""
        patient = Patient(**differences(doubt.case_before.patient, self.case.patient))
        case = replace(Case(**differences(doubt.case_before, self.case)), patient=patient)
        cut_s = doubt.parting.cut_s
        markers = [marker for marker in self.markers if marker.time_s >= cut_s]
        last_beat = self._last_beat and (self._last_beat[0], case)
        return RunningTest(
            settings, cut_s, case=case, clock_zero=self.clock_zero, markers=markers, _last_beat=last_beat
        )

    def _begin_to_doubt(self, last_beat_s: float, case_then: Case, first_beat_s: float) -> None:
        log.warning("beats have returned after %.0f s: is this the same patient?", first_beat_s - last_beat_s)
        # What was filled in during the silence is the earlier patient's, unless it put one name in place of another,
        # or that patient's own test had been ended already.
        was, now = case_then.patient, self.case.patient
        renamed = was.id not in ("", now.id) or was.name not in ("", now.name)
        was_left_over = self.follows_on and was == Patient() and all(m.time_s >= last_beat_s for m in self.markers)
        parting = Parting(last_beat_s, first_beat_s, is_earlier_over=was_left_over)
        self.doubt = Doubt(parting, case_then if renamed or was_left_over else self.case)


def find_marker(markers: list[Marker], time_s: float | None, text: str | None) -> Marker | None:
    """The marker nearest to a time, or with no time the last one. Of several at one time, the last with this text."""
    candidates = [marker for marker in reversed(markers) if text in (None, marker.text)]
    if time_s is None:
        return next(iter(candidates), None)
    near = (marker for marker in candidates if abs(marker.time_s - time_s) <= _NEAR_S)
    return min(near, key=lambda marker: abs(marker.time_s - time_s), default=None)


def amended(paperwork: _Paperwork, changes: Mapping[str, Any]) -> _Paperwork:
    """A copy with these keys changed, where None clears one."""
    if changes.get("born") and not EARLIEST_BIRTH <= changes["born"] <= date.today():
        raise InputError(f"born must be a day from {EARLIEST_BIRTH.year} until today")
    blank = type(paperwork)()
    return replace(paperwork, **{key: getattr(blank, key) if new is None else new for key, new in changes.items()})
