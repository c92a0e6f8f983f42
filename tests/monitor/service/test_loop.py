import os
import sys

import pytest

from monitor.recording import SavedTest
from monitor.service.loop import Service
from monitor.service.playback import Playback
from monitor.wire import commands
from monitor.wire.messages import BeatMessage


def test_a_stop_that_comes_in_the_middle_of_a_turn_is_not_lost(serve, monkeypatch):
    signals = [Service.stop]  # a signal handler may run between any two steps, but it runs only once
    monkeypatch.setattr(Service, "_publish_status", lambda service, **_: signals and signals.pop()(service))
    service = serve(demo="mixed")
    service.thread.join(10)
    assert not service.thread.is_alive()


def test_while_its_input_keeps_failing_a_service_says_so_and_takes_commands(serve, listen, monkeypatch):
    monkeypatch.setattr(Playback, "step", lambda _: 1 / 0)
    listener = listen(serve(demo="mixed").endpoint)
    assert listener.request(commands.PauseAudio()).error is None
    listener.until(lambda: listener.alarm("service_fault"))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only Unicode names")
def test_files_named_in_another_code_page_are_monitored_and_recorded(serve, listen, tmp_path):
    path = tmp_path / os.fsdecode("Müller.csv".encode("cp1252"))
    path.write_text("rri_ms\n800\n900\n")
    listener = listen(serve(file=path, speed=1e6, hold=True, record=path.with_suffix(".sqlite")).endpoint)
    assert listener.request(commands.Fetch()).error is None
    listener.until(lambda: len(listener.of(BeatMessage)) == 2 and listener.status.state == "ended")
    assert (listener.status.source, listener.status.alarms) == ("M?ller.csv", [])
    assert SavedTest(path.with_suffix(".sqlite")).span_s == (0.8, 1.7)
