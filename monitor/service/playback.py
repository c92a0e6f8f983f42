"""A dataset as a service's input, with the controls of a replay."""

import threading
from collections.abc import Callable
from pathlib import Path

from drivers.errors import InputError
from drivers.events import Acknowledge, Beat, Marker, Wave
from drivers.replay import Replay
from drivers.source import Dataset
from monitor.alarms.catalogue import ALARMS
from monitor.alarms.manager import Alarm
from monitor.batch.run import outputs
from monitor.inputs.edits import Edit, beat_key, read_edits, write_edits
from monitor.inputs.loading import Amended
from monitor.service.bed import Bed
from monitor.wire.commands import Landmark
from monitor.wire.messages import ReplayState

_STRIPS_S = 8.0  # waves are not kept for fetching, so a seek sends enough to fill a display's strips


class Playback:
    def __init__(
        self, bed: Bed, dataset: Dataset, speed: float, path: Path | None, reload: Callable[[], Dataset]
    ) -> None:
        self._bed = bed
        self._reload = reload
        self._path = path
        self._dataset = dataset
        self._markers: list[Marker] = []  # set by the operator during this replay
        self._outline: tuple[list[Landmark], threading.Thread] | None = None
        self._seek_to_s: float | None = None
        self._replay = Replay(self._dataset, speed)
        bed.publisher.origin = self._dataset.origin

    @property
    def now_s(self) -> float:
        return self._replay.position_s

    @property
    def ended(self) -> bool:
        return self._replay.ended

    @property
    def state(self) -> ReplayState:
        start_s, end_s = self._dataset.span_s
        return ReplayState(
            start_s=start_s,
            end_s=end_s,
            speed=self._replay.speed,
            playing=self._replay.playing,
            seeking=self._seek_to_s is not None,
        )

    def wait_s(self) -> float:
        return 0.0 if self._seek_to_s is not None else self._replay.wait_s()

    def step(self) -> None:
        if self._seek_to_s is None:
            self._bed.process(self._replay.due())
            return
        # A seek is a straight run, taken in slices so that the status keeps coming.
        self._replay.skip_to(self._seek_to_s)
        events = self._replay.due()
        self._bed.process(events, news=False)
        strips_from_s = self._seek_to_s - _STRIPS_S
        self._bed.show_waves([event for event in events if isinstance(event, Wave) and event.time_s >= strips_from_s])
        if self._replay.ended or self.now_s >= self._seek_to_s:
            self._seek_to_s = None
            self._bed.alarms_changed = True

    def set_pace(self, speed: float | None = None, playing: bool | None = None) -> None:
        self._replay.set_pace(speed=speed, playing=playing)

    def mark(self, text: str) -> None:
        marker = Marker(self.now_s, text)
        self._bed.process([marker])
        self._markers.append(marker)
        self._outline = None

    def acknowledge(self, alarm: str | None) -> None:
        self._bed.process([Acknowledge(self.now_s, alarm)])

    def seek(self, time_s: float, *, afresh: bool = False) -> None:
        self._check_not_recording()
        time_s = max(time_s, self._dataset.span_s[0])
        if afresh or time_s < self.now_s:
            self._bed.end_alarms(self.now_s)
            playing = self._replay.playing
            self._replay = Replay(self._marked(), self._replay.speed)
            self._replay.set_pace(playing=playing)
            self._bed.restart()
        self._seek_to_s = time_s

    def start_over(self) -> None:
        self.seek(self._dataset.span_s[0], afresh=True)

    def edit(self, edit: Edit) -> None:
        times_s = (event.time_s for event in self._dataset.events() if isinstance(event, Beat))
        if beat_key(edit.time_s) not in (beat_key(time_s) for time_s in times_s):
            raise InputError(f"there is no beat at {edit.time_s:.3f} s")
        self._keep_edits([*self._edits(), edit])

    def undo_edit(self) -> None:
        if not (edits := self._edits()):
            raise InputError("there is no edit to undo")
        self._keep_edits(edits[:-1])

    def outline(self) -> tuple[list[Landmark], bool]:
        """The landmarks found so far by a run ahead of the replay, and whether it is still going."""
        if self._outline is None:
            found = [Landmark(edit.time_s, "edit", str(edit)) for edit in self._edits()]
            thread = threading.Thread(target=self._survey, args=(self._marked(), found), daemon=True)
            self._outline = (found, thread)
            thread.start()
        found, thread = self._outline
        more = thread.is_alive()
        return sorted(found, key=lambda landmark: landmark.time_s), more

    def _survey(self, dataset: Dataset, found: list[Landmark]) -> None:
        for output in outputs(dataset, self._bed.pipeline.settings):
            if isinstance(output, Marker):
                found.append(Landmark(output.time_s, "marker", output.text))
            elif isinstance(output, Alarm) and output.is_onset:
                found.append(Landmark(output.start_s, "alarm", ALARMS[output.name].title))

    def _marked(self) -> Dataset:
        return Amended(self._dataset, tuple(self._markers))

    def _edits(self) -> list[Edit]:
        return read_edits(self._path) if self._path else []

    def _keep_edits(self, edits: list[Edit]) -> None:
        if self._path is None:
            raise InputError("only the beats of a file can be edited")
        self._check_not_recording()
        write_edits(self._path, edits)
        self._dataset = self._reload()
        self._outline = None
        self.seek(self.now_s if self._seek_to_s is None else self._seek_to_s, afresh=True)

    def _check_not_recording(self) -> None:
        if self._bed.recorder:
            raise InputError("a replay that is being recorded can only run straight through")
