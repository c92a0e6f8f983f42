"""Carries out the commands that a service is sent. Whatever must wait for a disk is answered later."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import msgspec

from drivers.errors import InputError, encodable
from drivers.events import Marker
from monitor.alarms.catalogue import ALARMS
from monitor.clinic.profiles import load_profiles
from monitor.service.inputs import Input
from monitor.service.running_test import RunningTest, amended
from monitor.service.session import wave_keys
from monitor.settings import LimitSettings
from monitor.wire import commands
from monitor.wire.background import in_background
from monitor.wire.commands import Command, Landmark, Reply
from monitor.wire.messages import WaveMessage
from monitor.wire.server import Later

_PATIENCE_S = 2.0  # less than the 3 s after which a client gives up


class Answers:
    """`flags` are those with which `analyze` and `report` read the file as this service does."""

    def __init__(self, source: Input, flags: list[str], stop: Callable[[], None]) -> None:
        self._source = source
        self._bed = source.bed
        self._flags = flags
        self._stop = stop

    def refuse(self, error: str) -> Reply:
        """The reply to a command that was not carried out."""
        return self._reply(error=encodable(error))

    def handle(self, command: Command) -> Reply | Later:
        """Raises `InputError` for a command that cannot be carried out."""
        bed, source = self._bed, self._source
        bed.announcer.has_news |= command.controls
        match command:
            case commands.Fetch(after, kinds):
                payloads, more = bed.session.history.page(after, kinds)
                return self._reply(messages=list(map(msgspec.Raw, payloads)), more=more)
            case commands.FetchWaves(from_s, to_s):
                return self._waves(from_s, to_s)
            case commands.GetOutline():
                outline, more = source.outline()
                return self._reply(outline=outline, more=more)
            case commands.AcknowledgeAlarm(alarm):
                if alarm is not None and alarm not in ALARMS:
                    raise InputError(f"no alarm is called {alarm!r}")
                source.acknowledge(alarm)
            case commands.PauseAudio(paused=True):
                bed.announcer.audio.start(time.monotonic())
            case commands.PauseAudio():
                bed.announcer.audio.end()
            case commands.Mark(text, time_s):
                source.reopen()
                source.mark(text, time_s)
                return self._once_judged()
            case commands.UndoMarker(time_s, was):
                old = self._marker(time_s, was)
                source.correct_marker(old, None)
                return self._once_judged(marker=Landmark(old.time_s, "marker", old.text))
            case commands.EditMarker(time_s, to_s, text, was):
                old = self._marker(time_s, was)
                if (new := Marker(old.time_s if to_s is None else to_s, text or old.text)) != old:
                    source.correct_marker(old, new)
                return self._once_judged(marker=Landmark(old.time_s, "marker", old.text))
            case commands.SetPatient():
                amended(bed.test.case.patient, command.given())  # so that a bad one begins no test
                source.reopen()
                source.set_case(amended(bed.test.case, {"patient": amended(bed.test.case.patient, command.given())}))
            case commands.SetCase():
                source.reopen()
                source.set_case(amended(bed.test.case, command.given()))
            case commands.GetCase():
                return self._reply(**self._paperwork())
            case commands.SetLimits():
                return self._set_limits(command.given())
            case commands.EndTest(reason):
                source.end_test(reason)
                return self._once_closed(bed.test, **self._paperwork())
            case commands.NewPatient():
                former = bed.test
                if former.doubt and former.doubt.is_recent(source.now_s):
                    bed.split(former.doubt, source.now_s)
                else:
                    source.new_patient()
                return self._once_closed(former)
            case commands.SamePatient(same=True):
                bed.confirm_patient()
            case commands.SamePatient():
                former = bed.test
                if former.doubt is None:
                    raise InputError("there is no long silence in question; to change patients, end the test")
                bed.split(former.doubt, source.now_s)
                return self._once_closed(former)
            case commands.Play() | commands.Seek() | commands.EditBeat() | commands.UndoEdit():
                source.control(command)
            case commands.Stop():
                self._stop()
        return self._reply()

    def _reply(self, **keys: Any) -> Reply:
        return Reply(self._bed.session.history.session, **keys)

    def _paperwork(self) -> dict[str, Any]:
        file = self._source.file
        return {"case": self._bed.test.case, "file": file and encodable(str(file.absolute())), "flags": self._flags}

    def _marker(self, time_s: float | None, text: str | None) -> Marker:
        if self._bed.test.ended and self._bed.test.recorder:
            raise InputError("the test has ended; replay its recording to correct a marker")
        if self._bed.test.ended and not self._source.is_live:
            self._source.reopen()
        if self._bed.test.ended or (marker := self._source.find_marker(time_s, text)) is None:
            raise InputError("there is no marker to undo" if time_s is None else f"there is no marker at {time_s:g} s")
        return marker

    def _once_judged(self, **keys: Any) -> Later:
        """A correction has been taken at once. Its reply waits, so that a fetch straight after it finds the result."""
        return _when(lambda: not self._bed.is_rerunning, lambda _: self._reply(**keys))

    def _once_closed(self, test: RunningTest, **keys: Any) -> Later:
        recorder = test.recorder

        def reply(_: bool) -> Reply:
            if recorder is None or recorder.is_complete:
                return self._reply(**keys)
            error = (
                f"the test has ended, but its recording is not complete yet "
                f"({self._bed.recordings.problem or 'the disk is slow'}). "
                "Keep the monitor running: it holds the rest, and writes it as soon as it can"
            )
            return self._reply(error=encodable(error), **keys)

        return _when(lambda: not self._bed.is_rerunning and (recorder is None or recorder.closed.is_set()), reply)

    def _waves(self, from_s: float, to_s: float) -> Later:
        found, more = self._source.waves(from_s, to_s)

        def reply(is_done: bool) -> Reply:
            envelope = self._bed.publisher.envelope(self._bed.session.history, seq=0, prev=0)
            waves = [WaveMessage(**envelope, **wave_keys(wave)) for wave in found.result()] if is_done else []
            return self._reply(waves=waves, more=more or not is_done)

        return _when(found.done, reply)

    def _set_limits(self, given: dict[str, Any]) -> Reply | Later:
        if (name := given.pop("profile", None)) is None:
            return self._change_limits(given)
        test, profiles = self._bed.test, in_background(load_profiles)

        def reply(is_done: bool) -> Reply:
            if not is_done:
                raise InputError("the profiles cannot be read just now: the disk does not answer")
            if self._bed.test is not test and not test.ended:
                raise InputError("another test has begun meanwhile")
            if (profile := profiles.result().get(name)) is None:
                raise InputError(f"no profile is called {name!r}; there are {', '.join(profiles.result())}")
            return self._change_limits(msgspec.structs.asdict(profile) | given, name, profile)

        return _when(profiles.done, reply)

    def _change_limits(
        self, changes: Mapping[str, float], name: str | None = None, profile: LimitSettings | None = None
    ) -> Reply:
        bed = self._bed
        if not changes:
            raise InputError(f"give a profile, or any of {', '.join(LimitSettings.__struct_fields__)}")
        is_over = bed.test.ended and self._source.is_live
        limits = (bed.next_settings.limits if is_over else bed.session.pipeline.limits).changed(changes)
        self._source.reopen()
        if name or limits != bed.session.pipeline.limits:
            self._source.set_limits(changes)
            bed.set_profile(name if limits == profile else None)
        bed.announcer.has_news = True
        return self._reply()


def _when(is_done: Callable[[], bool], reply: Callable[[bool], Reply]) -> Later:
    """Reply once something is done or has taken too long; `reply` is told which."""
    deadline = time.monotonic() + _PATIENCE_S

    def poll() -> Reply | None:
        done = is_done()
        return reply(done) if done or time.monotonic() > deadline else None

    return poll
