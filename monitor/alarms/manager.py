"""Latching, acknowledging, reminding and the audio pause. Time is always passed in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import inf, isnan
from typing import Literal

from monitor.alarms.catalogue import ALARMS, RANK

# active: the condition holds. latched: it has ended but nobody has acknowledged it. cleared: it is gone.
AlarmState = Literal["active", "latched", "cleared"]
Conditions = Mapping[str, str | None]  # for each alarm's name, the reason why its condition holds, or None


@dataclass(frozen=True, slots=True)
class Alarm:
    """One episode of an alarm, as it stands after its latest change at `time_s`."""

    time_s: float
    name: str
    state: AlarmState
    text: str
    start_s: float
    end_s: float | None = None  # when the condition ended, whatever the latch
    acknowledged: bool = False
    reminder: bool = False  # this change takes an acknowledgement back; the episode is not a new one

    @property
    def is_onset(self) -> bool:
        """Whether this change makes the alarm sound: at its start, and at each reminder."""
        return self.state == "active" and not self.acknowledged


@dataclass(slots=True)
class _Danger:
    """What decides when an active high patient alarm sounds again."""

    remind_s: float = inf  # set by each acknowledgement
    worst: float = -inf  # the greatest severity while it was sounding, which the operator therefore knows of


class AlarmManager:
    """Turns conditions into alarms. Each method returns the changes that it caused.

    An acknowledged high patient alarm that still holds sounds again after `reminder_s`, or once it is clearly worse.
    """

    def __init__(self, reminder_s: float = inf) -> None:
        self._reminder_s = reminder_s
        self._shown: dict[str, Alarm] = {}
        self._dangers: dict[str, _Danger] = {}
        self._announced: Conditions = {}

    @property
    def shown(self) -> list[Alarm]:
        """Active and latched alarms, the most urgent first."""
        return sorted(self._shown.values(), key=_urgency)

    def is_active(self, name: str) -> bool:
        """Whether an alarm's condition holds."""
        return name in self._shown and self._shown[name].state == "active"

    def announce(self, conditions: Conditions, time_s: float, severity: Callable[[str], float]) -> list[Alarm]:
        """`update` each condition that was judged at a beat. An alarm whose `severity` has risen by 1 sounds again."""
        changes: list[Alarm] = []
        if conditions != self._announced:  # at nearly every beat they are the same
            for name, text in conditions.items():
                changes += self.update(name, text, time_s)
            self._announced = conditions
        for name, danger in self._dangers.items():
            if isnan(now := severity(name)):
                continue
            if self._shown[name].acknowledged and now >= danger.worst + 1 > -inf:
                changes.append(self._remind(name, time_s))
            if not self._shown[name].acknowledged or danger.worst == -inf:
                danger.worst = max(danger.worst, now)
        return changes

    def update(self, name: str, text: str | None, time_s: float) -> list[Alarm]:
        """Say that a condition holds, for the reason in `text`, or with None that it does not."""
        self._announced = {}
        alarm = self._shown.get(name)
        if alarm is None or alarm.state != "active":
            if text is None:
                return []
            if ALARMS[name].is_danger:
                self._dangers[name] = _Danger()
            return [self._keep(Alarm(time_s, name, "active", text, time_s))]
        if text is not None:
            if text != alarm.text:  # fresher figures reach the status, but are not a change of state
                self._shown[name] = replace(alarm, text=text)
            return []
        self._dangers.pop(name, None)
        time_s = max(time_s, alarm.start_s)  # a delayed beat can be older than the silence that it ends
        state: AlarmState = "latched" if ALARMS[name].latching and not alarm.acknowledged else "cleared"
        return [self._keep(replace(alarm, time_s=time_s, state=state, end_s=time_s))]

    def acknowledge(self, name: str | None, time_s: float) -> list[Alarm]:
        """Silence one alarm, or with None all of them. One that was only latched is then gone."""
        changes = []
        for alarm in self.shown:
            if name in (None, alarm.name) and not alarm.acknowledged:
                state: AlarmState = "active" if alarm.state == "active" else "cleared"
                changes.append(self._keep(replace(alarm, time_s=time_s, state=state, acknowledged=True)))
                if danger := self._dangers.get(alarm.name):
                    danger.remind_s = time_s + self._reminder_s
        return changes

    def reminders(self, time_s: float) -> list[Alarm]:
        """Those that have fallen due by now. Each is dated by when it fell due, whatever the spacing of the events."""
        if not self._dangers:
            return []
        due = sorted((danger.remind_s, name) for name, danger in self._dangers.items() if danger.remind_s <= time_s)
        return [self._remind(name, due_s) for due_s, name in due]

    def _remind(self, name: str, time_s: float) -> Alarm:
        self._dangers[name].remind_s = inf
        return replace(self._keep(replace(self._shown[name], time_s=time_s, acknowledged=False)), reminder=True)

    def _keep(self, alarm: Alarm) -> Alarm:
        if alarm.state == "cleared":
            del self._shown[alarm.name]
        else:
            self._shown[alarm.name] = alarm
        return alarm


class AudioPause:
    """A timed silence, which any new alarm or reminder ends. It runs on the listener's clock, not the recording's."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = duration_s
        self._until_s: float | None = None

    def start(self, now_s: float) -> None:
        """Begin the silence, or begin it anew."""
        self._until_s = now_s + self._duration_s

    def end(self) -> None:
        """Let alarms sound again."""
        self._until_s = None

    def notice(self, alarm: Alarm) -> None:
        """End the silence if this change is one that must be heard."""
        if alarm.is_onset:
            self.end()

    def remaining_s(self, now_s: float) -> float:
        """0 when there is no pause."""
        return 0.0 if self._until_s is None else max(0.0, self._until_s - now_s)


def _urgency(alarm: Alarm) -> tuple[int, bool, bool, int]:
    rank = RANK[ALARMS[alarm.name].priority]
    return -rank, alarm.acknowledged, alarm.state != "active", list(ALARMS).index(alarm.name)
