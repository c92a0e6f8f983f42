import socket
import time

import pytest

from drivers.errors import InputError
from monitor.wire import commands
from monitor.wire.client import Client
from monitor.wire.messages import AlarmMessage, BeatMessage, Link


def test_a_stopped_service_is_reported_and_found_again(serve, listen):
    service = serve(demo="mixed")
    listener = listen(service.endpoint)
    listener.until(lambda: listener.status)
    service.stop()
    listener.until(lambda: listener.status.state == "stopped" and not listener.of(Link)[-1].up)
    serve(demo="negative", publish=str(service.endpoint))
    listener.until(lambda: "negative" in listener.status.source)
    assert listener.of(Link)[-1].up


def test_what_was_published_during_a_break_comes_once_and_in_order(serve, listen, device):
    endpoint = str(serve(port=device.port, protocol="table").endpoint)
    listener, witness = listen(endpoint), listen(endpoint)
    device.write("time_s,rri_ms\n1,800\n")
    listener.until(lambda: listener.of(BeatMessage))
    listener._subscriber.disconnect(endpoint)  # as a network would
    device.write("2,1000\n6,4000\n")
    witness.until(lambda: len(witness.of(BeatMessage)) == 3)
    listener._subscriber.connect(endpoint)
    device.write("7,1000\n")
    listener.until(lambda: len(listener.of(BeatMessage)) == 4)
    assert [beat.time_s for beat in listener.of(BeatMessage)] == [1, 2, 6, 7]
    assert [(alarm.alarm, alarm.state) for alarm in listener.of(AlarmMessage)[:2]] == [
        ("pause", "active"),
        ("pause", "latched"),
    ]


def test_the_last_alert_before_a_shutdown_arrives(serve, listen, tmp_path):
    (tmp_path / "pause.csv").write_text("time_s,rri_ms\n1,800\n5,4000\n")
    service = serve(file=tmp_path / "pause.csv", speed=0.001)
    listener = listen(service.endpoint)
    listener.request(commands.Play(speed=1e6))
    service.thread.join()
    listener.until(lambda: listener.status.state == "stopped")
    assert [alarm.state for alarm in listener.of(AlarmMessage)] == ["active", "latched"]


@pytest.mark.parametrize("kinds", [["alarms"], "alarm"])
def test_a_kind_that_would_never_come_is_refused(serve, kinds):
    with pytest.raises(InputError, match="kinds takes a list out of beat, alarm"):
        Client(str(serve(demo="mixed").endpoint), kinds=kinds)


def test_a_caller_that_sleeps_through_a_burst_survives_and_gets_every_beat(serve, listen, device):
    endpoint = serve(port=device.port, protocol="table", no_record=True).endpoint
    sleeper, witness = listen(endpoint), listen(endpoint, kinds=())
    sleeper.until(lambda: sleeper.status)
    # A heartbeat that times out on a full queue aborts the whole process, but only after many seconds.
    assert sleeper._subscriber.heartbeat_ivl == 0
    burst = range(1, sleeper._subscriber.rcvhwm + 500)
    for line in ["time_s,rri_ms", *(f"{second},1000" for second in burst)]:
        device.write(line + "\n")
    witness.until(lambda: witness.status and witness.status.beats == len(burst))
    sleeper.until(lambda: len(sleeper.of(BeatMessage)) >= len(burst))
    assert [beat.time_s for beat in sleeper.of(BeatMessage)] == list(burst)


def test_a_connection_that_died_without_closing_is_replaced(serve, listen, monkeypatch):
    monkeypatch.setattr("monitor.wire.client._REDIAL_S", 1.0)
    with socket.create_server(("127.0.0.1", 0)) as vanishing:
        endpoint = f"tcp://127.0.0.1:{vanishing.getsockname()[1]}"
        listener = listen(endpoint)
        dead = vanishing.accept()[0]
    with dead:
        serve(demo="mixed", publish=endpoint)
        started = time.monotonic()
        listener.until(lambda: listener.status or time.monotonic() > started + 20)  # ZeroMQ itself gives up after 30
    assert listener.status
