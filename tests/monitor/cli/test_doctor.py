import threading
from contextlib import contextmanager

import pytest

from drivers.errors import InputError
from drivers.events import Beat
from drivers.serial import PROTOCOLS
from monitor.cli.commands import doctor


@contextmanager
def talking(device, line):
    """A device that sends `line(count)` a hundred times a second."""
    done = threading.Event()

    def talk():
        for count in range(1, 3000):
            if done.wait(0.01):
                return
            device.write(line(count))

    talker = threading.Thread(target=talk)
    talker.start()
    try:
        yield
    finally:
        done.set()
        talker.join()


def test_versions_display_sound_and_ports_are_listed(capsys):
    doctor.command()
    labels = {line[:20].strip() for line in capsys.readouterr().out.splitlines()}
    assert {"Python", "numba", "python-calamine", "display", "sound", "port", "LSL stream"} <= labels


@pytest.mark.parametrize("name", PROTOCOLS)
def test_listening_finds_each_protocol(device, capsys, name):
    protocol = PROTOCOLS[name]
    with talking(device, lambda count: protocol.header + protocol.line(Beat(0.8 * count, 800, 120, 70, 90), count)):
        doctor._suggest(device.port, 20)
    assert f"live --port {device.port} --protocol {name} " in capsys.readouterr().out


def test_text_in_no_known_protocol_is_told_from_noise_and_not_shown(device, capsys):
    with (
        talking(device, lambda _: "Patient SECRET, 120 over 80, and feeling well\r\n"),
        pytest.raises(InputError, match="but in no known protocol") as refusal,
    ):
        doctor._suggest(device.port, 0.2)
    assert "SECRET" not in capsys.readouterr().out + str(refusal.value)


def test_noise_is_tried_at_each_rate(device, capsys):
    with talking(device, lambda _: b"\xfe\x80\x00" * 5), pytest.raises(InputError, match="no text at any"):
        doctor._suggest(device.port, 0.05)
    assert "at 9600 baud" in capsys.readouterr().out


def test_a_silent_port_is_said_to_be_so(device):
    with pytest.raises(InputError, match="is silent"):
        doctor._suggest(device.port, 0.01)
