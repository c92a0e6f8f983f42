"""A dataset as a service's input, with the controls of a replay."""

import logging
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from itertools import takewhile
from math import inf
from pathlib import Path

import msgspec

from drivers.details import warnings_of
from drivers.errors import InputError, encodable
from drivers.events import Beat, LimitChange, Marker, Wave
from drivers.replay import Replay
from drivers.source import Dataset
from monitor.alarms.catalogue import ALARMS
from monitor.alarms.manager import Alarm
from monitor.batch.run import outputs
from monitor.clinic.case import Case
from monitor.inputs import save_case
from monitor.inputs.edits import Edit, add_marker_edit, beat_key, read_edits, write_edits
from monitor.inputs.loading import Amended
from monitor.recording.marker_edits import MarkerEdit
from monitor.service.bed import Bed
from monitor.service.inputs import Input, ReplayCommand
from monitor.service.running_test import find_marker
from monitor.service.wave_store import WaveStore
from monitor.wire import commands
from monitor.wire.commands import Landmark
from monitor.wire.messages import ReplayState

log = logging.getLogger(__name__)

_STRIPS_S = 20.0  # a seek sends enough waves to fill a display's strips
_LOOK_ON_S = 5.0  # events come only roughly in the order of time


class Playback(Input):
    """What the operator changes is saved beside the file; or, if the replay is being recorded, in that recording."""

    is_live = False

    def __init__(
        self, bed: Bed, label: str, dataset: Dataset, speed: float, path: Path | None, reload: Callable[[], Dataset]
    ) -> None:
        super().__init__(bed, label)
        self._path = path
        self._reload = reload
        self._dataset = dataset
        self._marker_edits: list[MarkerEdit] = []  # those that the dataset does not have yet
        self._unsaved: list[MarkerEdit] = []  # those that it will never have
        self._limits: dict[str, float] = {}  # changed by the operator; after a seek back they hold from the start
        self._outline: tuple[list[Landmark], threading.Thread] | None = None
        self._waves: _WavesAhead | None = None
        self._seek_to_s: float | None = None
        self._replay = Replay(dataset, speed)
        self._warnings = [encodable(text) for text in warnings_of(dataset)]
        for text in self._warnings:
            log.warning("%s: %s", label, text)
        bed.publisher.origin = dataset.origin
        bed.test.begin_s = dataset.span_s[0]
        bed.set_clock_zero(dataset.clock_zero)

    @property
    def now_s(self) -> float:
        """How far the replay has got."""
        return self._replay.position_s

    @property
    def ended(self) -> bool:
        """Whether it has reached its end, or the operator has ended its test."""
        return self._replay.ended or (self.bed.test.ended and not self._is_recorded)

    @property
    def replay(self) -> ReplayState:
        """Its span and its pace."""
        start_s, end_s = self._dataset.span_s
        return ReplayState(
            start_s=start_s,
            end_s=end_s,
            speed=self._replay.speed,
            playing=self._replay.playing,
            seeking=self._seek_to_s is not None,
        )

    @property
    def warnings(self) -> list[str]:
        """What the reader said of the file, and whether changes cannot be saved."""
        return self._warnings

    @property
    def file(self) -> Path | None:
        """The recording if there is one, or else the file being replayed."""
        return super().file or self._path

    @property
    def _is_recorded(self) -> bool:
        return self.bed.test.recorder is not None

    def start(self) -> None:
        """Count the replay's time from this moment."""
        self._replay.set_pace()

    def wait_s(self) -> float:
        """Until the next event is due; no time at all during a seek."""
        return 0.0 if self._seek_to_s is not None else self._replay.wait_s()

    def step(self) -> None:
        """Pass on the events that are due, or the next slice of a seek."""
        if self.ended and self._seek_to_s is None:
            return
        if self._seek_to_s is None:
            self.bed.process(self._replay.due())
            return
        # A seek is a straight run, taken in slices so that the status keeps coming.
        self._replay.skip_to(self._seek_to_s)
        events = self._replay.due()
        self.bed.process(events, news=False)
        strips_from_s = self._seek_to_s - _STRIPS_S
        self.bed.show_waves([event for event in events if isinstance(event, Wave) and event.time_s >= strips_from_s])
        if self._replay.ended or self.now_s >= self._seek_to_s:
            self._seek_to_s = None
            self.bed.announcer.has_news = True

    def close(self) -> None:
        """Stop reading waves ahead."""
        if self._waves:
            self._waves.close()

    def waves(self, from_s: float, to_s: float) -> tuple[Future[list[Wave]], bool]:
        """The first call starts a pass through the whole dataset, so there may be more until that has got there."""
        self._waves = self._waves or _WavesAhead(self._dataset)
        more = self._waves.reached_s < to_s + _LOOK_ON_S
        return self._waves.store.read(from_s, to_s), more

    def reopen(self) -> None:
        """An ended replay goes on with the same test."""
        if self._is_recorded:
            super().reopen()
        elif self.bed.test.ended:
            self._seek(self.now_s)

    def new_patient(self) -> None:
        """A replay has only the one patient, and so starts over."""
        if self._is_recorded:
            super().new_patient()
            return
        self._limits.clear()
        self.bed.set_profile(None)
        self._seek(self._dataset.span_s[0], afresh=True)

    def end_test(self, reason: str) -> None:
        """Unless it is being recorded, a replay then stands still until it is played or moved."""
        if not self._is_recorded:
            if reason:
                self.set_case(msgspec.structs.replace(self.bed.test.case, end_reason=reason))
            self._replay.set_pace(playing=False)
            self._seek_to_s = None
        super().end_test(reason)

    def set_case(self, case: Case) -> None:
        """Also save it with the file."""
        was, now = self.bed.test.case.patient, case.patient
        if self._path and not self._is_recorded:
            save_case(self._path, case)
            if (was.height_cm, was.weight_kg) != (now.height_cm, now.weight_kg):  # they give the stroke volume
                self._load_again()
        super().set_case(case)

    def set_limits(self, limits: Mapping[str, float]) -> None:
        """Also keep them for after a seek back."""
        self._limits = msgspec.structs.asdict(self.bed.session.pipeline.limits) | dict(limits)
        super().set_limits(limits)

    def mark(self, text: str, time_s: float | None) -> None:
        """A marker may also be set ahead of the replay."""
        if time_s is not None and time_s != self.now_s:
            start_s, end_s = self._dataset.span_s
            self.correct_marker(
                None, Marker(min(max(time_s, start_s), self.now_s if self._is_recorded else end_s), text)
            )
        else:
            self._keep(MarkerEdit(None, Marker(self.now_s, text)))
            super().mark(text, None)

    def find_marker(self, time_s: float | None, text: str | None) -> Marker | None:
        """With a time, also one that the replay has yet to reach."""
        if (found := super().find_marker(time_s, text)) or time_s is None or self._is_recorded:
            return found
        events = takewhile(lambda event: event.time_s <= time_s + _LOOK_ON_S, self._corrected().events())
        return find_marker([event for event in events if isinstance(event, Marker)], time_s, text)

    def correct_marker(self, old: Marker | None, new: Marker | None) -> None:
        """Save the correction, and apply it whether the marker lies behind the replay or ahead of it."""
        if self._is_recorded:
            super().correct_marker(old, new)
            return
        if old and isinstance(self._dataset, Amended) and self._dataset.is_by_flag(old):
            raise InputError("that marker follows from --tilt or --syncope; open the file without them to change it")
        self._check_inside(old, new, self._dataset.span_s[1])
        self._keep(edit := MarkerEdit(old, new))
        is_behind = (old is None or old in self.bed.test.markers) and (new is None or new.time_s <= self.now_s)
        if is_behind and self._seek_to_s is None:
            self.bed.correct_marker(edit)
        else:
            self._go_through_again()

    def control(self, command: ReplayCommand) -> None:
        """Play, pause, seek, or edit a beat."""
        match command:
            case commands.Play(playing, speed):
                if playing and not self._is_recorded:
                    self.reopen()
                self._replay.set_pace(speed=speed, playing=playing)
            case commands.Seek(time_s):
                self._seek(time_s)
            case commands.EditBeat(time_s, values):
                edit = Edit(time_s, values)
                times_s = (event.time_s for event in self._dataset.events() if isinstance(event, Beat))
                if beat_key(time_s) not in map(beat_key, times_s):
                    raise InputError(f"there is no beat at {time_s:.3f} s")
                self._keep_beat_edits([*self._beat_edits(), edit])
            case commands.UndoEdit():
                if not (edits := self._beat_edits()):
                    raise InputError("there is no edit to undo")
                self._keep_beat_edits(edits[:-1])

    def outline(self) -> tuple[list[Landmark], bool]:
        """The landmarks found so far by a run ahead of the replay, and whether it is still going."""
        if self._outline is None:
            found = [Landmark(edit.time_s, "edit", str(edit)) for edit in self._beat_edits()]
            thread = threading.Thread(target=self._survey, args=(self._corrected(), found), daemon=True)
            self._outline = (found, thread)
            thread.start()
        found, thread = self._outline
        more = thread.is_alive()
        return sorted(found, key=lambda landmark: landmark.time_s), more

    def _survey(self, dataset: Dataset, found: list[Landmark]) -> None:
        episodes = set()
        for output in outputs(dataset, self.bed.test.settings):
            if isinstance(output, Marker):
                found.append(Landmark(output.time_s, "marker", output.text))
            elif isinstance(output, Alarm) and (output.name, output.start_s) not in episodes:
                episodes.add((output.name, output.start_s))
                found.append(Landmark(output.start_s, "alarm", ALARMS[output.name].title))

    def _seek(self, time_s: float, *, afresh: bool = False) -> None:
        self._check_not_recorded()
        start_s = self._dataset.span_s[0]
        time_s = max(time_s, start_s)
        if afresh or time_s < self.now_s or self.bed.test.ended:
            self.bed.start_over(self.now_s)
            playing = self._replay.playing
            self._replay = Replay(self._corrected(), self._replay.speed)
            self._replay.set_pace(playing=playing)
            if self._limits:
                self.bed.process([LimitChange(start_s, self._limits)], news=False)
        self._seek_to_s = time_s

    def _go_through_again(self) -> None:
        self._seek(self.now_s if self._seek_to_s is None else self._seek_to_s, afresh=True)

    def _load_again(self) -> None:
        self._dataset = self._reload()
        self._marker_edits = list(self._unsaved)
        self._outline = None
        self._go_through_again()

    def _corrected(self) -> Dataset:
        return Amended(self._dataset, marker_edits=tuple(self._marker_edits))

    def _keep(self, edit: MarkerEdit) -> None:
        """A folder that cannot be written, such as an archive's, still lets the operator try a marker out."""
        self._marker_edits.append(edit)
        self._outline = None
        if self._path is None or self._is_recorded:
            return
        try:
            add_marker_edit(self._path, edit)
        except OSError as error:
            self._unsaved.append(edit)
            warning = encodable(f"Changes to markers cannot be saved beside {self._path.name}: {error.strerror}")
            self._warnings = [*(text for text in self._warnings if text != warning), warning]

    def _beat_edits(self) -> list[Edit]:
        return read_edits(self._path) if self._path else []

    def _keep_beat_edits(self, edits: list[Edit]) -> None:
        if self._path is None:
            raise InputError("only the beats of a file can be edited")
        self._check_not_recorded()
        write_edits(self._path, edits)
        self._load_again()

    def _check_not_recorded(self) -> None:
        if self._is_recorded:
            raise InputError("a replay that is being recorded can only run straight through")


class _WavesAhead:
    """Goes through a dataset once, in the background, for its waves and their landmarks."""

    def __init__(self, dataset: Dataset) -> None:
        self.store = WaveStore()
        self.reached_s = -inf
        self._closed = False
        threading.Thread(target=self._fill, args=(dataset,), daemon=True).start()

    def close(self) -> None:
        self._closed = True
        self.store.close()

    def _fill(self, dataset: Dataset) -> None:
        try:
            for event in takewhile(lambda _: not self._closed, dataset.events()):
                if isinstance(event, Wave):
                    self.store.add(event)
                    self.reached_s = event.time_s
        except InputError as error:
            log.warning("the rest of the waves cannot be read: %s", error)
        finally:
            self.reached_s = inf
