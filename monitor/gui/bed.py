"""What a display knows of one bed. No Qt here."""

import time
from collections import deque
from dataclasses import dataclass
from math import inf

import numpy as np

from drivers.events import Floats, Marker
from drivers.markers import Phase, phases
from drivers.signals import SIGNALS
from monitor.alarms.table import ALARMS, RANK, Priority
from monitor.wire.client import Answer, Client, News
from monitor.wire.commands import GetOutline, Landmark
from monitor.wire.messages import (
    AlarmInfo,
    AlarmMessage,
    BeatMessage,
    Link,
    MarkerMessage,
    Reset,
    StatusMessage,
    WaveMessage,
)

_FIELDS = ["time_s", "risk", *(signal.column for signal in SIGNALS.values())]
_FIELDS += [f"{kind}_{key}" for kind in ("sampen", "baseline") for key in SIGNALS]
_COLUMNS = {name: index for index, name in enumerate([*_FIELDS, *(f"rejected_{key}" for key in SIGNALS)])}
STALE_S = 3.0
_SHORTEST_SHOW_S = 5.0


@dataclass(frozen=True)
class Shown:
    """An alarm as the banner has it."""

    name: str
    priority: Priority
    title: str
    text: str
    age_s: float
    acknowledged: bool = False
    ended: bool = False


class BedState:
    def __init__(self, client: Client) -> None:
        self.client = client
        self.outline: list[Landmark] = []
        self.notice = ("", 0.0)  # a line for the operator, and when it came
        self.revision = 0  # moves whenever there is something new to draw
        self._own: dict[str, tuple[str, float]] = {}  # alarms that the display raises itself
        self._acknowledged: set[str] = set()
        self._clear()

    def _clear(self) -> None:
        self.count = 0
        self.latest: BeatMessage | None = None
        self.markers: list[Marker] = []
        self.waves: dict[str, deque[WaveMessage]] = {}
        self.episodes: dict[tuple[str, float], AlarmMessage] = {}
        self._table = np.empty((len(_COLUMNS), 16_384))
        self._lingering: dict[str, tuple[AlarmInfo | AlarmMessage, float]] = {}
        self._outline_due = 0.0

    @property
    def status(self) -> StatusMessage | None:
        return self.client.status

    @property
    def now_s(self) -> float:
        return max(self.status.time_s if self.status else 0.0, self.latest.time_s if self.latest else 0.0)

    @property
    def start_s(self) -> float:
        return float(self._table[0, 0]) if self.count else self.now_s

    @property
    def linked(self) -> bool:
        return "link_lost" not in self._own

    @property
    def current(self) -> BeatMessage | None:
        """The latest beat, unless it is too old to pass for the patient's present state."""
        return self.latest if self.latest and self.linked and self.now_s - self.latest.time_s <= STALE_S else None

    @property
    def phases(self) -> list[Phase]:
        return phases(self.markers, self.start_s, self.now_s)

    def column(self, name: str) -> Floats:
        return self._table[_COLUMNS[name], : self.count]

    def nearest(self, time_s: float) -> int:
        return int(np.abs(self.column("time_s") - time_s).argmin())

    def tell(self, text: str) -> None:
        self.notice = (text, time.monotonic())

    def fail(self, text: str) -> None:
        self._own.setdefault("service_fault", (text, time.monotonic()))

    def acknowledge_own(self) -> None:
        self._own.pop("service_fault", None)
        self._acknowledged = set(self._own)
        self._lingering.clear()

    def poll(self) -> None:
        for news in self.client.poll():
            self._take(news)
        if self.status and self.status.replay and self._outline_due <= time.monotonic():
            self._outline_due = inf
            self.client.send(GetOutline())

    def alarms(self) -> list[Shown]:
        """The most urgent first."""
        now = time.monotonic()
        standing: dict[str, AlarmInfo | AlarmMessage] = {a.alarm: a for a in self.status.alarms} if self.status else {}
        brief = {name: alarm for name, (alarm, until) in self._lingering.items() if now < until}
        shown = [
            Shown(
                name,
                alarm.priority,
                alarm.title,
                alarm.text,
                self.now_s - alarm.start_s,
                alarm.acknowledged,
                ended=name not in standing or alarm.state != "active",
            )
            for name, alarm in (brief | standing).items()
        ]
        own = [
            Shown(name, "high", ALARMS[name].title, text, now - since, name in self._acknowledged)
            for name, (text, since) in self._own.items()
        ]
        return sorted(own + shown, key=lambda alarm: (-RANK[alarm.priority], alarm.acknowledged, alarm.ended))

    def _take(self, news: News) -> None:
        match news:
            case BeatMessage():
                self._add(news)
            case WaveMessage():
                self.waves.setdefault(news.channel, deque(maxlen=100)).append(news)
            case Reset():
                self._clear()
            case MarkerMessage():
                self.markers.append(Marker(news.time_s, news.text))
                self._outline_due = 0.0
            case AlarmMessage():
                self.episodes[news.alarm, news.start_s] = news
                is_news = self.status and not (self.status.replay and self.status.replay.seeking)
                if news.state == "active" and is_news and self.status and news.seq > self.status.seq:
                    self._lingering[news.alarm] = (news, time.monotonic() + _SHORTEST_SHOW_S)
            case Link(up=True):
                self._own.pop("link_lost", None)
                self._acknowledged.clear()
            case Link():
                self._own["link_lost"] = (f"nothing from {news.endpoint}: the patient is not shown", time.monotonic())
            case Answer(reply=reply) if reply.error:
                self.tell(f"Not done: {reply.error}")
            case Answer(command=GetOutline(), reply=reply):
                self.outline = reply.outline
                self._outline_due = time.monotonic() + 0.5 if reply.more else self._outline_due
        self.revision += 1

    def _add(self, beat: BeatMessage) -> None:
        if self.count == self._table.shape[1]:
            self._table = np.hstack([self._table, np.empty_like(self._table)])
        rejected = [f"{key}:" in (beat.rejected or "") for key in SIGNALS]
        self._table[:, self.count] = [getattr(beat, field) for field in _FIELDS] + rejected
        self.count += 1
        self.latest = beat
