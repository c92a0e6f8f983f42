"""Alarms on silence, and on channels that cannot be judged."""

from collections.abc import Iterable
from math import isnan, nan
from operator import attrgetter

from drivers.events import Fault, Tick
from monitor.alarms.manager import Conditions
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
_NOT_SILENT = dict.fromkeys(("pause", "no_data"))
_state_of = attrgetter("state")


class ChannelWatch:
    """Raises a technical alarm for each channel whose entropy cannot be relied on."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        self._channels = list(channels)
        self._states = list(map(_state_of, self._channels))

    def judge(self) -> Conditions:
        """The conditions if any channel's state has changed since the last beat, and otherwise none."""
        if (states := list(map(_state_of, self._channels))) == self._states:
            return {}
        self._states = states
        texts: dict[str, list[str]] = {alarm: [] for alarm, _ in _STATE_ALARMS.values()}
        for channel in self._channels:
            if channel.state in _STATE_ALARMS:
                alarm, wording = _STATE_ALARMS[channel.state]
                texts[alarm].append(wording.format(channel.signal.name))
        return {alarm: "; ".join(parts) or None for alarm, parts in texts.items()}


class Silence:
    """The alarms on a time with no beat. Each is dated by when it fell due, whatever the spacing of the ticks."""

    def __init__(self, limits: LimitSettings) -> None:
        self.limits = limits
        self.has_had_a_beat = False  # the first may bring a clock of its own, and so ends no silence
        self._since_s = nan
        self._signal_seen = False
        self._faults: set[str] = set()

    def beat(self, time_s: float) -> Conditions:
        """A beat ends the silence, and its alarms."""
        self._since_s, self.has_had_a_beat = time_s, True
        return _NOT_SILENT

    def tick(self, tick: Tick) -> None:
        """Note whether a sound waveform is arriving, which tells asystole from a lost feed."""
        self._signal_seen = tick.signal_seen
        if isnan(self._since_s):  # monitoring may begin at any time, as it does for a new patient
            self._since_s = tick.time_s

    def fault(self, fault: Fault) -> None:
        """While a fault explains the silence it is not counted, and afterwards it counts from the fault's end."""
        if fault.active and fault.name in _BLINDING_FAULTS:
            self._faults.add(fault.name)
        elif fault.name in self._faults:
            self._faults.remove(fault.name)
            self._since_s = fault.time_s

    def overdue(self, time_s: float) -> list[tuple[str, str, float]]:
        """The alarms that are due, each with its text and the time at which it began."""
        due: list[tuple[str, str, float]] = []
        if self._faults:
            return due
        silent_s = time_s - self._since_s
        pause_s, no_data_s = self.limits.pause_s, self.limits.no_data_s
        if silent_s >= pause_s and self.has_had_a_beat:
            cause = "asystole" if self._signal_seen else "asystole or a lost signal"
            due.append(("pause", f"no beat for {pause_s:g} s: {cause}", self._since_s + pause_s))
        if silent_s >= no_data_s and not self._signal_seen:
            due.append(("no_data", f"no beat has arrived for {no_data_s:g} s", self._since_s + no_data_s))
        return due
