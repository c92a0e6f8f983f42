"""What is forwarded, and what can take it."""

from typing import Protocol

import msgspec

from monitor.clinic.case import Patient
from monitor.wire.messages import AlarmMessage, BeatMessage, MarkerMessage

TIMEOUT_S = 5.0


class Alert(msgspec.Struct, frozen=True):
    """A change of an alarm. It is stored in the outbox as it is, so a new field needs a default."""

    id: str  # the same at every attempt, so that a receiver can drop repeats
    first_id: str  # of the alert that began this episode
    unix_time: float
    message: AlarmMessage
    beat: BeatMessage | None  # the latest, as is the marker
    marker: MarkerMessage | None
    patient: Patient | None = None  # only where a setting asks for it


class Destination(Protocol):
    """A system that takes alerts."""

    address: str
    label: str  # fit for an alarm's text: no path or token

    def deliver(self, alert: Alert) -> None:
        """Return once the receiver has accepted the alert; raise `OSError` otherwise."""
