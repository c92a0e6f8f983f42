"""Everything that a display knows of one bed, and the commands that it sends there."""

import time
from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from math import inf
from pathlib import Path

from drivers.events import Marker
from drivers.markers import Phase, marker_kind, phases
from monitor.clinic.case import Case
from monitor.clinic.wording import time_of_day
from monitor.gui.state.alarms import DISPLAY_FAULT, LINK_LOST, AlarmBoard
from monitor.gui.state.beats import BeatTable
from monitor.gui.state.waves import RecentWave
from monitor.wire.access import Endpoint, is_loopback
from monitor.wire.client import Answer, Client, News
from monitor.wire.commands import (
    AcknowledgeAlarm,
    Command,
    EditBeat,
    EditMarker,
    Fetch,
    GetCase,
    GetOutline,
    Landmark,
    Mark,
    PauseAudio,
    Reply,
    SamePatient,
)
from monitor.wire.messages import (
    AlarmMessage,
    BeatMessage,
    Link,
    MarkerMessage,
    ReplayState,
    Reset,
    StatusMessage,
    WaveMessage,
)

STALE_S = 3.0  # a longer silence is a pause or a lost feed, and no longer the time between two beats
_NOTICE_S, _PROBLEM_S = 8.0, 20.0
_OUTLINE_RETRY_S = 0.5
_LONGEST_RUN_ON_S = 1.0  # two statuses: after that the time shown stands still, as the data does


@dataclass(frozen=True)
class Notice:
    """A line for the operator about something just done, or not done."""

    text: str = ""
    is_problem: bool = False


class BedState:
    """A copy of one bed's test, built from what its service publishes. `poll` brings it up to date.

    `case`, `file` and `flags` are private, so they are asked for, and only a window with the right of control has them.
    """

    def __init__(self, client: Client) -> None:
        self.client = client
        self.status: StatusMessage | None = None
        self.alarms = AlarmBoard()
        self.outline: list[Landmark] = []  # the markers and alarms of a whole replay
        self.revision = 0  # moves whenever there is something new to draw
        self._notice, self._notice_until = Notice(), 0.0
        self._awaited: dict[int, Callable[[Reply], None]] = {}  # by the command's number
        self._status_at = 0.0
        self._forget_test()
        self._forget_history("")

    def _forget_test(self) -> None:
        self.case: Case | None = None
        self.why_no_case = "the service has not sent them yet"
        self.file: Path | None = None  # being recorded, or being replayed
        self.flags: list[str] = []  # what `analyze` and `report` need to read that file as the service does
        self._case_asked: int | None = None  # the revision

    def _forget_history(self, session: str) -> None:
        """A new session sends it all again: after a corrected marker or a seek, as for a new test."""
        self._session = session
        self._marker_seq = 0
        self.beats = BeatTable()
        self.markers: list[Marker] = []
        self.waves: dict[str, RecentWave] = {}
        self.alarms.forget_history()
        self._outline_due = 0.0

    @property
    def name(self) -> str:
        """The bed's name, or until that is known its address."""
        return self.status.bed if self.status else self.client.endpoint

    @property
    def is_on_this_computer(self) -> bool:
        """Whether the service is, so that the two share their files."""
        return is_loopback(Endpoint.parse(self.client.endpoint).host)

    @property
    def whereabouts(self) -> str:
        """Where the beats come from, and where they are being recorded."""
        if (status := self.status) is None:
            return ""
        is_failing = any(alarm.alarm == "recording_failed" for alarm in status.alarms)
        is_recording = status.recording and self.linked and not is_failing and not status.test_ended
        return f"● recording to {status.recording} · {status.source}" if is_recording else status.source

    @property
    def test(self) -> str:
        """Tells one test from the next. An older service has only its session for that."""
        return (self.status.test or self.status.session) if self.status else ""

    @property
    def test_ended(self) -> bool:
        """Whether the test has been ended, and no other has begun."""
        return self.status is not None and self.status.test_ended

    @property
    def test_left_over(self) -> bool:
        """Whether the test is only the beats that went on after an ended one."""
        return self.status is not None and self.status.test_left_over

    @property
    def asks_same_patient(self) -> bool:
        """Whether beats have returned after a long silence, and nobody has said whose they are."""
        return self.linked and self.status is not None and self.status.asks_same_patient

    @property
    def not_judging(self) -> str | None:
        """Why there can be no early warning just now. An older service gives no reason, but its beats have no risk."""
        if self.status is None or not self.is_running:
            return None
        has_no_risk = self.current is not None and self.current.risk is None
        return self.status.not_judging or ("the risk cannot be worked out" if has_no_risk else None)

    @property
    def limits(self) -> dict[str, float]:
        """The alarm limits in force, with the keys of [limits]."""
        return self.status.limits if self.status else {}

    @property
    def replay(self) -> ReplayState | None:
        """Where the replay stands, or None if the bed is live."""
        return self.status.replay if self.status else None

    @property
    def linked(self) -> bool:
        """Whether the service can be heard."""
        return not self.alarms.holds(LINK_LOST)

    @property
    def is_live(self) -> bool:
        """Whether a test is going on, as opposed to being replayed, over, or out of reach."""
        return self.linked and self.status is not None and not self.replay and self.status.state != "stopped"

    @property
    def is_running(self) -> bool:
        """Whether there is a present to count down from: a test, live or replayed, that is heard and not ended."""
        return self.linked and self.status is not None and not self.test_ended

    @property
    def has_all_markers(self) -> bool:
        """False while they are being fetched, when prompts made from them could be wrong."""
        status = self.status
        return status is not None and status.session == self._session and status.last["marker"] <= self._marker_seq

    @property
    def now_s(self) -> float:
        """The latest time that the service has spoken of."""
        times_s = [message.time_s for message in (self.status, self.beats.latest) if message]
        return max(times_s, default=0.0)

    @property
    def running_now_s(self) -> float:
        """The present, run on by this computer's clock between two statuses, for what must move smoothly."""
        if self.status is None or not self.linked:
            return self.now_s
        speed = self.replay.speed * self.replay.playing if self.replay else 1.0
        run_on_s = self.status.time_s + speed * min(time.monotonic() - self._status_at, _LONGEST_RUN_ON_S)
        return max(min(run_on_s, self.replay.end_s if self.replay else inf), self.now_s)

    @property
    def start_s(self) -> float:
        """When the test began."""
        if self.replay:
            return self.replay.start_s
        return float(self.beats["time_s"][0]) if self.beats else self.now_s

    def time_of_day(self, time_s: float) -> str:
        """Such as "14:28:05", or nothing where the source does not say when it was made."""
        if self.status is None or self.status.clock_zero is None:
            return ""
        try:
            return time_of_day(self.status.clock_zero + timedelta(seconds=time_s))
        except OverflowError:
            return ""

    @property
    def current(self) -> BeatMessage | None:
        """The latest beat, unless it is too old to pass for the patient's present state."""
        beat = self.beats.latest
        return beat if beat and self.linked and self.now_s - beat.time_s <= STALE_S else None

    @property
    def phases(self) -> list[Phase]:
        """The test so far, cut at its markers."""
        return phases(self.markers, self.start_s, self.now_s)

    @property
    def faint_s(self) -> float | None:
        """When the latest faint was marked."""
        return max((marker.time_s for marker in self.markers if marker_kind(marker.text) == "syncope"), default=None)

    def measures(self, key: str) -> bool:
        """Until the first beat, any signal may still come."""
        return self.status is None or not self.status.beats or self.status.channels[key] != "absent"

    @property
    def notice(self) -> Notice:
        """The latest notice, until it has had its time."""
        return self._notice if time.monotonic() < self._notice_until else Notice()

    def tell(self, text: str, *, is_problem: bool = False) -> None:
        """Show a line at the foot of the window for a few seconds."""
        self._notice = Notice(text, is_problem)
        self._notice_until = time.monotonic() + (_PROBLEM_S if is_problem else _NOTICE_S)

    def send(self, command: Command, then: Callable[[Reply], None] | None = None) -> None:
        """Send a command without waiting. Its reply, even a failure, goes to `then`, or else becomes a notice."""
        number = self.client.send(command)
        if then:
            self._awaited[number] = then

    def confirm(self, command: Command) -> None:
        """Say that a command has been carried out, unless its effect speaks for itself."""
        match command:
            case Mark(text):
                self.tell(f"Marked “{text}”. Ctrl+Z undoes it.")
                self._outline_due = 0.0
            case EditMarker():
                self.tell("The marker is changed")
            case EditBeat():
                self.tell("The edit is saved beside the file, which itself is unchanged")
            case SamePatient(same):
                self.tell("The test goes on" if same else "A new test has begun. Press I to enter its patient.")

    def acknowledge(self) -> None:
        """Acknowledge every alarm, here and at the service."""
        self.alarms.acknowledge()
        self.revision += 1
        if self.linked:  # or it might arrive with the link, and acknowledge what nobody has seen
            self.send(AcknowledgeAlarm())

    def toggle_audio_pause(self) -> None:
        """Start the timed silence, or end it."""
        paused = not self.alarms.audio_paused_s
        self.alarms.pause_audio(paused=paused)
        if self.linked:
            self.send(PauseAudio(paused))

    def report_fault(self, error: BaseException) -> None:
        """Raise the display's own alarm."""
        text = f"the display failed ({type(error).__name__}), and what it shows may be out of date"
        self.alarms.raise_own(DISPLAY_FAULT, text, self.now_s)
        self.revision += 1

    def poll(self) -> None:
        """Take in what has arrived, and ask for what is still wanted."""
        for news in self.client.poll():
            self._take(news)
            self.revision += 1
        if self.replay and self.linked and self._outline_due <= time.monotonic():
            self._outline_due = inf
            self.send(GetOutline())
        if self.status and self.linked and self.status.case_revision != self._case_asked:
            self._case_asked = self.status.case_revision
            self.send(GetCase(), partial(self._take_case, self.test))

    def _take(self, news: News) -> None:
        match news:
            case BeatMessage():
                self.beats.append(news)
            case WaveMessage():
                self.waves.setdefault(news.channel, RecentWave()).append(news)
            case StatusMessage():
                self._take_status(news)
            case AlarmMessage():
                self.alarms.take_alarm(news)
            case MarkerMessage():
                insort(self.markers, Marker(news.time_s, news.text), key=lambda marker: marker.time_s)
                self._marker_seq = news.seq
            case Reset():
                self._forget_history(news.session)
            case Link(up=True):
                self._case_asked = None  # the answer may have been lost with the link
                self.alarms.end_own(LINK_LOST)
            case Link():
                stopped = self.status is not None and self.status.state == "stopped"
                cause = "the service has stopped" if stopped else f"nothing comes from {news.endpoint}"
                self.alarms.raise_own(LINK_LOST, f"{cause}: watch the patient directly", self.now_s)
            case Answer() if news.id in self._awaited:
                self._awaited.pop(news.id)(news.reply)
            case Answer():
                self._take_answer(news)

    def _take_status(self, status: StatusMessage) -> None:
        earlier_test = self.test
        self.status, self._status_at = status, time.monotonic()
        self.alarms.take_status(status)
        if self.test != earlier_test:
            self._forget_test()

    def _take_case(self, test: str, reply: Reply) -> None:
        if test != self.test:  # never show one patient's name over another's beats
            return
        if reply.error:
            self.why_no_case = reply.error
        else:
            self.case, self.file, self.flags = reply.case, Path(reply.file) if reply.file else None, reply.flags

    def _take_answer(self, answer: Answer) -> None:
        reply = answer.reply
        match answer.command:
            case GetOutline():
                self.outline = self.outline if reply.error else reply.outline
                if reply.more or reply.error:
                    self._outline_due = time.monotonic() + _OUTLINE_RETRY_S
            case Fetch():
                self.tell(f"Part of this test could not be fetched: {reply.error}", is_problem=True)
            case Mark(text) if reply.error:
                self.tell(f"“{text}” was NOT marked: {reply.error}", is_problem=True)
            case _ if reply.error:
                self.tell(f"Not done: {reply.error}", is_problem=True)
            case _:
                self.confirm(answer.command)
