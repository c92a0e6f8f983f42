"""A test's beginning, patient and end, and who gets to know of the patient."""

import json
import logging
from dataclasses import replace
from datetime import date, datetime, timedelta

import msgspec
import pytest
import zmq
from resting_patient import WARNINGS, beats, steady
from typer.testing import CliRunner

from drivers.details import warnings_of
from drivers.events import Beat, Fault, LimitChange, Marker, Tick
from monitor.cli.app import build_app
from monitor.clinic.case import Case, Patient
from monitor.forwarding import Forwarder
from monitor.inputs import case_of
from monitor.recording import SavedTest
from monitor.settings import LimitSettings
from monitor.wire import commands
from monitor.wire.access import Credentials, KeyFolder
from monitor.wire.messages import AlarmMessage, BeatMessage, MarkerMessage

FIRST = beats(*steady())[:300]
RRI, SBP, DBP = steady(1)
SECOND = [replace(beat, time_s=beat.time_s + 600) for beat in beats(RRI - 170, SBP - 28, DBP - 17)[:200]]
ANNA = commands.SetPatient(id="P-4711", name="Anna Quist", born=date(1961, 2, 3))


def kept(path, kind=Beat):
    return [event.time_s for event in SavedTest(path).events() if isinstance(event, kind)]


def times(events):
    return [event.time_s for event in events]


def send_json(bed, command):
    with zmq.Context.instance().socket(zmq.REQ) as socket:
        socket.rcvtimeo, socket.linger = 30_000, 0
        socket.connect(f"tcp://127.0.0.1:{bed.status.control_port}")
        socket.send_json(command)
        return socket.recv_json()["error"]


def test_the_commands_work_as_plain_json(bedside):
    bed = bedside()
    bed.send([Marker(0.5, "Syncope"), Marker(0.6, "Supine"), Marker(0.7, "Tilt up"), *FIRST[:3]])
    for command in (
        {"command": "undo_marker"},
        {"command": "undo_marker", "time_s": 0.5},
        {"command": "set_patient", "id": "7", "name": "Anna Quist", "born": "1961-02-03"},
        {"command": "set_patient"},
        {"command": "set_limits", "low_rate_bpm": 30},
        {"command": "end_test"},
    ):
        assert send_json(bed, command) is None
    saved = SavedTest(bed.service.recording)
    assert saved.finished
    assert saved.markers == [Marker(0.6, "Supine")]
    assert case_of(bed.service.recording).patient == Patient(id="7", name="Anna Quist", born=date(1961, 2, 3))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ({"command": "set_patient", "born": "3.2.1961"}, "born"),
        ({"command": "set_patient", "born": "2961-02-03"}, "until today"),
        ({"command": "set_patient", "height_cm": 1.7}, "height_cm"),
        ({"command": "set_limits", "low_rate_bpm": 200}, "below high_rate_bpm"),
        ({"command": "set_limits", "low_rate": 30}, "low_rate"),
        ({"command": "set_limits", "profile": "horse"}, "adult, child, athlete"),
        ({"command": "set_limits"}, "give a profile"),
        ({"command": "undo_marker"}, "no marker"),
        ({"command": "same_patient", "same": False}, "no long silence"),
        ({"command": "fetch_waves", "from_s": 0, "to_s": 600}, "60 s at most"),
    ],
)
def test_a_wrong_command_is_refused_with_its_cause_and_changes_nothing(bedside, command, cause):
    bed = bedside()
    assert cause in send_json(bed, command)
    assert bed.ask(commands.GetCase()).case == Case()
    assert bed.status.limits == msgspec.structs.asdict(LimitSettings())


def test_only_the_keys_given_change_and_none_clears_one(bedside):
    bed = bedside(case=Case(schedule="Italian", patient=Patient(operator="JB")))
    bed.ask(ANNA)
    bed.ask(commands.SetPatient(name=None, height_cm=170))
    bed.ask(commands.SetCase(angle_deg=70))
    patient = Patient(id="P-4711", born=date(1961, 2, 3), height_cm=170, operator="JB")
    assert bed.ask(commands.GetCase()).case == Case(patient=patient, schedule="Italian", angle_deg=70)


def test_an_ended_test_has_no_alarms_and_later_beats_begin_an_unnamed_one(bedside):
    bed = bedside()
    bed.ask(ANNA)
    bed.ask(commands.SetLimits(profile="athlete"))
    bed.send([*FIRST, Tick(FIRST[-1].time_s + 4)])
    bed.until(lambda: bed.client.alarm("pause"))
    assert (bed.status.profile, bed.status.limits["low_rate_bpm"]) == ("athlete", 30)
    first, first_id = bed.service.recording, bed.status.test

    reply = bed.ask(commands.EndTest("Syncope"))
    assert (reply.file, reply.case.end_reason) == (str(first), "Syncope")
    assert bed.history(AlarmMessage)[-1].state == "cleared"
    closed = first.read_bytes()
    bed.send([Tick(400), Marker(401, "Stop"), Fault(0, "port_lost"), Fault(0, "port_lost", False)])
    bed.settle()
    assert (bed.status.test_ended, bed.status.alarms, bed.status.not_judging) == (True, [], "the test has ended")

    bed.send([Marker(600, "Supine"), *SECOND])
    assert bed.ask(commands.GetCase()).case == Case()
    assert bed.status.test != first_id
    assert (bed.status.test_ended, bed.status.profile, bed.status.limits["low_rate_bpm"]) == (False, None, 40)
    assert bed.status.test_start_s == SECOND[0].time_s
    assert bed.stop().finished
    assert (kept(bed.service.recording), kept(bed.service.recording, Marker)) == (times(SECOND), [600])
    assert first.read_bytes() == closed
    assert (kept(first), kept(first, LimitChange), SavedTest(first).profile) == (times(FIRST), [0], "athlete")


def test_a_patient_entered_after_the_end_is_the_next_one(bedside):
    bed = bedside()
    bed.send(FIRST[:5])
    first = bed.ask(commands.EndTest()).file
    bed.ask(ANNA)
    assert (case_of(first), case_of(bed.service.recording).patient.id) == (Case(), "P-4711")


def test_a_fault_that_still_holds_is_raised_for_the_next_patient(bedside):
    bed = bedside()
    bed.ask(commands.EndTest())
    bed.send([Fault(0, "line_noise", True, "noise"), *FIRST[:2]])
    bed.until(lambda: bed.client.alarm("line_noise"))


def test_a_changed_limit_alarms_live_and_in_the_replay(bedside, serve, listen):
    bed = bedside()
    bed.send(FIRST[:100])
    bed.ask(commands.SetLimits(low_rate_bpm=90))
    bed.send(FIRST[100:])
    bed.until(lambda: bed.client.alarm("low_rate"))
    live = bed.client.alarm("low_rate")
    bed.stop()
    replay = listen(serve(file=bed.service.recording, speed=1e6, hold=True).endpoint)
    replay.until(lambda: replay.status and replay.status.state == "ended")
    assert (replay.alarm("low_rate").start_s, replay.status.limits["low_rate_bpm"]) == (live.start_s, 90)


@pytest.fixture
def in_doubt(bedside):
    """Anna was unhooked with no end to her test, and somebody else is now connected."""
    bed = bedside()
    bed.ask(ANNA)
    bed.ask(commands.SetLimits(high_rate_bpm=170))
    bed.send([Marker(0.1, "Tilt up"), *FIRST, Tick(300), Marker(301, "Tilt down")])
    assert not bed.status.asks_same_patient
    bed.send([Marker(595, "Supine"), *SECOND[:150]])
    bed.until(lambda: bed.status.asks_same_patient)
    return bed


@pytest.mark.parametrize("answer", [commands.SamePatient(False), commands.NewPatient()])
def test_another_patient_after_a_silence_leaves_two_clean_recordings(in_doubt, answer):
    bed, first = in_doubt, in_doubt.service.recording
    bed.ask(commands.SetPatient(name="Ben Ode"))
    bed.ask(answer)
    assert (bed.status.asks_same_patient, bed.status.alarms, bed.status.limits["high_rate_bpm"]) == (False, [], 150)
    bed.send(SECOND[150:])
    assert times(bed.history(BeatMessage)) == times(SECOND)
    assert [marker.text for marker in bed.history(MarkerMessage)] == ["Supine"]
    assert not WARNINGS & {alarm.alarm for alarm in bed.client.of(AlarmMessage)}
    assert not bed.stop().alarms
    second = bed.service.recording
    assert (kept(first), kept(first, Marker), SavedTest(first).finished) == (times(FIRST), [0.1, 301], True)
    assert (kept(second), kept(second, Marker), kept(second, LimitChange)) == (times(SECOND), [595], [])
    assert (case_of(first).patient.name, case_of(second).patient) == ("Anna Quist", Patient(name="Ben Ode"))
    assert b"Ben Ode" not in first.read_bytes()
    assert b"Quist" not in second.read_bytes()


def test_a_new_patient_long_after_the_question_is_a_third_one(in_doubt):
    in_doubt.send(Beat(time_s, 1000) for time_s in range(720, 1000, 20))
    in_doubt.ask(commands.NewPatient())
    assert (in_doubt.status.beats, in_doubt.status.asks_same_patient) == (0, False)


def test_what_is_entered_once_the_last_patient_is_unhooked_goes_to_the_next(bedside):
    bed = bedside()
    bed.send(FIRST[:5])
    bed.ask(commands.EndTest())
    bed.send(FIRST[5:10])
    bed.settle()
    left_over = bed.service.recording
    assert bed.status.test_left_over
    bed.ask(ANNA)
    bed.ask(commands.SetLimits(low_rate_bpm=30))
    bed.send(SECOND[:5])
    bed.ask(commands.SamePatient(False))
    assert (bed.status.limits["low_rate_bpm"], bed.status.test_left_over) == (30, False)
    bed.stop()
    assert (kept(left_over), case_of(left_over)) == (times(FIRST[5:10]), Case())
    assert (kept(bed.service.recording), case_of(bed.service.recording).patient.id) == (times(SECOND[:5]), "P-4711")


def test_the_same_patient_after_a_silence_keeps_one_recording_which_warns_until_that_is_confirmed(in_doubt, wait):
    wait(lambda: "nobody confirmed" in "".join(warnings_of(SavedTest(in_doubt.service.recording))))
    in_doubt.ask(commands.SamePatient(True))
    assert not in_doubt.status.asks_same_patient
    assert not warnings_of(in_doubt.stop())
    assert kept(in_doubt.service.recording) == times(FIRST + SECOND[:150])


@pytest.mark.parametrize("is_answered", [True, False])
def test_a_crash_keeps_the_patient_the_limits_and_the_open_question(in_doubt, bedside, crash, is_answered):
    if is_answered:
        in_doubt.ask(commands.SamePatient(True))
    crash(in_doubt.service)
    bed = bedside(resume=True)
    assert bed.ask(commands.GetCase()).case.patient.name == "Anna Quist"
    assert (bed.status.limits["high_rate_bpm"], bed.status.asks_same_patient) == (170, not is_answered)


def test_the_patient_is_in_the_recording_and_nowhere_else(bedside, caplog, tmp_path):
    caplog.set_level(logging.DEBUG)
    bed = bedside(webhooks=["http://127.0.0.1:1/"], hl7=["127.0.0.1:1"])
    bed.ask(ANNA)
    bed.send([*FIRST[:20], Tick(30)])
    bed.until(lambda: bed.client.alarm("pause"))
    saved, recording = bed.stop(), bed.service.recording
    assert CliRunner().invoke(build_app(), ["analyze", str(recording), "--out", str(tmp_path)]).exit_code == 0
    files = [path for folder in (recording.parents[1], tmp_path) for path in folder.rglob("*") if path.is_file()]
    told = [
        *(msgspec.json.encode(news) for news in bed.client.heard),
        *(path.read_bytes() for path in files if path != recording),
        json.dumps([caplog.text, repr(ANNA), saved.describe(), list(map(str, files))]).encode(),
    ]
    assert any("outbox" in path.parts for path in files)
    for secret in (b"P-4711", b"Quist", b"1961-02-03"):
        assert secret in recording.read_bytes()
        assert not any(secret in text for text in told)


def test_a_reader_cannot_get_the_patient(serve, listen, tmp_path):
    keys = KeyFolder(tmp_path)
    reader, owner = Credentials.load(keys.add_client("archive", "read")), keys.guest()
    endpoint = serve(demo="mixed", keys=tmp_path, owner_key=owner.public).endpoint
    assert listen(endpoint, credentials=owner).request(ANNA).error is None
    reply = listen(endpoint, credentials=reader).request(commands.GetCase())
    assert (reply.error, reply.case) == ("this client may only read", None)


def test_hl7_names_the_patient_only_while_it_is_sure_of_them(bedside, monkeypatch):
    named = {}
    monkeypatch.setattr(Forwarder, "send", lambda self, message, *_: named.update({message.time_s: self.patient}))
    bed = bedside(hl7=["127.0.0.1:1"], hl7_identity=True)
    bed.ask(ANNA)
    bed.send([Beat(1, 800), Beat(600, 800), Beat(600.8, 800)])
    bed.ask(commands.SamePatient(True))
    bed.send([Fault(601, "lead_off")])
    bed.until(lambda: bed.client.alarm("lead_off"))
    assert (named[600], named[601].name) == (None, "Anna Quist")


def test_a_stop_in_mid_alarm_tells_subscribers_that_monitoring_stopped(bedside):
    bed = bedside()
    bed.send([Beat(1, 800), Tick(5)])
    bed.until(lambda: bed.client.alarm("pause"))
    bed.stop()
    bed.until(lambda: bed.status.state == "stopped")
    last = bed.history(AlarmMessage)[-1]
    assert (last.alarm, last.state, last.text.partition(";")[0]) == ("pause", "cleared", "monitoring stopped")


def test_the_time_of_day_is_that_at_which_the_data_came(bedside):
    bed, before = bedside(), datetime.now()
    bed.send([Beat(4000, 800)])
    bed.send([Beat(4000.8, 800), Beat(4030, 800)])  # the end of a backlog, which alone came on time
    bed.settle()
    came = bed.status.clock_zero + timedelta(seconds=4030)
    assert before - timedelta(seconds=0.1) <= came <= datetime.now()
    assert bed.stop().clock_zero == bed.status.clock_zero


def test_height_and_weight_turn_a_relative_stroke_volume_into_millilitres_for_this_patient_only(bedside):
    bed = bedside()
    measured = {"sv_ml": 70.0, "sv_relative": True, "ejection_ohm": 0.4, "z0_ohm": 30.0}
    bed.ask(commands.SetPatient(height_cm=180, weight_kg=78))
    bed.send([Beat(1, 800, **measured)])
    assert bed.history(BeatMessage)[-1].sv_ml == pytest.approx((0.17 * 180) ** 3 / 4.25 * 0.4 / 30, rel=0.01)
    bed.ask(commands.EndTest())
    bed.send([Beat(2, 800, **measured)])
    assert bed.history(BeatMessage)[-1].sv_relative
