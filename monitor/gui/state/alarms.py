"""Which alarms a display shows and sounds: the service's, and the two that only a display can raise."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

from monitor.alarms.catalogue import ALARMS, RANK, Priority
from monitor.alarms.manager import AudioPause
from monitor.wire.messages import AlarmInfo, AlarmMessage, StatusMessage

LINK_LOST, DISPLAY_FAULT = "link_lost", "display_fault"
_OWN_TITLES = {LINK_LOST: ALARMS[LINK_LOST].title, DISPLAY_FAULT: "Display fault"}
_SHORTEST_SHOW_S = 5.0  # an alarm that ends at once must still be seen
_OWN_PAUSE_S = 120.0  # as long as the service's by default


@dataclass(frozen=True)
class Episode:
    """One time that an alarm was raised. Times are on the data's axis."""

    name: str
    priority: Priority
    title: str
    text: str
    start_s: float
    end_s: float | None = None
    acknowledged: bool = False
    is_reminder: bool = False  # it was acknowledged, and sounds again because it still holds

    @classmethod
    def of(cls, alarm: AlarmInfo | AlarmMessage) -> "Episode":
        """An alarm as the service sent it."""
        return cls(alarm.alarm, alarm.priority, alarm.title, alarm.text, alarm.start_s, alarm.end_s, alarm.acknowledged)

    @property
    def ended(self) -> bool:
        """Whether its condition is over. It may still be latched."""
        return self.end_s is not None

    @property
    def marks(self) -> str:
        """The priority as one to three exclamation marks, so that it never rests on colour alone."""
        return "!" * (RANK[self.priority] + 1)

    @property
    def marked_title(self) -> str:
        """Such as "!!! Presyncope"."""
        return f"{self.marks} {self.title}"


class AlarmBoard:
    """The alarms of one bed. The latest status says which stand; the alarm messages make the history."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._status: StatusMessage | None = None
        self._status_seq = inf  # until this session's first status
        self._standing: dict[str, Episode] = {}
        self._episodes: dict[tuple[str, float], Episode] = {}
        self._fresh: dict[str, tuple[Episode, float]] = {}  # each with the end of its shortest showing
        self._own: dict[str, tuple[Episode, float]] = {}  # each with when it was raised
        self._once_acknowledged: set[tuple[str, float]] = set()
        self._own_pause = AudioPause(_OWN_PAUSE_S)

    @property
    def history(self) -> list[Episode]:
        """Oldest first, each with the reason that raised it."""
        return sorted(self._episodes.values(), key=lambda episode: episode.start_s)

    @property
    def shown(self) -> list[Episode]:
        """The most urgent first."""
        own = {name: episode for name, (episode, _) in self._own.items()}
        fresh = {name: episode for name, (episode, until) in self._fresh.items() if self._clock() < until}
        standing = {} if self._seeking else self._standing  # those on the way are not of the place that was asked for
        if LINK_LOST in own and own[LINK_LOST].acknowledged:  # the service cannot be told, so it holds only here
            standing = {name: replace(episode, acknowledged=True) for name, episode in standing.items()}
        episodes = own | standing
        episodes |= {name: episode for name, episode in fresh.items() if name not in episodes}
        return sorted(episodes.values(), key=lambda alarm: (-RANK[alarm.priority], alarm.acknowledged, alarm.ended))

    @property
    def audible(self) -> list[Episode]:
        """Those that should sound now."""
        return [] if self.audio_paused_s else [episode for episode in self.shown if not episode.acknowledged]

    @property
    def patient_in_danger(self) -> bool:
        """Whether the cause of a high alarm about the patient holds now, acknowledged or not."""
        alarms = self._status.alarms if self._status else ()
        return any((a.category, a.priority, a.state) == ("physiological", "high", "active") for a in alarms)

    @property
    def audio_paused_s(self) -> float:
        """What is left of the pause. The service knows nothing of the display's alarms, so they have their own."""
        if self._own or not self._status:
            return self._own_pause.remaining_s(self._clock())
        return self._status.audio_paused_s

    def holds(self, own_alarm: str) -> bool:
        """Whether one of the display's own alarms is raised."""
        return own_alarm in self._own

    def age_s(self, episode: Episode, now_s: float) -> float:
        """The data's time stands still without a link, so the display's alarms age by the clock."""
        return self._clock() - self._own[episode.name][1] if self.holds(episode.name) else now_s - episode.start_s

    def take_status(self, status: StatusMessage) -> None:
        """The status lists every alarm that is active or latched."""
        self._status, self._status_seq = status, status.seq
        self._once_acknowledged &= {(alarm.alarm, alarm.start_s) for alarm in status.alarms}
        self._once_acknowledged |= {(alarm.alarm, alarm.start_s) for alarm in status.alarms if alarm.acknowledged}
        self._standing = {}
        for alarm in status.alarms:
            is_reminder = not alarm.acknowledged and (alarm.alarm, alarm.start_s) in self._once_acknowledged
            self._standing[alarm.alarm] = replace(Episode.of(alarm), is_reminder=is_reminder)

    def take_alarm(self, message: AlarmMessage) -> None:
        """An alarm began, ended, was acknowledged or sounds again."""
        episode = Episode.of(message)
        self._remember(episode)
        # Anything older than the status was fetched as history, and has had its time on the screen.
        is_news = message.seq > self._status_seq and not self._seeking
        if episode.acknowledged:
            self._fresh.pop(episode.name, None)
        elif is_news and message.state == "active":
            self._fresh[episode.name] = (episode, self._clock() + _SHORTEST_SHOW_S)
            self._own_pause.end()
        elif episode.name in self._fresh:
            self._fresh[episode.name] = (episode, self._fresh[episode.name][1])

    def raise_own(self, name: str, text: str, now_s: float) -> None:
        """Raise `LINK_LOST` or `DISPLAY_FAULT`, unless it holds already."""
        if name not in self._own:
            episode = Episode(name, "high", _OWN_TITLES[name], text, now_s)
            self._own[name] = (episode, self._clock())
            self._remember(episode)
            self._own_pause.end()

    def end_own(self, name: str) -> None:
        """End one of the display's own alarms, if it holds."""
        if name in self._own:
            episode, raised_at = self._own.pop(name)
            episode = replace(episode, end_s=episode.start_s + self._clock() - raised_at)
            self._remember(episode)
            if not episode.acknowledged:
                self._fresh[name] = (episode, raised_at + _SHORTEST_SHOW_S)

    def acknowledge(self) -> None:
        """The display's share of acknowledging. A fault of its own is then over, until it happens again."""
        self._fresh.clear()
        for name, (episode, raised_at) in self._own.items():
            self._own[name] = (replace(episode, acknowledged=True), raised_at)
        self.end_own(DISPLAY_FAULT)

    def pause_audio(self, *, paused: bool) -> None:
        """The display's share of pausing the audio."""
        if paused:
            self._own_pause.start(self._clock())
        else:
            self._own_pause.end()

    def forget_history(self) -> None:
        """The standing alarms stay until the next status, so that correcting a marker never interrupts one."""
        self._status_seq = inf
        self._episodes.clear()
        self._fresh.clear()

    @property
    def _seeking(self) -> bool:
        return bool(self._status and self._status.replay and self._status.replay.seeking)

    def _remember(self, episode: Episode) -> None:
        onset = self._episodes.get((episode.name, episode.start_s), episode)
        self._episodes[episode.name, episode.start_s] = replace(episode, text=onset.text)
