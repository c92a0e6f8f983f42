import os
import signal
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from drivers.errors import InputError
from monitor.cli.app import build_app
from monitor.cli.ward_file import read_ward
from monitor.recording import SavedTest
from monitor.service import ward
from monitor.service.options import ServiceOptions
from monitor.wire.access import Credentials, KeyFolder
from monitor.wire.messages import AlarmMessage, BeatMessage


def free_endpoints():
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as two:
        return [f"tcp://127.0.0.1:{server.getsockname()[1]}" for server in (one, two)]


def watched(monkeypatch, kind="LocalService"):
    """The services that a ward starts, or its other parts, as it makes them."""
    started = []

    class Watched(getattr(ward, kind)):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(ward, kind, Watched)
    return started


def test_a_failed_bed_alarms_while_the_others_run(listen, tmp_path):
    good, bad = free_endpoints()
    (tmp_path / "ward.toml").write_text(
        f'[[bed]]\nname="a"\npublish="{good}"\ndemo="negative"\nspeed=1\n'
        f'[[bed]]\nname="b"\npublish="{bad}"\nfile="missing.csv"\n'
    )
    with subprocess.Popen([sys.executable, "-m", "monitor", "ward", tmp_path / "ward.toml"]) as process:
        try:
            failed, running = listen(bad), listen(good)
            failed.until(lambda: failed.alarm("bed_failed"))
            running.until(lambda: running.of(BeatMessage))
            assert CliRunner().invoke(build_app(), ["health", good]).exit_code == 0
            assert CliRunner().invoke(build_app(), ["health", good, bad]).exit_code == 1
        finally:
            process.terminate()
    assert process.returncode == 0 or os.name == "nt"  # where `terminate` kills outright


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="a process cannot be frozen here")
def test_a_bed_that_hangs_is_replaced(listen, tmp_path, monkeypatch):
    started, keepers_clients = watched(monkeypatch), watched(monkeypatch, "Client")
    alarm_seen = threading.Event()

    class Stopping(threading.Event):
        def wait(self, timeout):
            """The pause before the next try lasts just until the test has seen the alarm."""
            if timeout == ward._FIRST_RETRY_S:
                alarm_seen.wait()
                return self.is_set()
            return super().wait(timeout)

    endpoint, _ = free_endpoints()
    key = KeyFolder(tmp_path).add_client("station", "read")
    bed, stopping = ServiceOptions(publish=endpoint, demo="negative", speed=1, keys=tmp_path), Stopping()
    thread = threading.Thread(target=ward.run_ward, args=([bed], stopping))
    thread.start()
    try:
        listener = listen(endpoint, credentials=Credentials.load(key))
        listener.until(lambda: keepers_clients and keepers_clients[0].status)  # the keys do not shut the ward out
        os.kill(started[0]._process.pid, signal.SIGSTOP)
        with monkeypatch.context() as impatient:
            impatient.setattr(ward, "_HUNG_S", 0.1)
            listener.until(lambda: listener.alarm("bed_failed"))
        assert "stopped answering" in listener.alarm("bed_failed").text
        alarm_seen.set()
        listener.until(lambda: len(started) == 2 and listener.of(AlarmMessage)[-1].state == "cleared")
        stopping.set()
        started[1]._process.kill()  # a clean stop would wait for it to start
    finally:
        stopping.set()
        alarm_seen.set()
        thread.join()


def test_a_crash_resumes_the_test_and_a_clean_stop_ends_it(listen, device, tmp_path, monkeypatch):
    started = watched(monkeypatch)
    monkeypatch.setattr(ward, "_FIRST_RETRY_S", 0.1)
    endpoint, _ = free_endpoints()
    (tmp_path / "ward.toml").write_text(
        f'[[bed]]\nname="a"\npublish="{endpoint}"\nport="{device.port}"\nprotocol="table"\nrecord="a.sqlite"\nwindow=50'
    )
    beds, stopping = read_ward(tmp_path / "ward.toml"), threading.Event()
    thread = threading.Thread(target=ward.run_ward, args=(beds, stopping))
    thread.start()
    try:
        listener = listen(endpoint)
        listener.until(lambda: listener.status)
        device.write("rri_ms\n800\n")
        listener.until(lambda: listener.of(BeatMessage))
        started[0]._process.kill()
        listener.until(lambda: len(listener.of(BeatMessage)) == 2)  # the same one, in the resumed history
    finally:
        stopping.set()
        thread.join()
    saved = SavedTest(tmp_path / "a.sqlite")
    assert (saved.finished, saved.settings.entropy.window) == (True, 50)
    assert ward._past_finished_file(beds[0]).record is None


def test_a_childs_error_is_read_rightly_whatever_the_code_page(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    with pytest.raises(InputError, match=r"Müller-Łódź\.csv: no such file"):
        ward.LocalService(ServiceOptions(file=tmp_path / "Müller-Łódź.csv", publish="127.0.0.1:0")).wait_ready()


def test_a_bed_that_never_gets_ready_has_failed(monkeypatch):
    monkeypatch.setattr(ward, "_START_S", 0)
    bed, stuck = ServiceOptions(), SimpleNamespace(endpoint=None, exit_status=None)
    assert ward._await_failure(bed, stuck, threading.Event()) == "hung while starting"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# no beds yet", "needs the key bed"),
        ('[[bed]]\nname="a"\npublish="tcp://127.0.0.1:1"\nprot="tfm"', "bed.prot; did you mean port?"),
        ('[[bed]]\nname="a"\npublish="localhost:1"\n[[bed]]\nname="b"\npublish="127.0.0.1:1"', "two beds share"),
        ('[[bed]]\nname="a"\npublish="localhost:1"\nport="COM3"', "bed a: --port needs --protocol"),
    ],
)
def test_a_wrong_ward_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "ward.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_ward(tmp_path / "ward.toml")
