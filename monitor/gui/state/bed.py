"""Everything that a display knows of one bed, and the commands that it sends there."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from drivers.events import Marker
from drivers.markers import Phase, phases
from monitor.clinic.wording import clock
from monitor.gui.state.alarms import DISPLAY_FAULT, LINK_LOST, AlarmBoard
from monitor.gui.state.beats import BeatTable
from monitor.gui.state.waves import RecentWave
from monitor.wire.client import Answer, Client, News
from monitor.wire.commands import (
    AcknowledgeAlarm,
    Command,
    EditBeat,
    Fetch,
    GetOutline,
    Landmark,
    Mark,
    PauseAudio,
    Reply,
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


@dataclass(frozen=True)
class Notice:
    """A line for the operator about something just done, or not done."""

    text: str = ""
    is_problem: bool = False


class BedState:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.status: StatusMessage | None = None
        self.alarms = AlarmBoard()
        self.outline: list[Landmark] = []  # the markers and alarms of a whole replay
        self.revision = 0  # moves whenever there is something new to draw
        self._notice, self._notice_until = Notice(), 0.0
        self._awaited: dict[int, Callable[[Reply], None]] = {}  # by the command's number
        self._forget_patient()

    def _forget_patient(self) -> None:
        self.beats = BeatTable()
        self.markers: list[Marker] = []
        self.waves: dict[str, RecentWave] = {}
        self.alarms.forget_patient()
        self._outline_due = 0.0

    @property
    def name(self) -> str:
        return self.status.bed if self.status else self.client.endpoint

    @property
    def replay(self) -> ReplayState | None:
        return self.status.replay if self.status else None

    @property
    def linked(self) -> bool:
        return not self.alarms.holds(LINK_LOST)

    @property
    def is_live(self) -> bool:
        """Whether a test is going on, as opposed to being replayed, over, or out of reach."""
        return self.linked and self.status is not None and not self.replay and self.status.state != "stopped"

    @property
    def now_s(self) -> float:
        times_s = [message.time_s for message in (self.status, self.beats.latest) if message]
        return max(times_s, default=0.0)

    @property
    def start_s(self) -> float:
        if self.replay:
            return self.replay.start_s
        return float(self.beats["time_s"][0]) if self.beats else self.now_s

    @property
    def zero_s(self) -> float:
        """Shown times count from the first beat of a live test. A replay keeps the times of its file and tables."""
        return 0.0 if self.replay else self.start_s

    def clock(self, time_s: float) -> str:
        return clock(time_s - self.zero_s)

    @property
    def current(self) -> BeatMessage | None:
        """The latest beat, unless it is too old to pass for the patient's present state."""
        beat = self.beats.latest
        return beat if beat and self.linked and self.now_s - beat.time_s <= STALE_S else None

    @property
    def phases(self) -> list[Phase]:
        return phases(self.markers, self.start_s, self.now_s)

    def measures(self, key: str) -> bool:
        """Until the first beat, any signal may still come."""
        return self.status is None or not self.status.beats or self.status.channels[key] != "absent"

    @property
    def notice(self) -> Notice:
        return self._notice if time.monotonic() < self._notice_until else Notice()

    def tell(self, text: str, *, is_problem: bool = False) -> None:
        self._notice = Notice(text, is_problem)
        self._notice_until = time.monotonic() + (_PROBLEM_S if is_problem else _NOTICE_S)

    def send(self, command: Command, then: Callable[[Reply], None] | None = None) -> None:
        """Send a command without waiting. Its reply, even a failure, goes to `then`, or else becomes a notice."""
        number = self.client.send(command)
        if then:
            self._awaited[number] = then

    def acknowledge(self) -> None:
        self.alarms.acknowledge()
        self.revision += 1
        if self.linked:  # or it might arrive with the link, and acknowledge what nobody has seen
            self.send(AcknowledgeAlarm())

    def toggle_audio_pause(self) -> None:
        paused = not self.alarms.audio_paused_s
        self.alarms.pause_audio(paused=paused)
        if self.linked:
            self.send(PauseAudio(paused))

    def report_fault(self, error: BaseException) -> None:
        text = f"the display failed ({type(error).__name__}), and what it shows may be out of date"
        self.alarms.raise_own(DISPLAY_FAULT, text, self.now_s)
        self.revision += 1

    def poll(self) -> None:
        for news in self.client.poll():
            self._take(news)
            self.revision += 1
        if self.replay and self.linked and self._outline_due <= time.monotonic():
            self._outline_due = inf
            self.send(GetOutline())

    def _take(self, news: News) -> None:
        match news:
            case BeatMessage():
                self.beats.append(news)
            case WaveMessage():
                self.waves.setdefault(news.channel, RecentWave()).append(news)
            case StatusMessage():
                self.status = news
                self.alarms.take_status(news)
            case AlarmMessage():
                self.alarms.take_alarm(news)
            case MarkerMessage():
                self.markers.append(Marker(news.time_s, news.text))
            case Reset():
                self._forget_patient()
            case Link(up=True):
                self.alarms.end_own(LINK_LOST)
            case Link():
                stopped = self.status is not None and self.status.state == "stopped"
                cause = "the service has stopped" if stopped else f"nothing comes from {news.endpoint}"
                self.alarms.raise_own(LINK_LOST, f"{cause}: watch the patient directly", self.now_s)
            case Answer() if news.id in self._awaited:
                self._awaited.pop(news.id)(news.reply)
            case Answer():
                self._take_answer(news)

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
            case Mark(text):
                self.tell(f"Marked “{text}”")
                self._outline_due = 0.0
            case EditBeat():
                self.tell("The edit is saved beside the file, which itself is unchanged")
