"""One live test through every process that a lab's PC runs. It needs no pseudo-terminal, so it runs on Windows too."""

import csv
import json
import socket

import pytest
from pypdf import PdfReader

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from drivers.events import Beat
from drivers.serial import PROTOCOLS
from drivers.simulator import demo
from monitor.service.local import LocalService
from monitor.service.options import ServiceOptions
from monitor.wire.commands import EndTest, SetPatient


def test_a_faint_gets_from_the_port_to_the_window_the_recording_and_the_report(open_window, presyncope, tmp_path):
    table, events = PROTOCOLS["table"], list(demo("mixed").events())
    beats = sum(isinstance(event, Beat) for event in events)
    recording = tmp_path / "Süd [1]/tilt.sqlite"
    with socket.create_server(("127.0.0.1", 0)) as device:
        port = f"socket://127.0.0.1:{device.getsockname()[1]}"
        service = LocalService(
            ServiceOptions(port=port, protocol="table", record=recording, publish="tcp://127.0.0.1:0")
        )
        try:
            nurse = open_window(service.wait_ready(), service=service)
            assert not nurse.bed.client.request(SetPatient(name="Zoë Müller")).error
            with device.accept()[0] as cable:
                lines = (table.line(event, number) for number, event in enumerate(events))
                cable.sendall(f"# simulated\r\n{table.header}{''.join(lines)}".encode())
                nurse.until(lambda: len(nurse.bed.beats) == beats)
                nurse.until(lambda: "presyncope" in [alarm.alarm for alarm in nurse.bed.status.alarms])
                nurse.press("A")
                nurse.until(
                    lambda: "presyncope" not in [a.alarm for a in nurse.bed.status.alarms if not a.acknowledged]
                )
                assert not nurse.bed.client.request(EndTest(reason="Syncope")).error
        finally:
            service.stop()
    assert service.exit_status == 0

    assert presyncope("report", recording, "--out", tmp_path).returncode == 0
    assert "Zoë Müller" in PdfReader(tmp_path / "tilt.pdf").pages[0].extract_text()
    assert "presyncope" in [alarm["alarm"] for alarm in json.loads((tmp_path / "tilt.json").read_bytes())["alarms"]]
    assert presyncope("analyze", recording, "--out", tmp_path).returncode == 0
    with (tmp_path / "tilt.beats.csv").open(encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == beats
