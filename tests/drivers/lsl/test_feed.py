"""Against pylsl's own outlets. The configuration in tests/support keeps their discovery on 127.0.0.1."""

import secrets
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker
from drivers.lsl import discovery, find_streams
from drivers.lsl.feed import LslFeed
from drivers.lsl.sender import send_over_lsl
from monitor.inputs.loading import load
from monitor.wire.messages import BeatMessage

pylsl = pytest.importorskip("pylsl")
SEARCH_S = 0.3


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    for module in ("discovery", "receiver"):
        monkeypatch.setattr(f"drivers.lsl.{module}.SEARCH_S", SEARCH_S)


@pytest.fixture
def name():
    """Tests that run side by side see each other's streams."""
    return f"Bed's amplifier {secrets.token_hex(4)}"


def outlet(name, kind, labels=("",), rate_hz=0, form="float32", source_id=None):
    info = pylsl.StreamInfo(name, kind, len(labels), rate_hz, form, name + kind if source_id is None else source_id)
    if any(labels):
        info.set_channel_labels(list(labels))
    return pylsl.StreamOutlet(info)


class Reader:
    def __init__(self, *names):
        self.feed, self.events = LslFeed(names), []

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.of(Fault)
            self.events += self.feed.read(0.1)

    def holds(self, fault):
        return [each.active for each in self.of(Fault) if each.name == fault][-1:] == [True]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.feed.close()


def test_beats_and_markers_of_one_name_come_on_one_clock_and_other_kinds_are_left(name):
    beats, markers = outlet(name, "Beats", ["RR", "SBP"]), outlet(name, "Markers", form="string")
    movement = outlet(name, "ACC", ["x", "y", "z"], 200)
    assert [each.kind for each in find_streams(SEARCH_S) if each.name == name] == ["ACC", "Beats", "Markers"]
    with Reader(name) as reader:
        now_s = pylsl.local_clock()
        beats.push_sample([0.8, 120.3], now_s)
        markers.push_sample(["Tilt up"], now_s + 0.5)
        reader.until(lambda: reader.of(Marker))
        beats.push_sample([0.81, np.nan], now_s + 0.81)
        reader.until(lambda: len(reader.events) == 3)
    first, marker, second = reader.events
    assert (first.time_s, first.rri_ms, first.sbp_mmhg, second.rri_ms) == (0, 800, 120.3, 810)
    assert (marker.text, marker.time_s, second.time_s) == ("Tilt up", pytest.approx(0.5, abs=0.01), 0.81)
    assert (reader.feed.origin, movement.have_consumers()) == ("live", False)


def test_a_lost_stream_alarms_and_the_service_finds_it_again(name, serve, listen):
    sender = outlet(name, "RR")
    listener = listen(serve(lsl=[name], no_record=True).endpoint)
    listener.until(lambda: listener.status)
    sender.push_sample([800])
    listener.until(lambda: listener.of(BeatMessage))
    del sender
    listener.until(lambda: listener.alarm("port_lost"))
    assert f"{name} (RR) is gone" in listener.alarm("port_lost").text
    sender = outlet(name, "RR", source_id="a restarted sender with a new ID")
    listener.until(lambda: not listener.alarm("port_lost"))
    sender.push_sample([900])
    listener.until(lambda: len(listener.of(BeatMessage)) == 2)
    before, after = listener.of(BeatMessage)
    assert (after.rri_ms, after.time_s > before.time_s, listener.status.source) == (900, True, f"{name} (LSL)")


def test_a_namesake_that_was_there_all_along_does_not_take_a_lost_streams_place(name, monkeypatch):
    monkeypatch.setattr("drivers.lsl.receiver._RESTART_S", 0.0)
    ours, other = (outlet(name, "RR", source_id=name + bed) for bed in "12")
    with pytest.raises(InputError, match=r"several senders .* source ID"):
        LslFeed([name])
    with Reader(name + "1") as reader:
        del ours
        reader.until(lambda: reader.holds("port_lost"))
        find_streams(1.5 * SEARCH_S)  # as long as the feed takes to find the other
        ours = outlet(name, "RR", source_id=name + "1")
        reader.until(lambda: not reader.holds("port_lost"))
        assert (ours.have_consumers(), other.have_consumers()) == (True, False)


def test_a_name_that_is_not_there_is_refused_with_those_that_are(name, monkeypatch):
    monkeypatch.setattr(discovery, "_PATIENCE_S", 0.0)
    _sender = outlet(name, "RR")
    with pytest.raises(InputError, match=f"no LSL stream called 'Polar'; there are: .*{name}"):
        LslFeed(["Polar"])


def test_a_real_record_gives_the_beats_of_its_file(shared, name):
    dataset = load(shared / "recordings/ecg_bp/03700181.hea")  # its ECG and its pressure have different rates
    expected = [event for event in dataset.events() if isinstance(event, Beat)]
    sender = threading.Thread(target=send_over_lsl, args=(dataset, name, 300, lambda: None), kwargs={"waves": True})
    sender.daemon = True
    sender.start()
    with Reader(name) as reader:
        reader.until(lambda: reader.holds("port_lost"))
    assert len(expected) > 1000
    assert list(map(repr, reader.of(Beat))) == list(map(repr, expected))
    assert reader.feed.origin == "replayed"


def test_simulate_sends_a_labelled_test_with_its_markers(name, simulated):
    command = [sys.executable, "-m", "monitor", "simulate", str(simulated), "--lsl", name, "--speed", "5000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as sender:
        try:
            assert sender.stdout.readline() == f'Sending simulated beats. Run: presyncope live --lsl "{name}"\n'
            with Reader(name) as reader:
                reader.until(lambda: reader.holds("port_lost"))
        finally:
            sender.kill()
    sent = list(load(simulated).events())
    assert reader.feed.origin == "simulated"
    assert [marker.text for marker in reader.of(Marker)] == [each.text for each in sent if isinstance(each, Marker)]
    np.testing.assert_array_equal(
        [(beat.rri_ms, beat.sbp_mmhg, beat.sv_ml) for beat in reader.of(Beat)],
        [(beat.rri_ms, beat.sbp_mmhg, beat.sv_ml) for beat in sent if isinstance(beat, Beat)],
    )
