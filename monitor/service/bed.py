"""One bed's path from events to everyone who needs them: judge, record, publish. And one test after another."""

import logging
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import msgspec

from drivers.errors import encodable
from drivers.events import Acknowledge, Beat, Event, Fault, FaultName, Marker, Wave
from drivers.manoeuvres import manoeuvre_of
from drivers.markers import marker_kind
from monitor.alarms.catalogue import ALARMS
from monitor.alarms.manager import Alarm
from monitor.alarms.model import model_for
from monitor.clinic.case import Case
from monitor.pipeline import Pipeline
from monitor.recording.marker_edits import MarkerEdit, corrected
from monitor.service.announcer import Announcer
from monitor.service.recordings import Recordings
from monitor.service.rerun import Rerun, Revision
from monitor.service.running_test import Doubt, RunningTest
from monitor.service.session import Session
from monitor.settings import Settings
from monitor.wire.publisher import Publisher

log = logging.getLogger(__name__)

_PASSING_FAULT_S = 10.0  # how long a fault with no end of its own stays on show
_LEAD_S, _MOST_LEADING_MARKERS = 10.0, 32  # a device's markers just before its first beat belong to that beat's test


class Bed:
    """Not safe across threads: only `report` may be called from another than the service's."""

    def __init__(
        self, publisher: Publisher, announcer: Announcer, settings: Settings, next_settings: Settings, *, is_live: bool
    ) -> None:
        self.publisher = publisher
        self.announcer = announcer
        self.recordings = Recordings(publisher.bed)
        self.next_settings = next_settings  # of the tests to come
        self.case_revision = 0
        self.faults: dict[FaultName, Fault] = {}  # those that hold, of which their sources speak only once
        # Read now, since their disk may fail before the next patient or correction needs them.
        self._models = {rule: model_for(rule) for rule in (settings.presyncope, next_settings.presyncope)}
        self.test = RunningTest(settings, 0.0)
        self.session = self._new_session()
        self._is_live = is_live
        self._rerun: Rerun | None = None
        self._was_split = False
        self._between_tests: Pipeline | None = None  # hears only of the monitor's own faults
        self._leading_markers: deque[Marker] = deque(maxlen=_MOST_LEADING_MARKERS)
        self._passing: dict[FaultName, tuple[str, float]] = {}
        self._own_faults: set[FaultName] = set()

    @property
    def alarms(self) -> list[Alarm]:
        """Active and latched alarms, the most urgent first."""
        return (self._between_tests or self.session.pipeline).alarms.shown

    @property
    def is_rerunning(self) -> bool:
        """Whether a correction has yet to reach the alarms and the subscribers."""
        return self._rerun is not None

    def process(self, events: Sequence[Event], *, news: bool = True) -> None:
        """Events that are not `news`, as in a seek or a resume, only rebuild the state and the history."""
        if self.test.ended and not (events := self._await_next_test(events)):
            return
        self._keep_faults(events)
        self.test.notice(events, is_live=self._is_live)
        self._name_patient()
        kept, outputs = self.session.judge(events)
        if news:  # the file comes first, so that whatever was published survives a crash
            self._record(kept, [output for output in outputs if isinstance(output, Alarm)])
        for output in outputs:
            if news and isinstance(output, Alarm):
                self.announcer.announce(self.session, output)
            else:
                self.session.publish(output, send=news)

    def show_waves(self, waves: Sequence[Wave]) -> None:
        """Publish waves that were processed as history."""
        for wave in waves:
            self.session.publish(wave, send=True)

    def set_case(self, case: Case) -> None:
        """Replace the test's paperwork."""
        self.test.case = case
        self.case_revision += 1
        self._name_patient()
        if self.test.recorder:
            self.test.recorder.set_case(case)

    def set_profile(self, profile: str | None) -> None:
        """Note which profile the limits are those of."""
        self.test.profile = profile
        if self.test.recorder:
            self.test.recorder.set_profile(profile)

    def set_clock_zero(self, clock_zero: datetime | None) -> None:
        """Note the time of day at which `time_s` is 0."""
        self.test.clock_zero = clock_zero
        if self.test.recorder and clock_zero:
            self.test.recorder.set_clock_zero(clock_zero)

    # One test after another

    def end_test(self, now_s: float, reason: str = "") -> None:
        """Withdraw the alarms, and close the recording for good."""
        if self.test.ended:
            return
        log.info("the test has ended")
        if reason:
            self.set_case(msgspec.structs.replace(self.test.case, end_reason=reason))
        self.announcer.withdraw(self.session, self.alarms, now_s, "the test was ended")
        self.test.ended, self.test.doubt, self._rerun, self._was_split = True, None, None, False
        self._name_patient()
        if self.test.recorder:
            self.test.recorder.begin_closing(finished=True)
        self._between_tests = self._new_pipeline()
        self._forget_own_faults()

    def begin_test(self, now_s: float) -> None:
        """End the test if that has not been done, and begin an unnamed one."""
        self.end_test(now_s)
        log.info("a new test begins")
        is_recorded = self.test.recorder is not None
        self.test = RunningTest(self.next_settings, now_s, clock_zero=self.test.clock_zero)
        self.case_revision += 1
        self._start_session(now_s, "a new test began")
        if is_recorded:
            self.recordings.begin(self.test)
        self._repeat_faults(now_s)

    def start_over(self, now_s: float) -> None:
        """Get ready to go through the same test from its start, as a replay does."""
        self.test.markers.clear()
        self.test.ended = False
        self.faults.clear()
        self._start_session(now_s, "the replay was moved")

    def confirm_patient(self) -> None:
        """The beats since the long silence are the same patient's."""
        doubt, self.test.doubt = self.test.doubt, None
        self._name_patient()
        if doubt and self.test.recorder:
            self.test.recorder.set_same_patient(doubt.parting.first_beat_s)

    def split(self, doubt: Doubt, now_s: float) -> None:
        """End the test at its long silence, and make a new one of all that has come since."""
        log.info("the beats since the silence are another patient's")
        former, self.test = self.test, self.test.successor(doubt, self.next_settings)
        self.case_revision += 1
        if former.recorder:
            former.recorder.set_case(doubt.case_before)
            self.recordings.begin(self.test, takes_over=(former.recorder, doubt.parting))
        self._was_split = True
        self._judge_again(doubt.parting.later_events)
        self._repeat_faults(now_s)

    def stop_watching(self, now_s: float, *, withdraw: bool) -> None:
        """Tell other systems that monitoring has stopped; and with `withdraw`, close the alarms for subscribers too."""
        if self.announcer.forwarder:
            self.announcer.forwarder.monitoring_stopped(now_s)
        if withdraw:
            self.announcer.withdraw(self.session, self.alarms, now_s, "monitoring stopped")
            self._between_tests = self._new_pipeline()

    def _await_next_test(self, events: Sequence[Event]) -> Sequence[Event]:
        """The first sign of a heart begins a test. Returns the events that belong to it."""
        for index, event in enumerate(events):
            is_rhythm = isinstance(event, Fault) and event.active and ALARMS[event.name].kind == "physiological"
            if isinstance(event, Beat) or is_rhythm:
                leading = [marker for marker in self._leading_markers if event.time_s - marker.time_s <= _LEAD_S]
                follows_on = self.test.goes_on_at(event.time_s)
                self.begin_test(event.time_s)
                self.test.follows_on = follows_on
                return [*leading, *events[index:]]
            self._keep_faults([event])
            if isinstance(event, Marker):
                self._leading_markers.append(event)
            elif isinstance(event, Acknowledge):
                self._tell_between_tests(event)
        return []

    def _tell_between_tests(self, event: Event) -> None:
        assert self._between_tests
        for output in self._between_tests.push(event):
            if isinstance(output, Alarm):
                self.announcer.announce(self.session, output)

    def _new_pipeline(self) -> Pipeline:
        return Pipeline(self.test.settings, self._models[self.test.settings.presyncope])

    def _new_session(self) -> Session:
        return Session(self.publisher, self._new_pipeline(), partial(self.report, "service_fault"))

    def _start_session(self, now_s: float, why: str) -> None:
        self.announcer.withdraw(self.session, self.alarms, now_s, why)
        self.announcer.audio.end()
        self.session = self._new_session()
        self._between_tests = self._rerun = None
        self._leading_markers.clear()
        self._forget_own_faults()

    # Corrections

    def correct_marker(self, edit: MarkerEdit) -> None:
        """Record the correction beside the mistake, and have the test judged as if there had been neither."""
        self.test.correct(edit)
        self._record([edit], [])
        if edit.new and not edit.old:
            self.session.publish(edit.new, send=True)
            if marker_kind(edit.new.text) == "note" and not manoeuvre_of(edit.new.text):
                self.session.judge([edit.new])  # it changes no judgement, and so needs no new history
                return
        self._judge_again(partial(corrected, edits=[edit]))

    def advance_rerun(self, now_s: float) -> None:
        """Do a slice of any rerun. Once that has caught up, its session takes over."""
        rerun = self._rerun
        if rerun is None or not rerun.advance():
            return
        old, self.session, self._rerun = self.session, rerun.session, None
        was_split, self._was_split = self._was_split, False
        seen = {alarm.name for alarm in old.pipeline.alarms.shown if alarm.acknowledged}
        unseen = [alarm.name for alarm in self.alarms if alarm.name in seen and not alarm.acknowledged]
        acknowledgements, changes = self.session.judge(Acknowledge(now_s, name) for name in unseen)
        for change in changes:
            self.session.publish(change, send=False)
        why = "another patient is being monitored" if was_split else "a marker was corrected"
        announced = self.announcer.hand_over(old, self.session, now_s, why)
        self._record(acknowledgements, rerun.alarms if was_split else announced)
        self._name_patient()
        self.announcer.has_news = True

    def _judge_again(self, revision: Revision) -> None:
        earlier = self._rerun.revisions if self._rerun else ()
        self._rerun = Rerun(self.session, self._new_session(), (*earlier, revision))

    def _name_patient(self) -> None:
        """An alert with no name is better than one with the wrong patient's."""
        is_sure = not (self.test.ended or self.test.doubt or self._was_split)
        self.announcer.set_patient(self.test.case.patient if is_sure else None)

    def _record(self, entries: Sequence[Event | MarkerEdit], alarms: Sequence[Alarm]) -> None:
        if self.test.recorder and (entries or alarms):
            self.test.recorder.write(entries, alarms, self.publisher.origin)

    # Faults

    def report(self, name: FaultName, detail: str) -> None:
        """Raise a technical alarm for something that has just gone wrong."""
        self._passing[name] = (detail, time.monotonic() + _PASSING_FAULT_S)

    def check_equipment(self, now_s: float) -> None:
        """Raise or end the alarms on the monitor's own parts. Unlike the feed's, they matter between tests too."""
        problems: dict[FaultName, str | None] = {
            name: detail if time.monotonic() < until else None for name, (detail, until) in self._passing.copy().items()
        }
        problems["recording_failed"] = self.recordings.problem
        problems["delivery_failed"] = self.announcer.forwarder.problem if self.announcer.forwarder else None
        for name, problem in problems.items():
            if bool(problem) != (name in self._own_faults):
                self._own_faults ^= {name}
                fault = Fault(now_s, name, bool(problem), encodable(problem or ""))
                if self.test.ended:
                    self._tell_between_tests(fault)
                else:
                    self.process([fault])

    def _keep_faults(self, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Fault) and event.active:
                self.faults[event.name] = event
            elif isinstance(event, Fault):
                self.faults.pop(event.name, None)

    def _repeat_faults(self, now_s: float) -> None:
        self.process([replace(fault, time_s=now_s) for fault in self.faults.values()])

    def _forget_own_faults(self) -> None:
        """The next check finds them again, and tells whichever pipeline is then in charge."""
        while self._own_faults:
            self.faults.pop(self._own_faults.pop(), None)
