import asyncio
import json
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

from hl7.mllp import start_hl7_server

from monitor.clinic.case import Patient
from monitor.forwarding import Forwarder
from monitor.wire.messages import AlarmMessage, MarkerMessage

TEXT = "a|b^c&d~e\\f\rg"
ENVELOPE = {"v": 1, "bed": "a", "session": "s", "seq": 1, "prev": 0, "time_s": 3.0, "origin": "simulated"}
MARKER = MarkerMessage(**ENVELOPE, text=TEXT, meaning="note")


def alarm(state):
    fields = {"alarm": "pause", "priority": "high", "category": "physiological", "title": "No heartbeat"}
    return AlarmMessage(**ENVELOPE, **fields, state=state, text=TEXT, start_s=3.0, end_s=None, acknowledged=False)


def test_hl7_alerts_outlast_a_dead_receiver_a_restart_and_a_refusal(wait):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    forwarder = Forwarder("a", hl7=[f"127.0.0.1:{port}"])
    forwarder.send(alarm("active"), None, MARKER)
    wait(lambda: forwarder.problem)
    forwarder.close()
    received = []

    async def answer(reader, writer):
        received.append(await reader.readmessage())
        writer.writemessage(received[-1].create_ack("AE" if len(received) == 1 else "AA"))
        await writer.drain()
        writer.close()

    async def receive():
        async with await start_hl7_server(answer, "127.0.0.1", port, encoding="utf-8"):
            restarted = Forwarder("a", hl7=[f"127.0.0.1:{port}"])
            restarted.send(alarm("latched"), None, None)
            await asyncio.to_thread(wait, lambda: len(received) == 3 and not restarted.problem)
            restarted.close()

    asyncio.run(receive())
    refused, start, latched = received
    assert refused["MSH.F10"] == start["MSH.F10"] == latched["OBR.F29.R1.C2.S1"] != latched["MSH.F10"]
    assert (start["MSH.F9.R1.C2"], start["MSH.F11"]) == ("R40", "D")
    assert start["OBX2.F5"] == f"SIMULATED No heartbeat: {TEXT}"
    assert start["NTE.F3"] == f"Latest marker: {TEXT}"
    assert (start["OBX4.F5"], latched["OBX4.F5"], latched["OBX5.F5"]) == ("start", "update", "latched")


def test_a_slow_and_failing_webhook_gets_each_alert_in_order(wait):
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            time.sleep(0.2)
            self.send_response(503 if len(received) == 1 else 204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        forwarder = Forwarder("a", webhooks=[f"http://127.0.0.1:{server.server_port}/alerts"])
        forwarder.patient = Patient(name="Ada Private")
        for state in ("active", "cleared"):
            forwarder.send(alarm(state), None, MARKER)
        wait(lambda: len(received) == 3)
        forwarder.close()
        server.shutdown()
    assert [alert["state"] for alert in received] == ["active", "active", "cleared"]
    assert "Private" not in json.dumps(received)
    assert received[0]["id"] == received[1]["id"] != received[2]["id"]
    assert (received[0]["text"], received[0]["marker"]["text"], received[0]["origin"]) == (TEXT, TEXT, "simulated")


def test_a_bed_alarms_while_a_receiver_is_silent_and_catches_up_after(serve, listen, device, monkeypatch):
    monkeypatch.setattr("monitor.forwarding.outbox._OVERDUE_S", 0.1)
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:  # it takes connections, but does not answer yet
        url = f"http://127.0.0.1:{server.server_port}/secret-token"
        service = serve(port=device.port, protocol="table", webhooks=[url])
        listener = listen(service.endpoint)
        device.write("time_s,rri_ms\n1,800\n5,4000\n")
        listener.until(lambda: listener.alarm("delivery_failed"))
        assert "secret" not in listener.alarm("delivery_failed").text
        threading.Thread(target=server.serve_forever, daemon=True).start()
        listener.until(lambda: not listener.alarm("delivery_failed"))
        service.stop()
        service.thread.join()
        server.shutdown()
    assert [(alert["alarm"], alert["state"]) for alert in received[:2]] == [("pause", "active"), ("pause", "latched")]
    assert received[0]["origin"] == "live"
