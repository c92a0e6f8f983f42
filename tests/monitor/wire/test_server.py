import threading

import zmq

from monitor.wire.server import Server


def test_a_subscriber_that_leaves_during_a_shutdown_does_not_hold_it_up(monkeypatch):
    monkeypatch.setattr("monitor.wire.server._LINGER_MS", 5)

    def publish(server, stopping):
        while not stopping.wait(0.001):
            server.broadcast("bed.beat", b"{}")
        for _ in range(3):
            server.broadcast("bed.status", b"{}")
        server.close()

    for _ in range(300):  # a race, which a few rounds in a hundred run into
        server, stopping = Server("tcp://127.0.0.1:0"), threading.Event()
        thread = threading.Thread(target=publish, args=(server, stopping), daemon=True)
        thread.start()
        with zmq.Context.instance().socket(zmq.SUB) as subscriber:
            subscriber.linger = 0
            subscriber.connect(str(server.endpoint))
            subscriber.subscribe(b"")
            subscriber.recv_multipart()
        stopping.set()
        thread.join(10)
        assert not thread.is_alive()
