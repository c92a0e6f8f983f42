"""Alarms on silence, and on channels that cannot be judged."""

from collections.abc import Iterable, Mapping
from math import inf, isnan, nan

from drivers.events import Fault, Tick
from drivers.signals import PRESSURES
from monitor.alarms.manager import Conditions
from monitor.quality.channel import Channel
from monitor.settings import LimitSettings

# Each of these explains a silence itself.
_BLINDING_FAULTS = {"port_lost", "bed_failed", "beats_lost", "monitor_stalled", "pressure_held", "ventricular_flutter"}
_HIDING_THE_ECG = {"lead_off", "port_lost"}
_STATE_ALARMS = {
    "lost": ("channel_lost", "no {}"),
    "poor": ("poor_signal", "many {} values rejected"),
    "held": ("entropy_unavailable", "{} too often held"),
    "coarse": ("entropy_unavailable", "{} too coarse"),
    "irregular": ("irregular_rhythm", "{} entropy not relied on"),
}
_NOT_SILENT = dict.fromkeys(("pause", "no_data"))
_NOT_LOST = {"lost_at_risk": None}
_URGENT_LOSS_S = 10.0  # longer than a cuff takes to recalibrate
_AT_RISK = 0.15  # of real tests, most that end in a faint are above this 20 s before it, and others seldom


class ChannelWatch:
    """Raises a technical alarm for each channel whose entropy cannot be relied on."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        self._channels = list(channels)
        self._states = [channel.state for channel in self._channels]

    def judge(self) -> Conditions:
        """The conditions if any channel's state has changed since the last beat, and otherwise none."""
        if (states := [channel.state for channel in self._channels]) == self._states:
            return {}
        self._states = states
        texts: dict[str, list[str]] = {alarm: [] for alarm, _ in _STATE_ALARMS.values()}
        for channel in self._channels:
            if channel.state in _STATE_ALARMS:
                alarm, wording = _STATE_ALARMS[channel.state]
                texts[alarm].append(wording.format(channel.signal.name))
        return {alarm: "; ".join(parts) or None for alarm, parts in texts.items()}


class LossAtRisk:
    """A high alarm for a cuff or a lead that fails while a faint may be coming. It holds until the signal is back.

    A falling pressure is itself a common cause: the finger cuff loses a pulse that has become too weak.
    """

    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self._rri = channels["rri"]
        self._sbp, self._dbp, self._map = (channels[key] for key in PRESSURES)
        self._urgent_s = {"pressure": inf, "RR": inf}  # from when the absence of each would be urgent
        self._is_at_risk = False  # by the latest risk there was, since marking a manoeuvre must not calm a loss

    def judge(self, time_s: float, risk: float) -> Conditions:
        """Judge the beat that the channels have just taken, whose risk is given."""
        if not isnan(risk):
            self._is_at_risk = risk >= _AT_RISK
        urgent_s = time_s + _URGENT_LOSS_S if self._is_at_risk else inf
        if not (isnan(self._sbp.value) and isnan(self._map.value) and isnan(self._dbp.value)):
            self._urgent_s["pressure"] = urgent_s
        if not isnan(self._rri.plausible):
            self._urgent_s["RR"] = urgent_s
        if time_s < self._urgent_s["pressure"] and time_s < self._urgent_s["RR"]:
            return _NOT_LOST
        lost = " and ".join(name for name, from_s in self._urgent_s.items() if time_s >= from_s)
        return {"lost_at_risk": f"{lost} lost while the risk was rising: look at the patient"}


class Silence:
    """The alarms on a time with no beat. Each is dated by when it fell due, whatever the spacing of the ticks."""

    def __init__(self, limits: LimitSettings) -> None:
        self.limits = limits
        self.has_had_a_beat = False  # the first may bring a clock of its own, and so ends no silence
        self._since_s = nan
        self._signal_seen = False
        self._faults: set[str] = set()
        self._ended_by_beat: Conditions = _NOT_SILENT

    def beat(self, time_s: float) -> Conditions:
        """A beat ends the silence, and its alarms."""
        self._since_s, self.has_had_a_beat = time_s, True
        ended, self._ended_by_beat = self._ended_by_beat, _NOT_SILENT
        return ended

    def tick(self, tick: Tick) -> None:
        """Note whether a sound waveform is arriving, which tells asystole from a lost feed."""
        self._signal_seen = tick.signal_seen
        if isnan(self._since_s):  # monitoring may begin at any time, as it does for a new patient
            self._since_s = tick.time_s

    def fault(self, fault: Fault) -> Conditions:
        """Take a fault's start or end, and return its condition.

        A silence that a fault explains is counted only from the fault's end. Flutter that vanishes because the ECG has
        been lost is not over: its alarm holds until a beat is seen.
        """
        if fault.active:
            self._faults.add(fault.name)
            self._ended_by_beat = {name: None for name in self._ended_by_beat if name != fault.name}
            return {fault.name: fault.detail}
        if fault.name in self._faults and fault.name in _BLINDING_FAULTS:
            self._since_s = fault.time_s
        self._faults.discard(fault.name)
        if fault.name == "ventricular_flutter" and self._faults & _HIDING_THE_ECG:
            self._ended_by_beat = {**_NOT_SILENT, fault.name: None}
            return {}
        return {fault.name: None}

    def overdue(self, time_s: float) -> list[tuple[str, str, float]]:
        """The alarms that are due, each with its text and the time at which it began."""
        silent_s = time_s - self._since_s
        pause_s, no_data_s = self.limits.pause_s, self.limits.no_data_s
        due: list[tuple[str, str, float]] = []
        if self._faults and self._faults & _BLINDING_FAULTS:
            return due
        if silent_s >= pause_s and self.has_had_a_beat:
            cause = "asystole" if self._signal_seen else "asystole or a lost signal"
            due.append(("pause", f"no beat for {pause_s:g} s: {cause}", self._since_s + pause_s))
        if silent_s >= no_data_s and not self._signal_seen:
            due.append(("no_data", f"no beat has arrived for {no_data_s:g} s", self._since_s + no_data_s))
        return due
