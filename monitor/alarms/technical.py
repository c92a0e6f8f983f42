"""Alarms on silence, and on channels that cannot be judged."""

from collections.abc import Iterable
from math import isnan, nan

from drivers.events import Fault, Tick
from monitor.quality.channel import Channel
from monitor.settings import LimitSettings

# Each of these explains a silence itself.
_BLINDING_FAULTS = ("port_lost", "bed_failed", "beats_lost", "monitor_stalled", "pressure_held", "ventricular_flutter")
_STATE_ALARMS = {
    "lost": ("channel_lost", "no {}"),
    "poor": ("poor_signal", "many {} values rejected"),
    "held": ("entropy_unavailable", "{} too often held"),
    "coarse": ("entropy_unavailable", "{} too coarse"),
    "irregular": ("irregular_rhythm", "{} entropy not relied on"),
}


def channel_conditions(channels: Iterable[Channel]) -> dict[str, str | None]:
    texts: dict[str, list[str]] = {alarm: [] for alarm, _ in _STATE_ALARMS.values()}
    for channel in channels:
        if channel.state in _STATE_ALARMS:
            alarm, wording = _STATE_ALARMS[channel.state]
            texts[alarm].append(wording.format(channel.signal.name))
    return {alarm: "; ".join(parts) or None for alarm, parts in texts.items()}


class Silence:
    """Dates each alarm by when it fell due, so that the spacing of ticks makes no difference."""

    def __init__(self, limits: LimitSettings) -> None:
        self._limits = limits
        self._since_s = nan
        self._beating = False
        self._signal_seen = False
        self._faults: set[str] = set()

    def beat(self, time_s: float) -> None:
        self._since_s, self._beating = time_s, True

    def tick(self, tick: Tick) -> None:
        self._signal_seen = tick.signal_seen
        if isnan(self._since_s):  # monitoring may begin at any time, as it does for a new patient
            self._since_s = tick.time_s

    def fault(self, fault: Fault) -> None:
        if fault.active and fault.name in _BLINDING_FAULTS:
            self._faults.add(fault.name)
        elif fault.name in self._faults:
            self._faults.remove(fault.name)
            self._since_s = fault.time_s

    def overdue(self, time_s: float, *, tick: bool) -> list[tuple[str, str, float]]:
        """The alarms that are due, each with its text and the time at which it began."""
        if self._faults or not (self._beating or tick):  # the first beat may bring a clock of its own
            return []
        silent_s = time_s - self._since_s
        pause_s, no_data_s = self._limits.pause_s, self._limits.no_data_s
        due = []
        if self._beating and silent_s >= pause_s:
            cause = "asystole" if self._signal_seen else "asystole or a lost signal"
            due.append(("pause", f"no beat for {pause_s:g} s: {cause}", self._since_s + pause_s))
        if silent_s >= no_data_s and not self._signal_seen:
            due.append(("no_data", f"no beat has arrived for {no_data_s:g} s", self._since_s + no_data_s))
        return due
