import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import msgspec

from monitor.batch.tables import write_tables
from monitor.inputs.loading import load
from monitor.settings import LimitSettings, Settings
from monitor.wire import commands
from monitor.wire.messages import AlarmMessage, BeatMessage, Reset, WaveMessage

COMPARED = ("time_s", "rri_ms", "sbp_mmhg", "sampen_rri", "sampen_sbp", "sampen_dbp", "sampen_sv", "risk")


def analysed(path, folder):
    write_tables(load(path), None, folder / "batch")
    with (folder / "batch.beats.csv").open() as file:
        return [[float(row[key]) if row[key] else None for key in COMPARED] for row in csv.DictReader(file)]


def published(listener):
    start = max(index for index, news in enumerate(listener.heard) if isinstance(news, Reset))
    return [[getattr(m, key) for key in COMPARED] for m in listener.heard[start:] if isinstance(m, BeatMessage)]


def test_a_late_subscriber_gets_all_that_analyze_gives(serve, listen, simulated, tmp_path, presyncope):
    expected = analysed(simulated, tmp_path)
    service = serve(file=simulated, speed=1e6, hold=True)
    early = listen(service.endpoint, kinds=())
    early.until(lambda: early.status and early.status.state == "ended")
    late = listen(service.endpoint)
    late.until(lambda: len(late.of(BeatMessage)) == len(expected))
    assert published(late) == expected
    assert late.alarm("pause").state == "latched"
    schema = json.loads(presyncope("schema").stdout)
    for message in (late.status, late.of(BeatMessage)[0], late.of(AlarmMessage)[0]):
        assert message.origin == "simulated"
        jsonschema.validate(json.loads(msgspec.json.encode(message)), schema)


def test_a_real_test_over_a_line_equals_analyze(shared, serve, listen, tmp_path):
    path = shared / "recordings/tilt/ncsu/ncsu_011.csv.gz"
    expected = analysed(path, tmp_path)
    command = [sys.executable, "-m", "monitor", "simulate", path, "--port=tcp", "--protocol=table", "--speed=2000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as sender:
        listener = listen(serve(port=sender.stdout.readline().split()[-3], protocol="table").endpoint)
        listener.until(lambda: len(listener.of(BeatMessage)) == len(expected))
        sender.communicate()
    assert published(listener) == expected


def test_after_a_seek_back_the_values_are_those_of_a_straight_run(serve, listen, simulated, tmp_path):
    expected = [row for row in analysed(simulated, tmp_path) if row[0] <= 400]
    listener = listen(serve(file=simulated, hold=True).endpoint)
    for command in (commands.Play(playing=False), commands.Seek(900), commands.Seek(1000)):
        assert listener.request(command).error is None
    listener.until(lambda: listener.status.time_s == 1000)
    listener.request(commands.Seek(400))
    listener.until(lambda: len(listener.of(Reset)) == 2 and len(published(listener)) == len(expected))
    assert published(listener) == expected


def test_an_edit_is_kept_beside_the_original_and_can_be_undone(serve, listen, simulated, tmp_path):
    path = Path(shutil.copy(simulated, tmp_path))
    before = analysed(path, tmp_path)
    listener = listen(serve(file=path, hold=True).endpoint)
    assert listener.request(commands.EditBeat(before[5][0], {"rri": 900, "sbp": None})).error is None
    assert analysed(path, tmp_path)[5][1:3] == [900, None]
    assert path.read_bytes() == simulated.read_bytes()
    listener.request(commands.UndoEdit())
    assert analysed(path, tmp_path) == before


def test_silence_alarms_before_the_next_beat_and_a_new_patient_clears_it(serve, listen, device):
    service = serve(port=device.port, protocol="table", settings=Settings(limits=LimitSettings(pause_s=1)))
    listener, first_file = listen(service.endpoint), service.recording
    device.write("time_s,rri_ms\n100,800\n")
    listener.until(lambda: listener.alarm("pause"))
    assert listener.alarm("pause").start_s == 101
    listener.request(commands.NewPatient())
    listener.until(lambda: len(listener.of(Reset)) == 2 and listener.status.beats == 0)
    begun_s = listener.status.time_s
    listener.until(lambda: listener.status.time_s > begun_s + 1.1)
    assert not listener.status.alarms
    assert service.recording != first_file


def test_an_internal_error_is_an_alarm_and_costs_no_beat(serve, listen, device, monkeypatch):
    listener = listen(serve(port=device.port, protocol="table").endpoint)
    monkeypatch.setattr("monitor.entropy.SlidingSampEn.push", lambda *_: 1 / 0)
    device.write("time_s,rri_ms\n1,800\n")
    listener.until(lambda: listener.alarm("service_fault") and listener.of(BeatMessage))
    assert listener.of(BeatMessage)[0].rri_ms == 800


def test_a_seek_sends_the_waves_just_before_it(serve, listen):
    listener = listen(serve(demo="mixed", waveforms=True, hold=True).endpoint, kinds=["wave"])
    for command in (commands.Play(playing=False), commands.Seek(100)):
        listener.request(command)
    listener.until(lambda: any(wave.time_s > 98 for wave in listener.of(WaveMessage)))
    assert not any(60 < wave.time_s < 78 for wave in listener.of(WaveMessage))
