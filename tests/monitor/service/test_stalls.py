"""Nothing outside may stall monitoring: a disk that hangs or is full, a frozen process, a desktop that refuses."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from wakepy import keep

from drivers.errors import InputError
from drivers.events import Beat, Tick
from monitor.alarms.model import SHIPPED
from monitor.recording import Recorder, SavedTest
from monitor.service.stalls import StallWatch
from monitor.settings import PresyncopeSettings, Settings
from monitor.wire import commands
from monitor.wire.messages import AlarmMessage, BeatMessage


def some_beats(first, last):
    return [Beat(time_s, 1000) for time_s in range(first, last + 1)]


def kept(path):
    return [event.time_s for event in SavedTest(path).events() if isinstance(event, Beat)]


def has_beats(path, count):
    with suppress(InputError, OSError):  # a slow disk has yet to make the file
        return len(kept(path)) == count
    return False


@pytest.fixture
def disk(monkeypatch):
    """Every commit first calls `disk.trouble`."""
    commit = Recorder._commit

    class Disk:
        def trouble(self):
            """None so far."""

        def fill(self):
            def full():
                raise sqlite3.OperationalError("database or disk is full")

            self.trouble = full

        def mend(self):
            del self.trouble

    disk = Disk()
    monkeypatch.setattr(Recorder, "_commit", lambda *arguments: (disk.trouble(), commit(*arguments)))
    monkeypatch.setattr("monitor.recording.writer._RETRY_S", 0.05)
    monkeypatch.setattr("monitor.recording.writer._STALLED_S", 0.5)
    monkeypatch.setattr("monitor.service.answers._PATIENCE_S", 0.3)
    return disk


def test_a_stalled_disk_holds_back_no_alarm_and_loses_no_beat(bedside, disk):
    bed, answers = bedside(), threading.Event()
    disk.trouble = answers.wait
    try:
        bed.send([*some_beats(1, 20), Tick(24)])
        bed.until(lambda: bed.client.alarm("pause") and bed.client.alarm("recording_failed"))
        assert "does not answer" in bed.client.alarm("recording_failed").text
        bed.ask(commands.AcknowledgeAlarm())
    finally:
        answers.set()
    bed.until(lambda: not bed.client.alarm("recording_failed"))
    assert kept(bed.service.recording) == list(range(1, 21))


@pytest.mark.parametrize(
    ("command", "next_s"), [(commands.NewPatient(), 21), (commands.EndTest(), 21), (commands.SamePatient(False), 301)]
)
def test_changing_patients_on_a_full_disk_is_no_success_and_loses_nothing(bedside, disk, command, next_s):
    bed = bedside()
    first = bed.service.recording
    bed.send(some_beats(1, 10))
    bed.until(lambda: has_beats(first, 10))
    disk.fill()
    bed.send(some_beats(11, 20))
    if next_s > 21:
        bed.send(some_beats(next_s, next_s + 4))
    assert "disk is full" in bed.client.request(command).error
    bed.settle()
    bed.until(lambda: bed.client.alarm("recording_failed"))
    bed.send(some_beats(next_s + 5 * (next_s > 21), next_s + 9))
    disk.mend()
    bed.until(lambda: SavedTest(first).finished and not bed.client.alarm("recording_failed"))
    bed.stop()
    assert (kept(first), kept(bed.service.recording)) == (list(range(1, 21)), list(range(next_s, next_s + 10)))


def test_what_a_disk_never_took_is_rescued_at_the_stop(bedside, tmp_path):
    (tmp_path / "file").touch()
    bed = bedside(record=tmp_path / "file/test.sqlite")
    bed.send(some_beats(1, 5))
    bed.service.stop()
    bed.service.thread.join()
    assert kept(Path(bed.service.loss.rpartition(" is in ")[2])) == [1, 2, 3, 4, 5]


def test_a_labs_model_is_not_needed_again_once_the_service_runs(bedside, tmp_path):
    model = Path(shutil.copy(SHIPPED, tmp_path))
    bed = bedside(settings=Settings(presyncope=PresyncopeSettings(model=str(model))))
    model.unlink()
    for command in (commands.NewPatient(), commands.Mark("Tilt up"), commands.UndoMarker(), commands.EndTest()):
        bed.ask(command)
    assert not bed.status.alarms


def test_a_network_drive_is_written_without_a_log_and_with_a_warning(bedside, monkeypatch):
    monkeypatch.setattr("monitor.recording.writer.is_on_network", lambda _: True)
    bed = bedside()
    bed.send(some_beats(1, 5))
    bed.until(lambda: bed.status.warnings and has_beats(bed.service.recording, 5))
    assert "network drive" in bed.status.warnings[0]
    assert not list(bed.service.recording.parent.glob("*-wal"))


def test_the_computer_is_kept_awake_for_as_long_as_a_test_runs(bedside, monkeypatch, wait):
    held = []

    @contextmanager
    def presenting(**_):
        held.append(True)
        yield
        held.pop()

    monkeypatch.setattr(keep, "presenting", presenting)
    bed = bedside()
    wait(lambda: held)
    bed.ask(commands.EndTest())
    wait(lambda: not held)


# The command, on a computer whose clock says that it has slept for 4 s once a file exists.
_SLEEPY = """
import os, sys
import drivers.clock
from monitor.cli.app import main

slept = sys.argv.pop()
drivers.clock._asleep_s = lambda: 4.0 * os.path.exists(slept)
main()
"""


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="a process cannot be frozen here")
def test_a_frozen_monitor_says_so_and_does_not_call_it_a_pause(device, listen, tmp_path):
    options = ["--port", device.port, "--protocol=table", "--publish=tcp://127.0.0.1:0"]
    command = [sys.executable, "-c", _SLEEPY, "serve", *options, tmp_path / "slept"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            client = listen(next(line for line in process.stderr if "monitoring" in line).split()[-1])
            device.write("time_s,rri_ms\n1,1000\n")
            client.until(lambda: client.of(BeatMessage))
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
            (tmp_path / "slept").touch()
            device.write("".join(f"{time_s},1000\n" for time_s in range(2, 6)))
            process.send_signal(signal.SIGCONT)
            client.until(lambda: client.alarm("pause"))  # the real one, since no more beats come
        finally:
            process.kill()
    assert len(client.of(BeatMessage)) == 5
    assert "frozen or asleep for" in client.alarm("monitor_stalled").text
    assert [alarm.start_s >= 8 for alarm in client.of(AlarmMessage) if alarm.alarm == "pause"] == [True]


class Turns:
    def __init__(self):
        self.now = 0.0
        self.watch = StallWatch(lambda: self.now)

    def after(self, gap_s):
        self.now += gap_s
        self.watch.turn()
        return self.watch


def test_a_hole_just_after_a_stall_is_a_loss_but_a_measured_pause_is_the_patients():
    turns = Turns()
    assert not turns.after(0.05).hole_before(Beat(30, 800), 10)
    watch = turns.after(20)
    assert [(f.time_s, f.active) for f in watch.hole_before(Beat(30, 800), 10)] == [(10, True), (30, False)]
    assert not watch.hole_before(Beat(15, 5000), 10)


def test_a_loop_that_is_always_slow_still_judges_silence():
    turns = Turns()
    assert [turns.after(0.6).is_catching_up for _ in range(4)] == [True, False, True, False]
    assert not turns.watch.confession(0)
