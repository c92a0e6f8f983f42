"""The faults of a serial link, each on a pseudo-terminal."""

import os
import select
import socket
import time
import tracemalloc
from contextlib import closing
from random import Random

import pytest
from serial.tools.list_ports_common import ListPortInfo

from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker
from drivers.serial import PROTOCOLS, SerialFeed, feed, port

each_protocol = pytest.mark.parametrize("name", PROTOCOLS)


def record(name, time_s=0.8, sbp_mmhg=120, rri_ms=800):
    return PROTOCOLS[name].line(Beat(time_s, rri_ms, sbp_mmhg, 70, 90), 1)


def take(feed, count=1):
    events, deadline = [], time.monotonic() + 20
    while len(events) < count:
        assert time.monotonic() < deadline
        events += feed.read(0.02)
    return events


def states(faults):
    return [(fault.name, fault.active) for fault in faults]


@each_protocol
def test_a_record_that_comes_a_byte_at_a_time_is_read_whole(device, name):
    *start, last = record(name).removesuffix("\n")
    with closing(SerialFeed(device.port, name)) as link:
        device.write(PROTOCOLS[name].header)
        for character in start:
            device.write(character)
            assert link.read(1) == []
        device.write(last)
        (beat,) = take(link)
    assert (beat.time_s, beat.rri_ms, beat.sbp_mmhg, link.skipped) == (0.8, 800, 120, 0)


@each_protocol
def test_a_bad_line_is_counted_and_a_simulator_is_believed(device, name):
    with closing(SerialFeed(device.port, name)) as link:
        device.write(f"# simulated\r\n{PROTOCOLS[name].header}1;2,x\r\n{record(name)}")
        assert take(link)[0].sbp_mmhg == 120
    assert (link.skipped, link.origin) == (1, "simulated")


@each_protocol
def test_bytes_from_before_the_port_opened_are_dropped(device, name):
    device.write(PROTOCOLS[name].header + record(name, sbp_mmhg=199) * 3)
    with closing(SerialFeed(device.port, name)) as link:
        device.write(PROTOCOLS[name].header + record(name))
        assert [beat.sbp_mmhg for beat in take(link)] == [120]


def test_the_tail_of_a_record_under_way_is_dropped_though_it_looks_whole(device, monkeypatch):
    tail = record("tfm", 519.6).lstrip(" 5")

    def open_amid_a_record(*arguments):
        opened = port.open_port(*arguments)
        device.write(tail[:20])
        while not opened.in_waiting:
            pass
        return opened

    monkeypatch.setattr(feed, "open_port", open_amid_a_record)
    with closing(SerialFeed(device.port, "tfm")) as link:
        device.write(tail[20:] + record("tfm", 520.4))
        assert [beat.time_s for beat in take(link)] == [520.4]


@each_protocol
def test_a_wrong_baud_rate_raises_a_fault_until_beats_return(device, name):
    with closing(SerialFeed(device.port, name)) as link:
        device.write(Random(1).randbytes(1000))
        assert states(take(link)) == [("line_noise", True)]
        device.write("\r" + PROTOCOLS[name].header + record(name))
        assert {type(event) for event in take(link, 2)} == {Beat, Fault}


def test_another_protocol_raises_a_fault_that_says_what_to_check(device):
    with closing(SerialFeed(device.port, "tfm")) as link:
        device.write(("# simulated\r\n" + record("finometer") * 10) * 3)
        assert "check the protocol (tfm)" in take(link)[0].detail


def test_an_endless_line_is_not_kept_and_its_end_is_no_record(device):
    with closing(SerialFeed(device.port, "tfm")) as link:
        tracemalloc.start()
        for _ in range(1000):
            device.write(b" " * 2000)
            link.read(1)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        device.write(record("tfm", sbp_mmhg=199) + record("tfm"))
        assert [event.sbp_mmhg for event in take(link, 2) if isinstance(event, Beat)] == [120]
    assert peak < 500_000  # of 2 MB sent


@each_protocol
def test_an_unplugged_port_raises_a_fault_and_reconnects_without_joining_two_halves(device, name):
    with closing(SerialFeed(device.port, name)) as link:
        device.write(PROTOCOLS[name].header + record(name) + record(name, 1.6)[:5])
        take(link)
        device.unplug()
        assert states(take(link)) == [("port_lost", True)]
        assert link.read(0) == []
        device.plug()
        assert states(take(link)) == [("port_lost", False)]
        device.write(record(name, 2.4, 110))
        assert take(link)[0].sbp_mmhg == 110


def usb(name, serial_number, location):
    found = ListPortInfo(name, skip_link_detection=True)
    found.vid, found.pid, found.serial_number, found.location = 0x0403, 0x6001, serial_number, location
    return found


@pytest.mark.parametrize(
    ("ours", "back", "other"),
    [
        (("A1", "1-1"), ("A1", "1-4"), ("B2", "1-2")),
        ((None, "1-1"), (None, "1-1"), (None, "1-2")),
        (("0001", "1-1"), ("0001", "1-1"), ("0001", "1-2")),
        (("A1", "1-1:1.1"), ("A1", "1-4:1.1"), ("A1", "1-4:1.0")),
    ],
    ids=["in another socket", "with no serial number", "with its twin's serial number", "with several ports"],
)
def test_an_adapter_is_found_under_a_new_name_and_not_confused_with_another_beds(
    device, tmp_path, monkeypatch, ours, back, other
):
    neighbour = type(device)(tmp_path / "neighbour")
    plugged = [usb(neighbour.port, *other), usb(os.path.realpath(device.port), *ours)]
    monkeypatch.setattr(port, "find_ports", lambda: plugged)
    with closing(SerialFeed(device.port, "finometer")) as link:
        device.unplug()
        plugged.pop()
        assert states(take(link) + link.read(0)) == [("port_lost", True)]
        device.port = str(tmp_path / "new name")
        device.plug()
        plugged.append(usb(device.port, *back))
        assert states(take(link)) == [("port_lost", False)]
        device.write(record("finometer"))
        assert take(link)[0].sbp_mmhg == 120
    neighbour.unplug()


def test_a_socket_gives_all_that_came_before_it_closed():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        closing(SerialFeed(f"socket://127.0.0.1:{server.getsockname()[1]}", "finometer")) as link,
    ):
        with server.accept()[0] as connection:
            connection.sendall(record("finometer").encode() * 300)
        *beats, fault = take(link, 301)
    assert (len(beats), fault.name) == (300, "port_lost")


@pytest.fixture
def device_server(monkeypatch):
    """A serial device server, the feed on it, and the first connection between them."""
    monkeypatch.setattr("drivers.serial.redial._SILENCE_S", 0.2)
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        closing(SerialFeed(f"socket://127.0.0.1:{server.getsockname()[1]}", "tfm")) as link,
        server.accept()[0] as first,
    ):
        first.sendall(record("tfm").encode() + b"1.6;12")
        take(link)
        while not select.select([server], [], [], 0)[0]:
            assert link.read(0.05) == []
        yield server, link, first


def test_a_device_that_was_power_cycled_is_found_again_though_it_closed_nothing(device_server):
    server, link, _ = device_server
    with server.accept()[0] as second:
        second.sendall(record("tfm", sbp_mmhg=110).encode())
        *faults, beat = take(link, 3)
    assert (states(faults), beat.sbp_mmhg) == ([("port_lost", True), ("port_lost", False)], 110)


def test_a_long_asystole_costs_neither_the_connection_nor_a_beat(device_server):
    _, link, first = device_server
    first.sendall(("\r\n" + record("tfm", 20, 60, rri_ms=19_200)).encode())
    assert [event.sbp_mmhg for event in take(link)] == [60]


def test_a_device_that_hangs_up_on_the_older_connection_raises_no_fault(device_server):
    server, link, first = device_server
    with server.accept()[0] as second:
        first.close()
        second.sendall(record("tfm", 20, 60, rri_ms=19_200).encode())
        assert [event.sbp_mmhg for event in take(link)] == [60]


def test_a_second_program_is_refused_and_does_not_disturb_the_first(device):
    with closing(SerialFeed(device.port, "tfm")) as link:
        device.write(record("tfm"))
        with pytest.raises(InputError, match="another program"):
            SerialFeed(device.port, "tfm")
        assert take(link)[0].sbp_mmhg == 120


def test_a_name_that_is_no_port_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such port"):
        SerialFeed(str(tmp_path / "absent"), "tfm")


def test_an_idle_port_is_slept_on_and_not_polled(device):
    with closing(SerialFeed(device.port, "tfm")) as link:
        cpu_s, wall_s = time.thread_time(), time.monotonic()
        assert link.read(0.2) == []
        assert time.thread_time() - cpu_s < 0.05 < 0.19 < time.monotonic() - wall_s


@pytest.mark.parametrize("name", ["tfm", "table"])
def test_a_restarted_device_clock_does_not_turn_time_back(device, name):
    rows = [record(name, 500), PROTOCOLS[name].line(Marker(0, "Start"), 1), record(name, 0.8), record(name, 1.6)]
    with closing(SerialFeed(device.port, name)) as link:
        device.write(PROTOCOLS[name].header + "".join(rows))
        assert [event.time_s for event in take(link, 4)] == pytest.approx([500, 500, 500.8, 501.6], abs=0.7)


def test_marker_text_is_read_in_either_encoding(device):
    with closing(SerialFeed(device.port, "tfm")) as link:
        device.write("1.0 Übel\r\n".encode() + "2.0 Übel\r\n".encode("cp1252"))
        assert [marker.text for marker in take(link, 2)] == ["Übel", "Übel"]
