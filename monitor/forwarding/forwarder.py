"""Turns each change of an alarm into an alert, and hands it to every destination's outbox."""

import secrets
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import partial

import msgspec
from msgspec.structs import replace

from monitor.clinic.case import Patient
from monitor.forwarding.alert import Alert, Destination
from monitor.forwarding.mllp import MllpReceiver
from monitor.forwarding.outbox import Outbox
from monitor.storage.errands import Errands
from monitor.storage.folders import data_folder
from monitor.storage.saving import read_json, save_private
from monitor.wire.messages import AlarmMessage, BeatMessage, MarkerMessage

_CLOSING_S = 2.0
_STOPPED = "monitoring stopped"


class Forwarder:
    """Sends one bed's alerts, and sees to it that every episode that it opens at a receiver is closed again.

    No method but `close` waits for the network or the disk.
    """

    def __init__(self, bed: str, *, hl7: Sequence[str] = (), webhooks: Sequence[str] = ()) -> None:
        from monitor.forwarding.webhook import Webhook  # its imports would slow every start

        self.patient: Patient | None = None  # named to HL7 receivers, and to them alone
        folder = data_folder() / "outbox" / bed
        destinations: list[Destination] = [*map(MllpReceiver, set(hl7)), *map(Webhook, set(webhooks))]
        self._outboxes = [Outbox(folder, destination) for destination in destinations]
        self._disk = Errands("open alarms")
        # The latest alert of each open episode, by the alarm's name. It is on disk so that a crash leaves none open.
        self._open_path = folder / "open.json"
        self._open: dict[str, Alert] = {}
        self._released_ids: dict[str, str] = {}  # release 0.1 kept only the id that each episode began with
        self._stopped = False
        with suppress(OSError, msgspec.MsgspecError):
            self._open = read_json(self._open_path, dict[str, Alert])
        with suppress(OSError, msgspec.MsgspecError):
            self._released_ids = read_json(folder / "first_ids.json", dict[str, str])

    @property
    def problem(self) -> str | None:
        """Which destinations are behind, and why."""
        return "; ".join(filter(None, (outbox.problem for outbox in self._outboxes))) or None

    def send(self, message: AlarmMessage, beat: BeatMessage | None, marker: MarkerMessage | None) -> None:
        """Forward a change of an alarm, with the latest beat and marker."""
        if self._stopped:
            return
        earlier = self._open.get(message.alarm)
        is_new = message.state == "active" and earlier and earlier.message.start_s != message.start_s
        if earlier and is_new and earlier.message.state == "latched":  # the bed shows the new episode in its place
            self._follow(earlier, replace(earlier.message, state="cleared", time_s=message.time_s))
            earlier = None
        alert_id = secrets.token_hex(10)
        if earlier:
            first_id = earlier.first_id
        elif message.state == "active" and not message.acknowledged:
            first_id = alert_id
        else:
            first_id = self._released_ids.get(message.alarm, alert_id)
        self._post(Alert(alert_id, first_id, time.time(), message, beat, marker, self.patient))

    def carry_on(self, shown: Collection[str]) -> None:
        """At the start: close what a crash left open, except the alarms that a resumed test still shows."""
        self._abandon([alert for name, alert in self._open.items() if name not in shown], None)

    def monitoring_stopped(self, time_s: float) -> None:
        """Close the open episodes as unwatched, not as over. Whatever is sent later is ignored."""
        self._abandon(list(self._open.values()), time_s)
        self._stopped = True

    def close(self) -> None:
        """Give the waiting alerts a moment to leave. Those that do not are sent at the next start."""
        deadline = time.monotonic() + _CLOSING_S
        for outbox in self._outboxes:
            outbox.close(deadline)
        self._disk.finish(deadline - time.monotonic())

    def _abandon(self, alerts: Sequence[Alert], time_s: float | None) -> None:
        """An end alone would read as a recovery, so the ends come inside a technical alarm that says otherwise."""
        if not alerts:
            return
        latest = max(alerts, key=lambda alert: alert.unix_time)
        time_s = latest.message.time_s if time_s is None else time_s
        notice = replace(
            latest.message,
            alarm="monitoring_stopped",
            title="Monitoring stopped",
            text=f"{_STOPPED} during: {', '.join(alert.message.title for alert in alerts)}",
            category="technical",
            priority="high" if any(alert.message.priority == "high" for alert in alerts) else "medium",
            state="active",
            time_s=time_s,
            start_s=time_s,
            end_s=None,
            acknowledged=False,
        )
        notice_id = secrets.token_hex(10)
        opened = replace(latest, id=notice_id, first_id=notice_id, unix_time=time.time(), message=notice)
        self._post(opened)
        for alert in alerts:
            text = f"{_STOPPED}; last known: {alert.message.text}"
            self._follow(alert, replace(alert.message, state="cleared", time_s=time_s, text=text))
        self._follow(opened, replace(notice, state="cleared", end_s=time_s))

    def _follow(self, earlier: Alert, message: AlarmMessage) -> None:
        self._post(replace(earlier, id=secrets.token_hex(10), unix_time=time.time(), message=message))

    def _post(self, alert: Alert) -> None:
        if alert.message.state == "cleared":
            self._open.pop(alert.message.alarm, None)
        else:
            self._open[alert.message.alarm] = alert
        for outbox in self._outboxes:
            outbox.add(alert)
        self._disk.add(partial(save_private, self._open_path, msgspec.json.encode(self._open)))
