"""What the service's loop and its commands need of an input, be it live or a replay."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import ClassVar

from drivers.errors import InputError
from drivers.events import Acknowledge, LimitChange, Marker, Wave
from monitor.clinic.case import Case
from monitor.recording.marker_edits import MarkerEdit
from monitor.service.bed import Bed
from monitor.service.running_test import find_marker
from monitor.wire import commands
from monitor.wire.commands import Landmark
from monitor.wire.messages import ReplayState

ReplayCommand = commands.Play | commands.Seek | commands.EditBeat | commands.UndoEdit
_BEFORE_THE_TEST_S = 60.0  # how far a marker may be moved before the first event
_AHEAD_S = 1.0  # a display's idea of now may be this far ahead of the service's


class Input(ABC):
    """Feeds a bed, and gives the operator's acts their time. What is written here is how a running test takes them."""

    is_live: ClassVar[bool]

    def __init__(self, bed: Bed, label: str) -> None:
        self.bed = bed
        self.label = label

    # For the loop

    @property
    @abstractmethod
    def now_s(self) -> float:
        """The present moment, on the axis of the data."""

    @abstractmethod
    def start(self) -> None:
        """The loop is about to turn for the first time."""

    @abstractmethod
    def step(self) -> None:
        """Give the bed the events that are due."""

    @abstractmethod
    def wait_s(self) -> float:
        """How long the loop may sleep before the next step."""

    @abstractmethod
    def close(self) -> None:
        """Give the bed what is left, and let go of the source."""

    @property
    def ended(self) -> bool:
        """Whether there is nothing more to come."""
        return False

    # For the status

    @property
    def replay(self) -> ReplayState | None:
        """Where a replay stands."""
        return None

    @property
    def losses(self) -> tuple[int, int]:
        """How many lines could not be read, and how many events were not taken in time."""
        return 0, 0

    @property
    def warnings(self) -> list[str]:
        """What the operator should know of the source."""
        return []

    @property
    def file(self) -> Path | None:
        """The file from which the test can be reported."""
        return self.bed.test.recorder.path if self.bed.test.recorder else None

    # For commands

    @abstractmethod
    def waves(self, from_s: float, to_s: float) -> tuple[Future[list[Wave]], bool]:
        """The waves of a stretch of the test, and whether there may be more of them later."""

    def reopen(self) -> None:
        """Make sure that a test is running, since the operator is about to change something in one."""
        if self.bed.test.ended:
            self.new_patient()

    def new_patient(self) -> None:
        """Begin the next test."""
        self.bed.begin_test(self.now_s)

    def end_test(self, reason: str) -> None:
        """End the test."""
        self.bed.end_test(self.now_s, reason)

    def set_case(self, case: Case) -> None:
        """Replace the test's paperwork."""
        self.bed.set_case(case)

    def set_limits(self, limits: Mapping[str, float]) -> None:
        """Change limits from now on."""
        self.bed.process([LimitChange(self.now_s, limits)])

    def acknowledge(self, name: str | None) -> None:
        """Acknowledge one alarm, or all. Each by its name: a rerun must not silence one that nobody has seen."""
        unseen = (alarm.name for alarm in self.bed.alarms if not alarm.acknowledged and name in (None, alarm.name))
        self._operate([Acknowledge(self.now_s, each) for each in unseen])

    def mark(self, text: str, time_s: float | None) -> None:
        """Set a marker now or earlier. A time outside the test is brought inside it, so that no note is lost."""
        if time_s is None or time_s >= self.now_s:
            self._operate([Marker(self.now_s, text)])
        else:
            self.correct_marker(None, Marker(max(time_s, self.bed.test.begin_s), text))

    def find_marker(self, time_s: float | None, text: str | None) -> Marker | None:
        """The marker at a time, or the one that was set last."""
        return find_marker(self.bed.test.markers, time_s, text)

    def correct_marker(self, old: Marker | None, new: Marker | None) -> None:
        """Withdraw a marker, add one, or put one in the place of another."""
        self._check_inside(old, new, self.now_s)
        self.bed.correct_marker(MarkerEdit(old, new, self.now_s))

    def control(self, command: ReplayCommand) -> None:
        """Carry out a command that only a replay knows."""
        raise InputError("only a replay can do that")

    def outline(self) -> tuple[list[Landmark], bool]:
        """The landmarks of a whole replay, and whether more may be found."""
        raise InputError("only a replay can do that")

    def _operate(self, acts: list[Marker] | list[Acknowledge]) -> None:
        self.bed.process(acts)

    def _check_inside(self, old: Marker | None, new: Marker | None, end_s: float) -> None:
        begin_s = self.bed.test.begin_s
        if new is None or (old and old.time_s == new.time_s):
            return
        if not begin_s - _BEFORE_THE_TEST_S <= new.time_s <= end_s + _AHEAD_S:
            raise InputError(f"{new.time_s:g} s is outside the test, which runs from {begin_s:.0f} to {end_s:.0f} s")
