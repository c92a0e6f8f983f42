"""One causal path from events to judged beats and alarms, for live, replayed and batch data alike."""

from math import isnan, nan

from drivers.events import Acknowledge, Beat, Event, Fault, Marker, Tick, Wave
from drivers.markers import marker_kind
from drivers.signals import SIGNALS
from monitor.alarms.complexity import ComplexityRule
from monitor.alarms.limits import LimitRules
from monitor.alarms.manager import Alarm, AlarmManager
from monitor.alarms.presyncope import RISK_ON, PresyncopeRule
from monitor.alarms.technical import Silence, channel_conditions
from monitor.judged import ChannelState, JudgedBeat
from monitor.quality.channel import Channel
from monitor.quality.intervals import Rhythm
from monitor.quality.plausible import doubt_about
from monitor.settings import Settings

Output = JudgedBeat | Marker | Alarm
_UPRIGHT, _LYING = ("tilt_up", "stand", "walk"), ("supine", "tilt_down", "recovery")
_NO_VALUES = dict.fromkeys(SIGNALS, nan)


class Pipeline:
    """One patient's state. `push` takes the next event, and returns the beats, markers and alarms that follow."""

    risk_threshold = RISK_ON

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self.alarms = AlarmManager()
        self._channels = {key: Channel(signal, self.settings) for key, signal in SIGNALS.items()}
        self._rhythm = Rhythm()
        self.complexity = ComplexityRule(self.settings.complexity, self._channels.values())
        self.presyncope = PresyncopeRule(self.settings.presyncope, self._channels)
        self._limits = LimitRules(self.settings.limits)
        self._silence = Silence(self.settings.limits)
        self._silent = False  # an alarm on silence has fallen due since the last beat
        self._conditions: dict[str, str | None] = {}  # at the beat before; each alarm's reason, or None
        self._markers: list[str] = []
        self._last_beat_s = nan

    @property
    def warm_up(self) -> float:
        """0 to 1; at 1 the first entropy window is full."""
        return min(1.0, max(c.filled for c in self._channels.values()) / self.settings.entropy.window)

    @property
    def channels(self) -> dict[str, ChannelState]:
        return {key: channel.state for key, channel in self._channels.items()}

    def push(self, event: Event) -> list[Output]:
        match event:
            case Beat():
                return [*self._overdue(event.time_s), *self._beat(event)]
            case Wave():
                return []
            case Tick():
                self._silence.tick(event)
                return [*self._overdue(event.time_s, tick=True)]
            case Marker():
                self._mark(event)
                return [event]
            case Fault():
                self._silence.fault(event)
                return [*self.alarms.update(event.name, event.detail if event.active else None, event.time_s)]
            case Acknowledge():
                return [*self.alarms.acknowledge(event.alarm, event.time_s)]

    def _overdue(self, time_s: float, *, tick: bool = False) -> list[Alarm]:
        changes: list[Alarm] = []
        for name, text, due_s in self._silence.overdue(time_s, tick=tick):
            self._silent = True
            if not any(alarm.name == name and alarm.state == "active" for alarm in self.alarms.shown):
                changes += self.alarms.update(name, text, due_s)
        return changes

    def _mark(self, marker: Marker) -> None:
        self._markers.append(marker.text)
        if (kind := marker_kind(marker.text)) in _UPRIGHT + _LYING:
            self.presyncope.change_posture(lying_down=kind in _LYING)
            for channel in self._channels.values():
                channel.forget_baseline()

    def _beat(self, beat: Beat) -> list[Output]:
        time_s = beat.time_s
        rejected: dict[str, str] = {}
        believed, sampen, baseline = _NO_VALUES.copy(), _NO_VALUES.copy(), _NO_VALUES.copy()
        states_changed = False
        for key, channel in self._channels.items():
            value, state = getattr(beat, channel.signal.column), channel.state
            if isnan(value) and state == "absent":
                continue
            if not (doubt := doubt_about(beat, channel.signal, value)):
                believed[key] = value  # the limits see it even if the filter takes it for an artefact
                if key == "rri" and not isnan(value):
                    self._rhythm.push(value)
            if reason := channel.push(time_s, value, doubt, self._rhythm.irregular and key == "rri"):
                rejected[key] = reason
            sampen[key], baseline[key] = channel.sampen, channel.baseline
            states_changed |= channel.state != state

        rri_ms = believed["rri"]
        if self._channels["rri"].state == "absent" and time_s > self._last_beat_s:
            rri_ms = 1000 * (time_s - self._last_beat_s)  # a feed of pressure alone still has a pulse
        self._last_beat_s = time_s
        conditions = self._limits.judge(time_s, 60_000 / rri_ms, believed["sbp"], believed["map"])
        conditions["falling_complexity"] = self.complexity.judge(time_s)
        conditions["presyncope"] = self.presyncope.judge(time_s)

        markers = tuple(self._markers)
        self._markers.clear()
        outputs: list[Output] = [JudgedBeat(beat, markers, rejected, sampen, baseline, self.presyncope.risk)]
        if states_changed:
            conditions |= channel_conditions(self._channels.values())
        if self._silent:
            conditions["pause"] = conditions["no_data"] = None
        if self._silent or conditions != self._conditions:
            for name, text in conditions.items():
                outputs += self.alarms.update(name, text, time_s)
        self._conditions, self._silent = conditions, False
        self._silence.beat(time_s)
        return outputs
