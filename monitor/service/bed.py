"""One bed's path from events to everyone who needs them: judge, record, publish, forward."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from math import nan
from pathlib import Path

from msgspec.structs import asdict

from drivers.errors import encodable
from drivers.events import Beat, Event, Fault, FaultName, Marker, Tick, Wave
from drivers.markers import marker_kind
from drivers.signals import SIGNALS
from monitor.alarms.manager import Alarm, AudioPause
from monitor.forwarding import Forwarder
from monitor.judged import JudgedBeat
from monitor.pipeline import Output, Pipeline
from monitor.recording import Recorder
from monitor.settings import Settings
from monitor.wire.messages import AlarmInfo, AlarmMessage, BeatMessage, MarkerMessage, WaveMessage
from monitor.wire.publisher import Publisher

log = logging.getLogger(__name__)

_PASSING_FAULT_S = 10.0  # how long a fault with no end of its own stays on show


class Bed:
    """Not safe across threads: only `report` may be called from another than the service's."""

    def __init__(self, publisher: Publisher, settings: Settings, forwarder: Forwarder | None = None) -> None:
        self.publisher = publisher
        self.recorder: Recorder | None = None
        self.audio = AudioPause(settings.audio_pause_s)
        self.alarms_changed = False
        self.next_settings = settings  # in force from the next `restart` on
        self._forwarder = forwarder
        self._passing: dict[FaultName, tuple[str, float]] = {}
        self.restart()

    def restart(self) -> None:
        """Forget the patient, and begin a new session."""
        self.pipeline = Pipeline(self.next_settings)
        self.beats = 0
        self.audio.end()
        self.publisher.new_session()
        self._latest_beat: BeatMessage | None = None
        self._latest_marker: MarkerMessage | None = None
        self._signal_seen: bool | None = None
        self._raised: set[FaultName] = set()

    def end_alarms(self, now_s: float) -> None:
        """Withdraw every alarm, so that none stays open in another system after the patient has left."""
        for alarm in self.pipeline.alarms.shown:
            end_s = now_s if alarm.end_s is None else alarm.end_s
            self._publish(replace(alarm, time_s=now_s, state="cleared", end_s=end_s), news=True)

    def record_to(self, path: Path, *, resume: bool = False) -> None:
        self.recorder = Recorder(path, bed=self.publisher.bed, settings=self.pipeline.settings, resume=resume)
        log.info("recording to %s", path)

    def process(self, events: Sequence[Event], *, news: bool = True) -> None:
        """Events that are not `news`, as in a seek, only rebuild the state and the history."""
        kept: list[Event] = []
        outputs: list[Output | Wave] = []
        for event in events:
            results = self._judge(event)
            # Of the many ticks, a replay needs only those that caused something or said something new.
            if not isinstance(event, Tick) or results or event.signal_seen != self._signal_seen:
                kept.append(event)
            if isinstance(event, Tick):
                self._signal_seen = event.signal_seen
            outputs += [event] if isinstance(event, Wave) and news else results
        # The file comes first, so that whatever was published survives a crash.
        if news and kept and self.recorder:
            alarms = [output for output in outputs if isinstance(output, Alarm)]
            self.recorder.write(kept, alarms, self.publisher.origin)
        for output in outputs:
            self._publish(output, news)

    def show_waves(self, waves: Sequence[Wave]) -> None:
        for wave in waves:
            self._publish(wave, news=True)

    def report(self, name: FaultName, detail: str) -> None:
        """Raise a technical alarm for something that has just gone wrong."""
        self._passing[name] = (detail, time.monotonic() + _PASSING_FAULT_S)

    def check_equipment(self, now_s: float) -> None:
        problems: dict[FaultName, str | None] = {
            name: detail if time.monotonic() < until else None for name, (detail, until) in self._passing.copy().items()
        }
        problems["recording_failed"] = self.recorder.problem if self.recorder else None
        problems["delivery_failed"] = self._forwarder.problem if self._forwarder else None
        for name, problem in problems.items():
            if bool(problem) != (name in self._raised):
                self._raised ^= {name}
                self.process([Fault(now_s, name, bool(problem), encodable(problem or ""))])

    def close(self) -> None:
        if self.recorder:
            self.recorder.close()
        if self._forwarder:
            self._forwarder.close()

    def _judge(self, event: Event) -> list[Output]:
        try:
            return self.pipeline.push(event)
        except Exception as error:
            log.exception("could not judge the event at %.3f s", event.time_s)
            self.report("service_fault", f"an internal error ({type(error).__name__}); alarms may be missed")
            unknown = dict.fromkeys(SIGNALS, nan)
            return [JudgedBeat(event, (), {}, unknown, unknown, nan)] if isinstance(event, Beat) else []

    def _publish(self, output: Output | Wave, news: bool) -> None:
        publish = self.publisher.publish
        match output:
            case JudgedBeat():
                self.beats += 1
                self._latest_beat = publish(BeatMessage, send=news, **output.row())
            case Marker(time_s, text):
                meaning = marker_kind(text)
                self._latest_marker = publish(MarkerMessage, send=news, time_s=time_s, text=text, meaning=meaning)
            case Wave(time_s, channel, rate_hz, samples, points):
                marks = [(point.name, point.time_s, point.value) for point in points]
                rounded = samples.round(4).tolist()
                publish(WaveMessage, time_s=time_s, channel=channel, rate_hz=rate_hz, samples=rounded, points=marks)
            case Alarm():
                message = publish(AlarmMessage, send=news, time_s=output.time_s, **asdict(AlarmInfo.of(output)))
                if news:
                    self._announce(output, message)

    def _announce(self, alarm: Alarm, message: AlarmMessage) -> None:
        self.alarms_changed = True
        self.audio.notice(alarm)
        if self._forwarder:
            self._forwarder.send(message, self._latest_beat, self._latest_marker)
        state = "acknowledged" if alarm.acknowledged and alarm.state == "active" else alarm.state
        level = logging.WARNING if alarm.is_onset else logging.INFO
        log.log(level, "%s %s at %.1f s: %s", alarm.name, state, alarm.time_s, alarm.text)
