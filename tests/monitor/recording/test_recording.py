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
from monitor.inputs import load
from monitor.recording import Recorder, SavedTest
from monitor.settings import Settings
from monitor.tables import outputs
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
