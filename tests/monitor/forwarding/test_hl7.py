"""What an HL7 receiver is told, as hl7apy reads it."""

import threading
from datetime import date

import pytest
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message
from msgspec.structs import fields, replace

from monitor.alarms.catalogue import ALARMS
from monitor.clinic.case import Patient
from monitor.forwarding import Forwarder
from monitor.forwarding.hl7 import render
from monitor.forwarding.mllp import MllpReceiver
from monitor.storage.folders import data_folder
from monitor.wire.messages import AlarmMessage, BeatMessage, MarkerMessage

ENVELOPE = {"v": 1, "bed": "a", "session": "s", "seq": 1, "prev": 0, "origin": "live"}
EMPTY = {field.name: None for field in fields(BeatMessage) if field.required} | ENVELOPE | {"sv_relative": False}
VALUES = {"rri_ms": 2000.0, "sbp_mmhg": 62.0, "map_mmhg": 41.0, "risk": 0.8, "sampen_rri": 0.4, "baseline_rri": 1.2}
BEAT = BeatMessage(**EMPTY | VALUES | {"time_s": 97.0})
MARKER = MarkerMessage(**ENVELOPE, time_s=5.0, text="a|b^c&d~e\\f", meaning="note")


def change(name="pause", state="active", **rest):
    listed = ALARMS[name]
    usual = {"time_s": 100.0, "start_s": 100.0, "end_s": None, "acknowledged": False, "text": "why"}
    described = {"priority": listed.priority, "category": listed.kind, "title": listed.title}
    return AlarmMessage(**ENVELOPE, **described, **usual | rest, alarm=name, state=state)


class Receiver(list):
    """Each message as its segments' fields, once it has passed hl7apy's strict validation."""

    def __init__(self):
        self.alerts = []

    def start(self):
        return Forwarder("a", hl7=["127.0.0.1:1"])

    def read(self, forwarder):
        forwarder.close()
        for text in map(render, self.alerts):
            # hl7apy has no ORU_R40, whose segments here are those of an ORU_R01 in the same order.
            as_r01 = text.replace("ORU^R40^ORU_R40", "ORU^R01^ORU_R01")
            assert parse_message(as_r01, validation_level=VALIDATION_LEVEL.STRICT).validate()
            segments = [segment.split("|") for segment in text.split("\r")]
            self.append({cells[0] + (cells[4][-1] if cells[0] == "OBX" else ""): cells for cells in segments})
        return self

    def story(self):
        def name(event):
            return (event[3] if event[2] == "ST" else event[5]).partition("^")[0]

        return [(name(message["OBX1"]), message["OBX3"][5], message["OBX4"][5]) for message in self]


@pytest.fixture
def receiver(monkeypatch):
    receiver = Receiver()
    monkeypatch.setattr(MllpReceiver, "deliver", lambda _, alert: receiver.alerts.append(alert))
    return receiver


def test_every_alarm_is_valid_hl7_and_names_its_own_source(receiver):
    forwarder = receiver.start()
    for name in ALARMS:
        forwarder.send(change(name), BEAT, MARKER)
    sources = {name: message["OBX2"] for name, message in zip(ALARMS, receiver.read(forwarder), strict=True)}
    named = {name: (cells[3].split("^")[1], cells[5]) for name, cells in sources.items()}
    assert named["low_rate"] == named["pause"] == ("MDC_ECG_HEART_RATE", "30")
    assert named["low_pressure"] == ("MDC_PRESS_BLD_ART_ABP_SYS", "62")
    assert (named["presyncope"][1], named["falling_complexity"][1]) == ("0.8", "0.4")
    assert named["lead_off"][0] == "MDC_ATTR_ALERT_SOURCE"
    assert [name for name in ALARMS if named[name] == named["presyncope"]] == ["presyncope"]
    assert receiver[0]["OBX2"][14] < receiver[0]["OBX1"][14]  # the beat is three seconds older than its alarm


def test_a_low_mean_pressure_and_a_missing_or_absurd_value_are_valid_too(receiver):
    forwarder = receiver.start()
    forwarder.send(change("low_pressure", text="mean pressure 41 mmHg"), BEAT, None)
    forwarder.send(change("low_rate"), None, None)
    forwarder.send(change("presyncope"), replace(BEAT, risk=1e308), None)
    mean, missing, absurd = (message["OBX2"] for message in receiver.read(forwarder))
    assert (mean[3].split("^")[1], mean[5], missing[5], absurd[5]) == ("MDC_PRESS_BLD_ART_ABP_MEAN", "41", "", "")


def test_an_event_stays_open_through_a_reminder_and_a_latch(receiver):
    forwarder = receiver.start()
    for message in (
        change(),
        change(acknowledged=True),
        change(time_s=160.0),
        change(state="latched", time_s=170.0, end_s=170.0),
        change(state="cleared", time_s=180.0, end_s=170.0, acknowledged=True),
    ):
        forwarder.send(message, BEAT, None)
    first, *later = receiver.read(forwarder)
    assert [phase for _, phase, _ in receiver.story()] == ["start", "update", "update", "update", "reset"]
    assert {message["OBR"][29] for message in later} == {"^" + first["OBR"][3].replace("^", "&")}
    assert first["OBR"][2]


def test_a_latched_event_is_closed_when_a_new_one_takes_its_place(receiver):
    forwarder = receiver.start()
    for message in (change(), change(state="latched", end_s=101.0), change(time_s=120.0, start_s=120.0)):
        forwarder.send(message, BEAT, None)
    assert [phase for _, phase, _ in receiver.read(forwarder).story()] == ["start", "update", "end", "start"]


STOPPED = [
    ("pause", "start", "active"),
    ("monitoring_stopped", "start", "active"),
    ("pause", "end", "inactive"),
    ("monitoring_stopped", "end", "inactive"),
]


def test_a_stop_in_mid_alarm_is_announced_and_not_passed_off_as_a_recovery(receiver):
    forwarder = receiver.start()
    forwarder.send(change(), BEAT, None)
    forwarder.monitoring_stopped(110.0)
    forwarder.send(change(state="cleared", end_s=110.0), BEAT, None)
    assert receiver.read(forwarder).story() == STOPPED
    assert "monitoring stopped" in receiver[2]["OBX1"][5]


@pytest.mark.parametrize(("shown", "story"), [([], STOPPED), (["pause"], STOPPED[:1])])
def test_what_a_crash_left_open_is_closed_at_the_next_start_unless_it_still_holds(receiver, shown, story):
    crashed = receiver.start()
    crashed.send(change(), BEAT, None)
    crashed.close()
    restarted = receiver.start()
    restarted.carry_on(shown)
    assert receiver.read(restarted).story() == story


def test_an_event_that_release_0_1_opened_ends_under_its_id(receiver):
    (folder := data_folder() / "outbox/a").mkdir(parents=True)
    (folder / "first_ids.json").write_text('{"pause": "0123"}')
    forwarder = receiver.start()
    forwarder.send(change(state="latched", end_s=101.0), BEAT, None)
    assert receiver.read(forwarder)[0]["OBR"][29].startswith("^0123&")


def test_the_patient_is_named_only_when_given(receiver):
    forwarder = receiver.start()
    forwarder.send(change(), BEAT, None)
    forwarder.patient = Patient(id="7|1", name="Ada ^ Żuk", born=date(1980, 2, 3), sex="female")
    forwarder.send(change("low_rate"), BEAT, None)
    assert ["|".join(message["PID"]) for message in receiver.read(forwarder)] == [
        "PID|||unknown||^^^^^^U",
        "PID|||7\\F\\1||Ada \\S\\ Żuk^^^^^^U||19800203|F",
    ]


def test_a_stalled_disk_holds_back_no_alert(receiver, monkeypatch, wait):
    disk = threading.Event()
    for module in ("outbox", "forwarder"):
        monkeypatch.setattr(f"monitor.forwarding.{module}.save_private", lambda *_: disk.wait())
    forwarder = receiver.start()
    forwarder.send(change(), BEAT, None)
    wait(lambda: receiver.alerts)
    disk.set()
    assert receiver.read(forwarder).story() == STOPPED[:1]
