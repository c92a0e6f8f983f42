"""The service's one loop: take input, answer commands, and say how things stand."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

from msgspec.structs import asdict

from drivers.errors import InputError, encodable
from monitor.service.answers import Answers
from monitor.service.inputs import Input
from monitor.service.recordings import warnings_about
from monitor.wire.messages import AlarmInfo, StatusMessage
from monitor.wire.server import Server

log = logging.getLogger(__name__)

_STATUS_S = 0.5
_TICK_S = 0.05  # the most that an alarm on silence can be late
_GRACE_S = 0.4  # waiting subscribers retry every 0.1 to 0.2 s; a replay lets them connect first


class Service:
    """Built by `open_service`. With `hold`, a replay that has reached its end stays open for seeking."""

    def __init__(self, server: Server, source: Input, flags: list[str], *, hold: bool) -> None:
        self.endpoint = server.endpoint
        self.recordings = source.bed.recordings
        self.loss: str | None = None  # once it has stopped: what a failing disk has kept out of a recording
        self._server = server
        self._source = source
        self._bed = source.bed
        self._answers = Answers(source, flags, self.stop)
        self._hold = hold
        self._stopping = False
        self._status_due = 0.0

    @property
    def recording(self) -> Path | None:
        """The latest test's recording."""
        return self._bed.test.recorder.path if self._bed.test.recorder else None

    def stop(self) -> None:
        """End the test, and make `run` return. Safe from any thread, and from a signal handler."""
        self._stopping = True
        self._server.wake()

    def run(self) -> None:
        """Returns once it is stopped, or its replay has ended."""
        log.info("monitoring %s on %s", self._source.label, self.endpoint)
        try:
            until = time.monotonic() + (0 if self._source.is_live else _GRACE_S)
            while (left_s := until - time.monotonic()) > 0:
                self._wait(min(left_s, _TICK_S))
            self._source.start()
            while not self._stopping:
                self._turn()
        finally:
            self._shut_down()

    def _turn(self) -> None:
        bed, source = self._bed, self._source
        with self._carrying_on():
            source.step()
        with self._carrying_on():  # apart, so that an input that keeps failing silences neither status nor commands
            bed.advance_rerun(source.now_s)
            bed.check_equipment(source.now_s)
            if bed.announcer.has_news or time.monotonic() >= self._status_due:
                self._publish_status()
            if source.ended and not self._hold and not bed.is_rerunning:
                self._stopping = True
            self._wait(0 if bed.is_rerunning else min(source.wait_s(), _TICK_S))

    def _wait(self, timeout_s: float) -> None:
        self._server.wait(timeout_s, self._answers.handle, self._answers.refuse)

    @contextmanager
    def _carrying_on(self) -> Iterator[None]:
        """Turn an error into an alarm."""
        try:
            yield
        except Exception as error:
            if isinstance(error, InputError) and not self._hold and not self._source.is_live:
                raise  # a file that turns out to be damaged, and nobody is watching
            log.exception("the service carries on after an error")
            cause = str(error) if isinstance(error, InputError) else f"an internal error ({type(error).__name__})"
            self._bed.report("service_fault", cause)
            self._bed.check_equipment(self._source.now_s)
            time.sleep(_TICK_S)

    def _shut_down(self) -> None:
        """Only a stop that was asked for ends the test. After an error, the test can be resumed."""
        bed, source = self._bed, self._source
        with ExitStack() as last:  # in the reverse order, and each whatever the others do
            last.callback(self._server.close)
            if bed.announcer.forwarder:
                last.callback(bed.announcer.forwarder.close)
            last.callback(self._server.answer_waiting, self._answers.refuse)
            last.callback(self._close_recordings)
            source.close()
            # The alarms at the end of a file are its result, and stay as they are.
            bed.stop_watching(source.now_s, withdraw=not source.ended)
            self._publish_status(stopped=True)
        log.info("stopped after %d beats", bed.session.beats)

    def _close_recordings(self) -> None:
        test = self._bed.test
        self.loss = self.recordings.close(None if self._stopping or test.ended else test.recorder)

    @property
    def _state(self) -> Literal["waiting", "warming_up", "monitoring", "ended"]:
        if self._source.ended:
            return "ended"
        if self._bed.test.ended or not self._bed.session.beats:
            return "waiting"
        return "warming_up" if self._bed.session.pipeline.warm_up < 1 else "monitoring"

    def _publish_status(self, *, stopped: bool = False) -> None:
        bed, source, now = self._bed, self._source, time.monotonic()
        test, session, pipeline = bed.test, bed.session, bed.session.pipeline
        bed.announcer.has_news = False
        self._status_due = now + _STATUS_S
        skipped_lines, overruns = source.losses
        over = "monitoring has stopped" if stopped else "the test has ended" if test.ended else None
        bed.publisher.publish(
            StatusMessage,
            session.history,
            time_s=source.now_s,
            state="stopped" if stopped else self._state,
            alarms=[AlarmInfo.of(alarm) for alarm in bed.alarms],
            audio_paused_s=bed.announcer.audio.remaining_s(now),
            channels=pipeline.channels,
            warm_up=pipeline.warm_up,
            risk_threshold=pipeline.risk_threshold,
            source=encodable(source.label),
            replay=source.replay,
            recording=encodable(self.recording.name) if self.recording and not test.ended else None,
            beats=session.beats,
            skipped_lines=skipped_lines,
            overruns=overruns,
            last=session.history.last,
            control_port=self._server.control_port,
            not_judging=over or pipeline.not_judging,
            limits=asdict(bed.next_settings.limits if test.ended else pipeline.limits),
            profile=None if test.ended else test.profile,
            clock_zero=test.clock_zero,
            test=test.id,
            test_start_s=session.first_beat_s,
            test_ended=test.ended,
            test_left_over=test.is_left_over,
            asks_same_patient=test.doubt is not None,
            case_revision=bed.case_revision,
            warnings=[*source.warnings, *warnings_about(test.recorder)],
        )
