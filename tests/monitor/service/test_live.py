import pytest

from drivers.events import Beat, Marker
from monitor.recording import SavedTest
from monitor.service.live import LiveInput
from monitor.wire import commands
from monitor.wire.messages import BeatMessage

WAITED_S = 1200


@pytest.fixture
def waiting(serve, listen, device, monkeypatch):
    """A service that has waited twenty minutes for its device, and a listener to it."""
    now_s = LiveInput.now_s.fget
    monkeypatch.setattr(
        LiveInput, "now_s", property(lambda live: now_s(live) + WAITED_S * (not live.bed.session.beats))
    )
    service = serve(port=device.port, protocol="table")
    return service, listen(service.endpoint)


def test_a_marker_set_before_the_device_starts_does_not_hold_back_the_risk(waiting, device):
    _, listener = waiting
    assert listener.request(commands.Mark("Supine")).error is None
    device.write("rri_ms\n" + "".join(f"{800 + n * n % 71}\n" for n in range(150)))
    listener.until(lambda: len(listener.of(BeatMessage)) == 150)
    assert listener.of(BeatMessage)[-1].risk is not None


def test_what_the_operator_does_before_the_device_starts_is_recorded_before_its_beats(waiting, device):
    service, listener = waiting
    assert listener.request(commands.Mark("Supine")).error is None
    device.write("time_s,rri_ms\n1,800\n")
    listener.until(lambda: listener.of(BeatMessage))
    marker, beat = (e for e in SavedTest(service.recording).events() if isinstance(e, Marker | Beat))
    assert marker.time_s <= beat.time_s


def test_a_device_that_starts_late_otherwise_keeps_its_own_times(waiting, device):
    _, listener = waiting
    device.write("time_s,rri_ms\n1,800\n")
    listener.until(lambda: listener.of(BeatMessage))
    listener.request(commands.Mark("Supine"))
    device.write("2,1000\n")
    listener.until(lambda: len(listener.of(BeatMessage)) == 2)
    assert [beat.time_s for beat in listener.of(BeatMessage)] == [1, 2]
