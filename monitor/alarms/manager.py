"""Latching, acknowledging and the audio pause. Time is always passed in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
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

    @property
    def is_onset(self) -> bool:
        return self.state == "active" and not self.acknowledged


class AlarmManager:
    """Turns conditions into alarms. Each method returns the changes that it caused."""

    def __init__(self) -> None:
        self._shown: dict[str, Alarm] = {}
        self._announced: Conditions = {}

    @property
    def shown(self) -> list[Alarm]:
        """Active and latched alarms, the most urgent first."""
        return sorted(self._shown.values(), key=_urgency)

    def is_active(self, name: str) -> bool:
        """Whether an alarm's condition holds."""
        return name in self._shown and self._shown[name].state == "active"

    def announce(self, conditions: Conditions, time_s: float) -> list[Alarm]:
        """`update` for each condition that the rules have judged at a beat."""
        if conditions == self._announced:  # as at nearly every beat
            return []
        changes = [change for name, text in conditions.items() for change in self.update(name, text, time_s)]
        self._announced = conditions
        return changes

    def update(self, name: str, text: str | None, time_s: float) -> list[Alarm]:
        """Say that a condition holds, for the reason in `text`, or with None that it does not."""
        self._announced = {}
        alarm = self._shown.get(name)
        if alarm is None or alarm.state != "active":
            return [] if text is None else [self._keep(Alarm(time_s, name, "active", text, time_s))]
        if text is not None:
            if text != alarm.text:  # fresher figures reach the status, but are not a change of state
                self._shown[name] = replace(alarm, text=text)
            return []
        time_s = max(time_s, alarm.start_s)  # a delayed beat can be older than the silence that it ends
        state: AlarmState = "latched" if ALARMS[name].latching and not alarm.acknowledged else "cleared"
        return [self._keep(replace(alarm, time_s=time_s, state=state, end_s=time_s))]

    def acknowledge(self, name: str | None, time_s: float) -> list[Alarm]:
        return [
            self._keep(
                replace(
                    alarm,
                    time_s=time_s,
                    acknowledged=True,
                    state="active" if alarm.state == "active" else "cleared",
                )
            )
            for alarm in self.shown
            if name in (None, alarm.name) and not alarm.acknowledged
        ]

    def _keep(self, alarm: Alarm) -> Alarm:
        if alarm.state == "cleared":
            del self._shown[alarm.name]
        else:
            self._shown[alarm.name] = alarm
        return alarm


class AudioPause:
    """A timed silence, which any new alarm ends. It runs on the listener's clock, not the recording's."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = duration_s
        self._until_s: float | None = None

    def start(self, now_s: float) -> None:
        self._until_s = now_s + self._duration_s

    def end(self) -> None:
        self._until_s = None

    def notice(self, alarm: Alarm) -> None:
        if alarm.is_onset:
            self.end()

    def remaining_s(self, now_s: float) -> float:
        return 0.0 if self._until_s is None else max(0.0, self._until_s - now_s)


def _urgency(alarm: Alarm) -> tuple[int, bool, bool, int]:
    rank = RANK[ALARMS[alarm.name].priority]
    return -rank, alarm.acknowledged, alarm.state != "active", list(ALARMS).index(alarm.name)
