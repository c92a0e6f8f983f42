import pytest
import zmq

from drivers.errors import InputError
from monitor.wire import commands
from monitor.wire.access import Credentials, KeyFolder


def test_keys_separate_reading_from_control(serve, listen, tmp_path):
    keys = KeyFolder(tmp_path)
    files = [keys.add_client(name, right) for name, right in (("a", "read"), ("b", "control"), ("c", "control"))]
    (tmp_path / "allowed/c.json").unlink()
    endpoint = serve(demo="mixed", keys=tmp_path).endpoint
    reader, controller, revoked = (listen(endpoint, credentials=Credentials.load(file)) for file in files)
    assert reader.request(commands.Fetch()).error is None
    assert reader.request(commands.PauseAudio()).error == "this client may only read"
    assert controller.request(commands.PauseAudio()).error is None
    for stranger in (revoked, listen(endpoint)):
        assert stranger.request(commands.Fetch()).error
        assert stranger.status is None


def test_an_open_endpoint_needs_keys(serve):
    with pytest.raises(InputError, match="--insecure"):
        serve(demo="mixed", publish="tcp://*:0")


def test_malformed_commands_are_refused_and_do_no_harm(serve, listen):
    listener = listen(serve(demo="mixed").endpoint)
    listener.until(lambda: listener.status)
    with zmq.Context() as context, context.socket(zmq.REQ) as asker:
        asker.rcvtimeo = 20_000
        asker.connect(f"tcp://127.0.0.1:{listener.status.control_port}")
        for request in (b"", b"\xff", b"[" * 5000, b" " * 9000, b'{"command":"play","speed":-1}', b'{"command":"x"}'):
            asker.send(request)
            assert asker.recv_json()["error"]
    assert listener.request(commands.Mark("still here")).error is None
