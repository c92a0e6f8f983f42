import threading
import time
from contextlib import closing

import pytest

from drivers.errors import InputError
from drivers.events import Beat, Fault
from drivers.serial import PROTOCOLS, SerialFeed
from drivers.serial.probe import suggest

RECORD = ":120 70 90 75 800\r"


def take(feed, count=1):
    events, deadline = [], time.monotonic() + 20
    while len(events) < count:
        assert time.monotonic() < deadline
        events += feed.read(0.05)
    return events


@pytest.mark.parametrize("name", PROTOCOLS)
def test_a_record_split_across_reads_is_read_whole_and_a_bad_line_is_counted(device, name):
    protocol = PROTOCOLS[name]
    line = protocol.line(Beat(0.8, 800, 120, 70, 90), 1)
    cut = line.index("120") + 2
    with closing(SerialFeed(device.port, name)) as feed:
        device.write(f"# simulated\r\n{protocol.header}1;2,x\r\n{line[:cut]}")
        assert feed.read(0.05) == []
        device.write(line[cut:])
        (beat,) = take(feed)
    assert (beat.time_s, beat.rri_ms, beat.sbp_mmhg, feed.skipped, feed.origin) == (0.8, 800, 120, 1, "simulated")


def test_stale_bytes_and_the_tail_of_a_record_are_dropped(device):
    device.write(RECORD.replace("120", "199") + RECORD[:5])
    with closing(SerialFeed(device.port, "finometer")) as feed:
        device.write(RECORD[5:] + RECORD)
        assert [beat.sbp_mmhg for beat in take(feed)] == [120]


def test_noise_raises_a_fault_until_beats_return(device):
    with closing(SerialFeed(device.port, "finometer")) as feed:
        device.write(b"\xfe\x80" * 400)
        assert [(fault.name, fault.active) for fault in take(feed)] == [("line_noise", True)]
        device.write("\r" + RECORD)
        beat, fault = take(feed, 2)
    assert (beat.rri_ms, fault.active) == (800, False)


def test_an_unplugged_port_raises_a_fault_and_reconnects(device):
    with closing(SerialFeed(device.port, "finometer")) as feed:
        device.unplug()
        assert [(fault.name, fault.active) for fault in take(feed)] == [("port_lost", True)]
        device.plug()
        assert take(feed) == [Fault(0.0, "port_lost", False)]
        device.write(RECORD)
        assert take(feed)[0].sbp_mmhg == 120


def test_a_second_program_on_the_port_is_refused(device):
    with closing(SerialFeed(device.port, "tfm")), pytest.raises(InputError, match="another program"):
        SerialFeed(device.port, "tfm")


def test_a_restarted_device_clock_does_not_turn_time_back(device):
    with closing(SerialFeed(device.port, "table")) as feed:
        device.write("time_s,rri_ms\n500,900\n0.9,900\n1.8,900\n")
        assert [beat.time_s for beat in take(feed, 3)] == pytest.approx([500, 500.9, 501.8])


def test_listening_finds_the_protocol(device):
    done = threading.Event()

    def talk():
        while not done.wait(0.05):
            device.write(RECORD)

    talker = threading.Thread(target=talk)
    talker.start()
    found, _ = suggest(device.port, 5)
    done.set()
    talker.join()
    assert found[0] == "finometer"
