"""One run of the pipeline through a test, and the messages that tell of it."""

import logging
from collections.abc import Callable, Iterable
from math import nan
from typing import Any

from msgspec.structs import asdict

from drivers.events import Beat, Event, Marker, Tick, Wave
from drivers.manoeuvres import manoeuvre_of
from drivers.markers import marker_kind
from drivers.signals import SIGNALS
from monitor.alarms.manager import Alarm
from monitor.judged import JudgedBeat
from monitor.pipeline import Output, Pipeline
from monitor.service.journal import Journal
from monitor.wire.history import History
from monitor.wire.messages import AlarmInfo, AlarmMessage, BeatMessage, MarkerMessage, WaveMessage
from monitor.wire.publisher import Publisher

log = logging.getLogger(__name__)


class Session:
    """A test gets a new one whenever it must be judged from its start: after a corrected marker, or a seek back."""

    def __init__(self, publisher: Publisher, pipeline: Pipeline, on_error: Callable[[str], None]) -> None:
        self.pipeline = pipeline
        self.history = History()
        self.journal = Journal()
        self.beats = 0
        self.first_beat_s: float | None = None
        self.latest_beat: BeatMessage | None = None
        self.latest_marker: MarkerMessage | None = None
        self._publisher = publisher
        self._on_error = on_error
        self._signal_seen: bool | None = None

    def judge(self, events: Iterable[Event]) -> tuple[list[Event], list[Output | Wave]]:
        """Returns the events that are needed to repeat this run, and what there is to publish."""
        kept: list[Event] = []
        outputs: list[Output | Wave] = []
        for event in events:
            results = self._push(event)
            # Of the many ticks, only those are needed that caused something or said something new.
            if not isinstance(event, Tick) or results or event.signal_seen != self._signal_seen:
                kept.append(event)
            if isinstance(event, Tick):
                self._signal_seen = event.signal_seen
            outputs += [event] if isinstance(event, Wave) else results
        self.journal.extend(event for event in kept if not isinstance(event, Wave))
        return kept, outputs

    def publish(self, output: Output | Wave, *, send: bool) -> None:
        """With `send` off it only joins the history, for subscribers to fetch."""
        publish = self._publisher.publish
        match output:
            case JudgedBeat():
                self.latest_beat = publish(BeatMessage, self.history, send=send, **output.row())
                self.beats += 1
                if self.first_beat_s is None:
                    self.first_beat_s = output.beat.time_s
            case Marker(time_s, text):
                manoeuvre = manoeuvre_of(text)
                meanings = {"meaning": marker_kind(text), "manoeuvre": manoeuvre and manoeuvre.name}
                self.latest_marker = publish(
                    MarkerMessage, self.history, send=send, time_s=time_s, text=text, **meanings
                )
            case Wave() if send:
                publish(WaveMessage, self.history, **wave_keys(output))
            case Alarm():
                self.publish_alarm(output, send=send)

    def publish_alarm(self, alarm: Alarm, *, send: bool) -> AlarmMessage:
        """As `publish`, and returns the message."""
        keys = asdict(AlarmInfo.of(alarm))
        return self._publisher.publish(AlarmMessage, self.history, send=send, time_s=alarm.time_s, **keys)

    def _push(self, event: Event) -> list[Output]:
        try:
            return self.pipeline.push(event)
        except Exception as error:
            log.exception("could not judge the event at %.3f s", event.time_s)
            self._on_error(f"an internal error ({type(error).__name__}); alarms may be missed")
            unknown = dict.fromkeys(SIGNALS, nan)
            return [JudgedBeat(event, (), {}, unknown, unknown, nan)] if isinstance(event, Beat) else []


def wave_keys(wave: Wave) -> dict[str, Any]:
    """The keys of a `WaveMessage`, apart from its envelope."""
    return {
        "time_s": wave.time_s,
        "channel": wave.channel,
        "rate_hz": wave.rate_hz,
        "samples": wave.samples.round(4).tolist(),
        "points": [(point.name, point.time_s, point.value) for point in wave.points],
    }
