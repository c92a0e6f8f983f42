"""One causal path from events to readings and alarms, for live, replayed and batch data alike."""

from math import nan

import numpy as np

from drivers.events import Acknowledge, Beat, Event, Fault, Marker, Tick
from drivers.markers import marker_kind
from drivers.signals import SIGNALS
from monitor.alarms.complexity import complexity_gate, complexity_score, entropy_reasons
from monitor.alarms.features import Circulation
from monitor.alarms.limits import Limits
from monitor.alarms.manager import Alarm, AlarmManager
from monitor.alarms.model import Layout, load_model, risk_gate
from monitor.alarms.technical import Silence, channel_conditions
from monitor.channel import Channel
from monitor.quality.beats import BeatQuality
from monitor.reading import ChannelState, Reading
from monitor.settings import Settings

Output = Reading | Marker | Alarm
_POSTURE_CHANGES = ("tilt_up", "tilt_down", "stand", "walk", "recovery")


class Pipeline:
    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings = settings or Settings()
        self.alarms = AlarmManager()
        self.channels: dict[str, ChannelState] = dict.fromkeys(SIGNALS, "absent")
        # What the latest beat's two alarms were judged on; `presyncope fit` learns from these.
        self.features: list[float] | None = None
        self.complexity = nan
        self._quality = BeatQuality(enabled=settings.quality.filter)
        self._channels = {key: Channel(settings.entropy, filtered=settings.quality.filter) for key in SIGNALS}
        self._circulation = Circulation()
        self._model, self._forest = load_model(settings.presyncope.model)
        self._risk_gate, self._complexity_gate = risk_gate(), complexity_gate()
        self._limits, self._silence = Limits(settings.limits), Silence(settings.limits)
        self._markers: list[str] = []

    @property
    def warm_up(self) -> float:
        """0 to 1; at 1 an entropy window is full and the trends have their baseline."""
        filled = max(channel.filled for channel in self._channels.values())
        return filled if self._circulation.settled else min(filled, 0.99)

    @property
    def layout(self) -> Layout:
        return "with_pulse_pressure" if self._circulation.has_pulse_pressure else "without_pulse_pressure"

    @property
    def risk_threshold(self) -> float:
        chosen = self.settings.presyncope
        return chosen.threshold or self._model.thresholds[chosen.preset][self.layout]

    def push(self, event: Event) -> list[Output]:
        match event:
            case Beat():
                return [*self._judge_silence(event), *self._judge_beat(event)]
            case Tick():
                return [*self._judge_silence(event)]
            case Marker():
                self._mark(event)
                return [event]
            case Fault():
                self._silence.fault(event)
                return [*self.alarms.update(event.name, event.detail if event.active else None, event.time_s)]
            case Acknowledge():
                return [*self.alarms.acknowledge(event.alarm, event.time_s)]

    def _judge_silence(self, event: Beat | Tick) -> list[Alarm]:
        due = self._silence.judge(event.time_s, is_beat=isinstance(event, Beat))
        return [change for condition in due for change in self.alarms.update(*condition)]

    def _mark(self, marker: Marker) -> None:
        self._markers.append(marker.text)
        if marker_kind(marker.text) in _POSTURE_CHANGES:
            self._circulation.restart(marker.time_s)
            for channel in self._channels.values():
                channel.restart_baseline()

    def _judge_beat(self, beat: Beat) -> list[Output]:
        time_s, channels = beat.time_s, self._channels
        self._silence.beat(time_s)
        accepted, rejected = self._quality.judge(beat)
        for key, channel in channels.items():
            irregular = key == "rri" and self._quality.irregular
            channel.push(time_s, accepted.get(key), rejected=key in rejected, irregular=irregular)
        falls = {key: channel.fall for key, channel in channels.items()}
        self._circulation.push(time_s, accepted)
        self.features = self._circulation.features(falls)
        self.complexity = complexity_score(falls)
        risk = float(self._forest.risks(np.array([self.features]))[0]) if self.features else nan

        conditions = [("pause", None), ("no_data", None), *self._limits.judge(beat, rejected)]
        conditions += self._early_warnings(risk, falls)
        if (states := {key: channel.state for key, channel in channels.items()}) != self.channels:
            self.channels = states
            conditions += channel_conditions(states)

        sampen = {key: channel.sampen for key, channel in channels.items()}
        baseline = {key: channel.baseline for key, channel in channels.items()}
        outputs: list[Output] = [Reading(beat, tuple(self._markers), rejected, sampen, baseline, risk)]
        self._markers.clear()
        for name, text in conditions:
            outputs += self.alarms.update(name, text, time_s)
        return outputs

    def _early_warnings(self, risk: float, falls: dict[str, float]) -> list[tuple[str, str | None]]:
        chosen = self.settings.falling_complexity
        threshold = chosen.threshold or self._model.complexity_threshold
        simpler = chosen.enabled and self._complexity_gate.judge(self.complexity, threshold)
        at_risk = self.settings.presyncope.enabled and self._risk_gate.judge(risk, self.risk_threshold)
        warnings: list[tuple[str, str | None]] = []
        # While an alarm is on its way out, it keeps the reasons that it was raised for.
        if not simpler or self.complexity >= threshold:
            warnings.append(("falling_complexity", "; ".join(entropy_reasons(falls)) if simpler else None))
        if not at_risk or risk >= self.risk_threshold:
            warnings.append(("presyncope", self._circulation.reasons(falls) if at_risk else None))
        return warnings
