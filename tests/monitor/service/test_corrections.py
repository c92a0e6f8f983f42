"""Markers that are undone, moved or reworded, during a test and afterwards."""

import shutil
from pathlib import Path

import pytest
from resting_patient import Run, beats, ramp, steady

from drivers.events import Beat, Fault, Marker, Tick
from drivers.options import ReadOptions
from monitor.alarms.manager import Alarm
from monitor.batch.run import outputs
from monitor.clinic.case import Patient
from monitor.forwarding import Forwarder
from monitor.inputs import case_of
from monitor.inputs.loading import load
from monitor.judged import JudgedBeat
from monitor.pipeline import Pipeline
from monitor.recording.marker_edits import MarkerEdit, corrected
from monitor.service.rerun import Rerun
from monitor.wire import commands
from monitor.wire.messages import AlarmMessage, BeatMessage, MarkerMessage, Reset

RRI, SBP, DBP = steady()
SLIDE = ramp(380, 90)
FAINT = beats(RRI + 150 * SLIDE, SBP - 60 * SLIDE, DBP - 35 * SLIDE)[:500]


def with_markers(*markers):
    return list(corrected(FAINT, [MarkerEdit(None, marker) for marker in markers]))


def judged(rows):
    return [(row["time_s"], row["marker"], row["risk"] if row["risk"] == row["risk"] else None) for row in rows]


def expected(events):
    return judged(reading.row() for reading in Run(events).readings)


def heard(messages):
    return [(beat.time_s, beat.marker, beat.risk) for beat in messages]


def markers_of(path):
    return [(event.time_s, event.text) for event in load(path).events() if isinstance(event, Marker)]


UP, STRAY = Marker(100.0, "Tilt up"), Marker(290.0, "Tilt down")


@pytest.mark.parametrize(
    ("command", "right"),
    [
        (commands.UndoMarker(), [UP]),
        (commands.UndoMarker(100.2), [STRAY]),
        (commands.EditMarker(290, to_s=390), [UP, Marker(390.0, "Tilt down")]),
        (commands.EditMarker(290, text="Symptoms"), [UP, Marker(290.0, "Symptoms")]),
        (commands.Mark("Tilt up", 295), [UP, STRAY, Marker(295.0, "Tilt up")]),
    ],
    ids=["undone", "undone by time", "moved", "reworded", "added"],
)
def test_after_a_correction_all_is_as_if_the_right_marker_had_been_set(bedside, command, right):
    bed, events = bedside(), with_markers(*right)
    bed.send(with_markers(UP, STRAY))
    test = bed.status.test
    bed.ask(command)
    assert bed.status.test == test
    assert heard(bed.history(BeatMessage)) == expected(events) != expected(with_markers(UP, STRAY))
    assert [Marker(marker.time_s, marker.text) for marker in bed.history(MarkerMessage)] == right
    shown = [(alarm.name, alarm.start_s) for alarm in Run(events).pipeline.alarms.shown]
    assert [(alarm.alarm, alarm.start_s) for alarm in bed.status.alarms] == shown
    saved = bed.stop()
    assert judged(each.row() for each in outputs(saved) if isinstance(each, JudgedBeat)) == expected(events)
    assert (len(saved.marker_edits), saved.markers) == (1, right)
    assert bed.service.recording.read_bytes().count(b'{"time_s":290.0,"text":"Tilt down"}') >= 1


def test_undoing_goes_back_in_the_order_of_setting_and_a_late_note_needs_no_new_history(bedside):
    bed = bedside()
    bed.send(with_markers(UP))
    bed.ask(commands.Mark("pale", 50))
    assert len(bed.client.of(Reset)) == 1
    assert bed.history(MarkerMessage)[-1].time_s == 50
    assert markers_of(bed.service.recording) == [(50, "pale"), (100, "Tilt up")]
    assert [bed.ask(commands.UndoMarker()).marker.text for _ in range(2)] == ["pale", "Tilt up"]
    assert markers_of(bed.service.recording) == []


def test_a_marker_cannot_be_moved_out_of_the_test(bedside):
    bed = bedside()
    bed.send(with_markers(UP))
    assert "outside the test" in bed.client.request(commands.EditMarker(100, to_s=9000)).error


def test_an_alarm_that_holds_keeps_its_episode_and_its_acknowledgement(bedside):
    bed = bedside()
    bed.send([*with_markers(UP, Marker(200.0, "Syncope")), Tick(FAINT[-1].time_s + 4)])
    bed.until(lambda: bed.client.alarm("pause"))
    bed.ask(commands.AcknowledgeAlarm("pause"))
    bed.ask(commands.PauseAudio())
    before = bed.client.alarm("pause")
    bed.ask(commands.UndoMarker())
    assert bed.client.alarm("pause") == before
    assert before.acknowledged
    assert bed.status.audio_paused_s > 0
    assert not [m for m in bed.client.of(AlarmMessage) if m.alarm == "pause" and m.state != "active"]


@pytest.fixture
def marker_alarms(monkeypatch):
    """A pipeline in which a marker raises the alarm that it names, and the alerts that are forwarded."""
    push, sent = Pipeline.push, []

    def pushing(pipeline, event):
        raised = isinstance(event, Marker) and pipeline.alarms.update(event.text, "by a marker", event.time_s)
        return [*push(pipeline, event), *(raised or ())]

    monkeypatch.setattr(Pipeline, "push", pushing)
    monkeypatch.setattr(Forwarder, "send", lambda _, message, *__: sent.append((message.alarm, message.state)))
    return sent


def test_receivers_hear_of_the_alarms_that_a_correction_ends_or_raises_and_of_no_others(bedside, marker_alarms):
    bed = bedside(hl7=["127.0.0.1:1"])
    bed.send([Beat(1, 800), Fault(1.1, "pressure_lost"), Marker(1.2, "lead_off")])
    bed.until(lambda: bed.client.alarm("lead_off"))
    bed.ask(commands.AcknowledgeAlarm())
    marker_alarms.clear()
    bed.ask(commands.EditMarker(1.2, text="ventricular_flutter"))
    assert marker_alarms[:2] == [("lead_off", "cleared"), ("ventricular_flutter", "active")]
    assert "pressure_lost" not in dict(marker_alarms)
    assert not bed.client.alarm("ventricular_flutter").acknowledged  # "all" meant those that were on show
    assert "lead_off" in {alarm.name for alarm in bed.stop().alarms if isinstance(alarm, Alarm)}


def test_live_beats_are_judged_while_a_long_test_is_judged_again(bedside, monkeypatch):
    bed = bedside()
    bed.send(with_markers(UP, STRAY)[:-1])
    held = True
    advance = Rerun.advance
    monkeypatch.setattr("monitor.service.rerun._SLICE_S", 0)
    monkeypatch.setattr(Rerun, "advance", lambda rerun: not held and advance(rerun))
    bed.client.send(commands.UndoMarker())
    bed.client.send(commands.EditMarker(100, to_s=90))
    bed.until(lambda: markers_of(bed.service.recording) == [(90, "Tilt up")])
    bed.send(FAINT[-1:])
    assert len(bed.client.of(Reset)) == 1
    held = False
    bed.until(lambda: len(bed.client.of(Reset)) == 2 and len(bed.history(BeatMessage)) == len(FAINT))
    assert heard(bed.history(BeatMessage)) == expected(with_markers(Marker(90.0, "Tilt up")))


@pytest.fixture
def replay(serve, listen, simulated, tmp_path):
    """A copy of a file, and a function that opens it, paused at a time."""
    path = Path(shutil.copy(simulated, tmp_path))

    def open_at(time_s, **options):
        client = listen(serve(file=path, hold=True, **options).endpoint)
        for command in (commands.Play(playing=False), commands.Seek(time_s)):
            assert client.request(command).error is None
        client.until(lambda: client.status.time_s == time_s and not client.status.replay.seeking)
        return client

    return path, open_at


def test_corrections_in_a_replay_are_saved_beside_the_file_whether_behind_or_ahead(replay, simulated):
    path, open_at = replay
    before = markers_of(path)
    first, up, *later, last = before
    client = open_at(up[0] + 20)
    for command in (
        commands.EditMarker(up[0], to_s=up[0] + 5),
        commands.Mark("sweating"),
        commands.UndoMarker(last[0], was=last[1]),
        commands.SetPatient(name="Anna Quist"),
    ):
        assert client.request(command).error is None
    after = [first, (up[0] + 5, up[1]), (up[0] + 20, "sweating"), *later]
    assert markers_of(path) == after
    assert case_of(path).patient == Patient(name="Anna Quist")
    assert path.read_bytes() == simulated.read_bytes()

    client.request(commands.Seek(1e6))
    client.until(lambda: client.status.state == "ended")
    fetched = client.request(commands.Fetch(kinds=("marker",))).messages
    assert len(fetched) == len(after)
    assert open_at(10).request(commands.GetCase()).case.patient.name == "Anna Quist"


def test_a_marker_from_a_flag_is_not_corrected_behind_its_back(replay):
    client = replay[1](200, reading=ReadOptions(tilt_s=150))
    assert "--tilt" in client.request(commands.UndoMarker(150)).error


def test_markers_that_cannot_be_saved_still_hold_and_say_so(replay):
    path, open_at = replay
    client = open_at(200)
    path.with_name(path.name + ".edits.json.tmp").mkdir()
    assert client.request(commands.Mark("pale")).error is None
    client.until(lambda: client.status.warnings and client.of(MarkerMessage)[-1].text == "pale")
    assert "cannot be saved" in client.status.warnings[-1]


def test_an_ended_replay_stands_still_until_it_is_played(replay):
    path, open_at = replay
    client = open_at(200)
    assert client.request(commands.EndTest("Negative")).file == str(path)
    client.until(lambda: client.status.test_ended)
    client.request(commands.Play(playing=True, speed=50))
    client.until(lambda: client.status.time_s > 201 and not client.status.test_ended)
    assert case_of(path).end_reason == "Negative"
