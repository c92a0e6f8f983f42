"""One causal path from events to judged beats and alarms, for live, replayed and batch data alike."""

from operator import attrgetter

from drivers.events import Acknowledge, Beat, Event, Fault, LimitChange, Marker, Tick, Wave
from monitor.alarms.early_warning import EarlyWarning
from monitor.alarms.manager import Alarm, AlarmManager, Conditions
from monitor.alarms.model import Model
from monitor.alarms.risk import RISK_ON
from monitor.alarms.technical import ChannelWatch, LossAtRisk, Silence
from monitor.alarms.vitals import VitalSigns
from monitor.judged import ChannelState, JudgedBeat
from monitor.quality.channels import Channels
from monitor.settings import LimitSettings, Settings

Output = JudgedBeat | Marker | Alarm


class Pipeline:
    """One patient's state. `push` takes the next event, and returns the beats, markers and alarms that follow.

    It has no clock of its own. A program with live beats also pushes a `Tick` while none come, so that a pause
    alarms before the beat that ends it.

    >>> pipeline = Pipeline()
    >>> pipeline.push(Beat(time_s=1.0, rri_ms=800, sbp_mmhg=120))[0].beat.sbp_mmhg
    120
    >>> [alarm.name for alarm in pipeline.push(Tick(4.5))]
    ['pause']
    """

    risk_threshold = RISK_ON

    def __init__(self, settings: Settings | None = None, model: Model | None = None) -> None:
        self.settings = settings or Settings()
        self.limits: LimitSettings = self.settings.limits  # those in force, after any `LimitChange`
        self.alarms = AlarmManager(self.settings.reminder_s)
        self._channels = Channels(self.settings)
        alarming = self._channels.alarming
        self.warning = EarlyWarning(self.settings, alarming, model)
        self._vitals = VitalSigns(self.limits, alarming)
        self._channel_watch = ChannelWatch(alarming.values())
        self._loss_at_risk = LossAtRisk(alarming)
        self._silence = Silence(self.limits)
        self._markers: tuple[str, ...] = ()  # since the last beat

    @property
    def warm_up(self) -> float:
        """0 to 1; at 1 the first entropy window is full."""
        filled = max(channel.filled for channel in self._channels.alarming.values())
        return min(1.0, filled / self.settings.entropy.window)

    @property
    def channels(self) -> dict[str, ChannelState]:
        """For each signal, whether its entropy can be relied on, and if not, why."""
        return {key: channel.state for key, channel in self._channels.all.items()}

    @property
    def not_judging(self) -> str | None:
        """Why the early warning cannot judge just now, or None while it can."""
        return self.warning.not_judging

    def push(self, event: Event) -> list[Output]:
        """Take the next event. A bad `LimitChange` raises `InputError`, and changes nothing."""
        match event:
            case Beat():
                return self._beat(event)
            case Wave():
                return []
            case Tick():
                self._silence.tick(event)
                return self._fallen_due(event.time_s)
            case Marker():
                self._markers += (event.text,)
                self.warning.mark(event)
                return [event]
            case Fault():
                changes = self.alarms.reminders(event.time_s)
                for name, text in self._silence.fault(event).items():
                    changes += self.alarms.update(name, text, event.time_s)
                return [*changes]
            case Acknowledge():
                return [*self.alarms.reminders(event.time_s), *self.alarms.acknowledge(event.alarm, event.time_s)]
            case LimitChange():
                self.limits = self._silence.limits = self.limits.changed(event.limits)
                self._vitals.change(self.limits)
                return []

    def _beat(self, beat: Beat) -> list[Output]:
        """Filter, judge, announce."""
        channels = self._channels
        outputs = self._fallen_due(beat.time_s) if self._silence.has_had_a_beat else []
        rejected = channels.push(beat)
        conditions = self._judge(beat)
        sampen, baseline = channels.sampen.copy(), channels.baseline.copy()
        outputs.append(JudgedBeat(beat, self._markers, rejected, sampen, baseline, self.warning.risk))
        outputs += self.alarms.announce(conditions, beat.time_s, self._vitals.severity)
        self._markers = ()
        return outputs

    def _judge(self, beat: Beat) -> Conditions:
        """Ask every rule about the beat that the channels have just taken."""
        return {
            **self._vitals.judge(beat),
            **self.warning.judge(beat.time_s),
            **self._loss_at_risk.judge(beat.time_s, self.warning.risk),
            **self._channel_watch.judge(),
            **self._silence.beat(beat.time_s),
        }

    def _fallen_due(self, time_s: float) -> list[Output]:
        """The alarms that the mere passing of time has brought."""
        changes = self.alarms.reminders(time_s)
        for name, text, due_s in self._silence.overdue(time_s):
            if not self.alarms.is_active(name):
                changes += self.alarms.update(name, text, due_s)
        return [*sorted(changes, key=attrgetter("time_s"))] if changes else []
