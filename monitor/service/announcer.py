"""Tells everybody of a change of an alarm: subscribers, other systems, the log and the audio pause."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import msgspec

from monitor.alarms.manager import Alarm, AudioPause
from monitor.clinic.case import Patient
from monitor.forwarding import Forwarder
from monitor.service.session import Session

log = logging.getLogger(__name__)


class Announcer:
    """With `names_patient`, and only then, HL7 alerts say who the patient is."""

    def __init__(self, audio: AudioPause, forwarder: Forwarder | None, *, names_patient: bool) -> None:
        self.audio = audio
        self.forwarder = forwarder
        self.has_news = False  # so the status is due at once
        self._names_patient = names_patient

    def set_patient(self, patient: Patient | None) -> None:
        """Whom the alarms are about from now on."""
        if self.forwarder and self._names_patient:
            self.forwarder.patient = None if patient == Patient() else patient

    def carry_on(self, session: Session) -> None:
        """At the start: have receivers close what a crash left open, except what a resumed test still shows.

        That is said again, since a ward's stand-in may have closed it meanwhile.
        """
        shown = session.pipeline.alarms.shown
        if self.forwarder:
            self.forwarder.carry_on([alarm.name for alarm in shown])
        for alarm in shown:
            if alarm.state == "active":
                self.announce(session, alarm)

    def announce(self, session: Session, alarm: Alarm, *, never_began: bool = False) -> None:
        """`never_began` is for an alarm that is over by the time that anybody hears of it."""
        message = session.publish_alarm(alarm, send=True)
        self.has_news = True
        self.audio.notice(alarm)
        if self.forwarder:
            if never_began:  # a receiver knows no end without a start
                onset = msgspec.structs.replace(message, state="active", end_s=None, time_s=alarm.start_s)
                self.forwarder.send(onset, session.latest_beat, session.latest_marker)
            self.forwarder.send(message, session.latest_beat, session.latest_marker)
        state: str = "acknowledged" if alarm.acknowledged and alarm.state == "active" else alarm.state
        if alarm.is_onset and alarm.reminder:
            state = "sounds again"
        level = logging.WARNING if alarm.is_onset else logging.INFO
        log.log(level, "%s %s at %.1f s: %s", alarm.name, state, alarm.time_s, alarm.text)

    def withdraw(self, session: Session, alarms: Iterable[Alarm], now_s: float, why: str) -> list[Alarm]:
        """Clear alarms that no recovery has ended, so that none stays open in another system. The text says why."""
        withdrawn = [
            replace(
                alarm,
                time_s=now_s,
                state="cleared",
                end_s=now_s if alarm.end_s is None else alarm.end_s,
                text=f"{why}; last known: {alarm.text}",
            )
            for alarm in alarms
        ]
        for alarm in withdrawn:
            self.announce(session, alarm)
        return withdrawn

    def hand_over(self, old: Session, new: Session, now_s: float, why: str) -> list[Alarm]:
        """Announce how one session's alarms differ from another's, and nothing of those that they share."""
        before, after = ({alarm.name: alarm for alarm in each.pipeline.alarms.shown} for each in (old, new))
        changes = self.withdraw(old, (alarm for name, alarm in before.items() if name not in after), now_s, why)
        for name, alarm in after.items():
            if name not in before or _standing(before[name]) != _standing(alarm):
                changes.append(replace(alarm, time_s=now_s))
                self.announce(new, changes[-1], never_began=name not in before and alarm.state == "latched")
        return changes


def _standing(alarm: Alarm) -> tuple[str, float, bool]:
    return alarm.state, alarm.start_s, alarm.acknowledged
