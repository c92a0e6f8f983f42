import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from drivers.errors import InputError
from drivers.events import Beat, Marker
from monitor.alarms.manager import Alarm
from monitor.batch.run import outputs
from monitor.inputs.loading import load
from monitor.recording import Recorder, SavedTest
from monitor.settings import LimitSettings, PresyncopeSettings, Settings
from monitor.wire import commands
from monitor.wire.messages import BeatMessage

VERSION_1 = Path(__file__).with_name("simulated_version_1.sqlite")


def beats(path):
    return [event for event in load(path).events() if isinstance(event, Beat)]


def test_a_version_1_file_opens_whole():
    saved = SavedTest(VERSION_1)
    assert saved.origin == "simulated"
    assert [(beat.time_s, beat.rri_ms, beat.sbp_mmhg) for beat in beats(VERSION_1)] == [(1, 800, 120), (6, 5000, 60)]
    assert Marker(2, "Tilt up") in saved.events()
    assert [alarm.state for alarm in saved.alarms if alarm.name == "pause"] == ["active", "latched", "cleared"]


def test_a_newer_file_is_refused(tmp_path):
    path = Path(shutil.copy(VERSION_1, tmp_path))
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer"):
        load(path)


def test_replaying_a_recording_gives_the_alarms_that_happened(serve, simulated, tmp_path):
    path = tmp_path / "test.sqlite"
    serve(file=simulated, speed=1000, record=path).thread.join()
    replayed = [output for output in outputs(load(path)) if isinstance(output, Alarm)]
    assert replayed
    assert replayed == SavedTest(path).alarms
    with pytest.raises(InputError, match="never overwritten"):
        serve(file=simulated, record=path)


def test_published_beats_survive_a_kill_and_the_test_resumes_warmed_up(device, listen, serve, tmp_path):
    path = tmp_path / "test.sqlite"
    command = [sys.executable, "-m", "monitor", "serve", "--port", device.port, "--protocol=table", "--record", path]
    with subprocess.Popen([*command, "--publish=tcp://127.0.0.1:0"], stderr=subprocess.PIPE, text=True) as process:
        try:
            first = listen(next(line for line in process.stderr if "monitoring" in line).split()[-1])
            device.write("rri_ms\n" + "".join(f"{800 + n * n % 23}\n" for n in range(120)))
            first.until(lambda: len(first.of(BeatMessage)) == 120)
            with pytest.raises(InputError, match="another service is still recording"):
                serve(port=device.port, protocol="table", record=path, resume=True)
        finally:
            process.kill()
    assert len(beats(path)) == 120
    assert path.stat().st_mode & 0o077 == 0
    second = listen(serve(port=device.port, protocol="table", record=path, resume=True).endpoint)
    device.write("rri_ms\n805\n")
    second.until(lambda: len(second.of(BeatMessage)) == 121)
    *_, before, after = second.of(BeatMessage)
    assert after.time_s > before.time_s
    assert after.sampen_rri is not None


def test_an_unwritable_place_is_an_alarm_while_monitoring_goes_on(serve, listen, tmp_path):
    (tmp_path / "file").touch()
    listener = listen(serve(demo="mixed", record=tmp_path / "file/test.sqlite").endpoint)
    listener.until(lambda: listener.alarm("recording_failed") and listener.of(BeatMessage))
    assert "test.sqlite" in listener.alarm("recording_failed").text


def test_beats_held_during_a_full_disk_are_written_afterwards(tmp_path):
    recorder = Recorder(tmp_path / "test.sqlite", bed="a", settings=Settings())
    recorder._database.execute("PRAGMA max_page_count = 1")
    recorder.write([Beat(time_s, 1000) for time_s in range(500)], [], "live")
    assert "full" in recorder.problem
    recorder._database.execute("PRAGMA max_page_count = 100000")
    recorder.close()
    assert len(beats(recorder.path)) == 500


def test_a_copy_of_the_file_alone_has_the_beats_of_a_running_test(tmp_path, wait):
    recorder = Recorder(tmp_path / "a #1%41.sqlite", bed="a", settings=Settings())
    recorder.write([Beat(time_s, 1000) for time_s in range(500)], [], "live")
    wait(lambda: recorder.path.stat().st_size > 50_000 and not recorder._settler._due.is_set())
    recorder._settler.close()  # so that the copy is not taken in mid-write
    assert len(beats(Path(shutil.copy(recorder.path, tmp_path / "copy.sqlite")))) == 500
    recorder.close()
    assert not list(tmp_path.glob("*-wal"))


def test_markers_and_acknowledgements_are_kept_with_the_settings(serve, listen, device):
    settings = Settings(limits=LimitSettings(pause_s=1))
    service = serve(port=device.port, protocol="table", settings=settings)
    listener = listen(service.endpoint)
    device.write("time_s,rri_ms\n100,800\n")
    listener.until(lambda: listener.alarm("pause"))
    for command in (commands.Mark("=1|ü\n"), commands.AcknowledgeAlarm(), commands.Stop()):
        listener.request(command)
    service.thread.join()
    saved = SavedTest(service.recording)
    assert saved.settings == settings
    assert [event.text for event in saved.events() if isinstance(event, Marker)] == ["=1|ü\n"]
    assert [(a.start_s, a.acknowledged) for a in saved.alarms if a.name == "pause"] == [(101, False), (101, True)]
    assert [output for output in outputs(load(service.recording)) if isinstance(output, Alarm)] == saved.alarms


def test_a_recording_opens_where_its_own_model_is_missing(tmp_path, caplog):
    settings = Settings(presyncope=PresyncopeSettings("specific", str(tmp_path / "lab.json")))
    recorder = Recorder(tmp_path / "test.sqlite", bed="a", settings=settings)
    recorder.write([Beat(1, 800)], [], "live")
    recorder.close()
    assert len(list(outputs(load(recorder.path)))) == 1
    assert SavedTest(recorder.path).settings.presyncope == PresyncopeSettings("specific")
    assert "lab.json" in caplog.text
