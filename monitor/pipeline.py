"""One causal path from events to readings and alarms, for live, replayed and batch data alike."""

from math import isfinite, nan

from drivers.events import Acknowledge, Beat, Event, Fault, Marker, Tick
from drivers.signals import SIGNALS
from monitor.alarms.manager import Alarm, AlarmManager
from monitor.entropy import SlidingSampEn
from monitor.reading import ChannelState, Reading
from monitor.settings import Settings

Output = Reading | Marker | Alarm
PAUSE_S = 3.0


class Pipeline:
    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        entropy = self.settings.entropy
        self.alarms = AlarmManager()
        self.risk_threshold = 0.5
        self._engines = {key: SlidingSampEn(entropy.window, entropy.m, entropy.r) for key in SIGNALS}
        self._sampen = dict.fromkeys(SIGNALS, nan)
        self._counts = dict.fromkeys(SIGNALS, 0)
        self._markers: list[str] = []
        self._last_beat_s = nan

    @property
    def warm_up(self) -> float:
        """0 to 1; at 1 the monitor is judging."""
        return min(1.0, max(self._counts.values()) / self.settings.entropy.window)

    @property
    def channels(self) -> dict[str, ChannelState]:
        window = self.settings.entropy.window
        return {k: "ok" if n >= window else "warming_up" if n else "absent" for k, n in self._counts.items()}

    def push(self, event: Event) -> list[Output]:
        match event:
            case Beat():
                return [*self._silence(event.time_s), *self._beat(event)]
            case Tick():
                return [*self._silence(event.time_s)]
            case Marker():
                self._markers.append(event.text)
                return [event]
            case Fault():
                return [*self.alarms.update(event.name, event.detail if event.active else None, event.time_s)]
            case Acknowledge():
                return [*self.alarms.acknowledge(event.alarm, event.time_s)]
        return []

    def _silence(self, time_s: float) -> list[Alarm]:
        due_s = self._last_beat_s + PAUSE_S
        return self.alarms.update("pause", "asystole or a lost signal", due_s) if time_s >= due_s else []

    def _beat(self, beat: Beat) -> list[Output]:
        self._last_beat_s = beat.time_s
        for key, signal in SIGNALS.items():
            if isfinite(value := getattr(beat, signal.column)):
                self._counts[key] += 1
                self._sampen[key] = self._engines[key].push(value)
        reading = Reading(
            beat, tuple(self._markers), {}, dict(self._sampen), dict.fromkeys(SIGNALS, nan), nan
        )
        self._markers.clear()
        return [reading, *self.alarms.update("pause", None, beat.time_s)]
