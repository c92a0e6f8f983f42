"""The service's one loop: take input, answer commands, and say how things stand."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Literal

import msgspec

from drivers.errors import InputError, encodable
from monitor.alarms.catalogue import ALARMS
from monitor.inputs.edits import Edit
from monitor.recording import new_recording_path
from monitor.service.bed import Bed
from monitor.service.live import LiveInput
from monitor.service.playback import Playback
from monitor.wire import commands
from monitor.wire.commands import Command, Reply
from monitor.wire.messages import AlarmInfo, StatusMessage
from monitor.wire.server import Server

log = logging.getLogger(__name__)

_STATUS_S = 0.5
_TICK_S = 0.05  # the most that an alarm on silence can be late
_GRACE_S = 0.4  # waiting subscribers retry every 0.1 to 0.2 s; a replay lets them connect first


class Service:
    """Built by `open_service`. `run` returns once it is stopped, or its replay has ended."""

    def __init__(self, server: Server, bed: Bed, source: LiveInput | Playback, label: str, *, hold: bool) -> None:
        """With `hold`, a replay that has reached its end stays open for seeking."""
        self.endpoint = server.endpoint
        self.on_new_recording: Callable[[Path], None] = lambda _: None
        self._server = server
        self._bed = bed
        self._source = source
        self._label = label
        self._hold = hold
        self._stopping = False
        self._status_due = 0.0

    @property
    def recording(self) -> Path | None:
        return self._bed.recorder.path if self._bed.recorder else None

    def stop(self) -> None:
        """Safe from any thread, and from a signal handler."""
        self._stopping = True
        self._server.wake()

    def run(self) -> None:
        log.info("monitoring %s on %s", self._label, self.endpoint)
        try:
            if isinstance(self._source, Playback):
                until = time.monotonic() + _GRACE_S
                while (left_s := until - time.monotonic()) > 0:
                    self._server.wait(left_s, self._handle, self._refuse)
                self._source.set_pace()
            while not self._stopping:
                self._turn()
        finally:
            self._shut_down()

    def _turn(self) -> None:
        with self._carrying_on():
            self._source.step()
        with self._carrying_on():  # apart, so that an input that keeps failing silences neither status nor commands
            self._bed.check_equipment(self._source.now_s)
            if self._bed.alarms_changed or time.monotonic() >= self._status_due:
                self._publish_status()
            if self._ended and not self._hold:
                self._stopping = True
            self._server.wait(min(self._source.wait_s(), _TICK_S), self._handle, self._refuse)

    @contextmanager
    def _carrying_on(self) -> Iterator[None]:
        """Turn an error into an alarm."""
        try:
            yield
        except Exception as error:
            if isinstance(error, InputError) and not self._hold and isinstance(self._source, Playback):
                raise  # a file that turns out to be damaged, and nobody is watching
            log.exception("the service carries on after an error")
            cause = str(error) if isinstance(error, InputError) else f"an internal error ({type(error).__name__})"
            self._bed.report("service_fault", cause)
            self._bed.check_equipment(self._source.now_s)
            time.sleep(_TICK_S)

    def _shut_down(self) -> None:
        with closing(self._server), closing(self._bed):
            if isinstance(self._source, LiveInput):
                self._source.close()
            self._publish_status(stopped=True)
        log.info("stopped after %d beats", self._bed.beats)

    @property
    def _ended(self) -> bool:
        return isinstance(self._source, Playback) and self._source.ended

    @property
    def _state(self) -> Literal["waiting", "warming_up", "monitoring", "ended"]:
        if self._ended:
            return "ended"
        if not self._bed.beats:
            return "waiting"
        return "warming_up" if self._bed.pipeline.warm_up < 1 else "monitoring"

    def _publish_status(self, *, stopped: bool = False) -> None:
        bed, source, now = self._bed, self._source, time.monotonic()
        bed.alarms_changed = False
        self._status_due = now + _STATUS_S
        bed.publisher.publish(
            StatusMessage,
            time_s=source.now_s,
            state="stopped" if stopped else self._state,
            alarms=[AlarmInfo.of(alarm) for alarm in bed.pipeline.alarms.shown],
            audio_paused_s=bed.audio.remaining_s(now),
            channels=bed.pipeline.channels,
            warm_up=bed.pipeline.warm_up,
            risk_threshold=bed.pipeline.risk_threshold,
            source=encodable(self._label),
            replay=source.state if isinstance(source, Playback) else None,
            recording=encodable(self.recording.name) if self.recording else None,
            beats=bed.beats,
            skipped_lines=source.feed.skipped if isinstance(source, LiveInput) else 0,
            overruns=source.ring.overruns if isinstance(source, LiveInput) else 0,
            last=bed.publisher.history.last,
            control_port=self._server.control_port,
        )

    def _refuse(self, error: str) -> Reply:
        return Reply(self._bed.publisher.session, encodable(error))

    def _handle(self, command: Command) -> Reply:
        bed, source = self._bed, self._source
        match command:
            case commands.Fetch(after, kinds):
                payloads, more = bed.publisher.history.page(after, kinds)
                return Reply(bed.publisher.session, messages=list(map(msgspec.Raw, payloads)), more=more)
            case commands.GetOutline():
                outline, more = self._playback.outline()
                return Reply(bed.publisher.session, outline=outline, more=more)
            case commands.AcknowledgeAlarm(alarm):
                if alarm is not None and alarm not in ALARMS:
                    raise InputError(f"no alarm is called {alarm!r}")
                source.acknowledge(alarm)
            case commands.PauseAudio(paused=True):
                bed.audio.start(time.monotonic())
            case commands.PauseAudio():
                bed.audio.end()
            case commands.Mark(text):
                source.mark(text)
            case commands.NewPatient():
                self._new_patient()
            case commands.Play(playing, speed):
                self._playback.set_pace(speed, playing)
            case commands.Seek(time_s):
                self._playback.seek(time_s)
            case commands.EditBeat(time_s, values):
                self._playback.edit(Edit(time_s, values))
            case commands.UndoEdit():
                self._playback.undo_edit()
            case commands.Stop():
                self.stop()
        self._status_due = 0.0
        return Reply(bed.publisher.session)

    @property
    def _playback(self) -> Playback:
        if not isinstance(self._source, Playback):
            raise InputError("only a replay can do that")
        return self._source

    def _new_patient(self) -> None:
        bed, source = self._bed, self._source
        if isinstance(source, Playback):
            source.start_over()
            return
        log.info("new patient")
        bed.end_alarms(source.now_s)
        bed.restart()
        if bed.recorder:
            bed.recorder.close(finished=True)
            path = new_recording_path(bed.publisher.bed)
            bed.record_to(path)
            self.on_new_recording(path)
        source.repeat_faults()
