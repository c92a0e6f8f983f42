import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from hypothesis import settings

from monitor.service.assembly import open_service
from monitor.service.options import ServiceOptions
from monitor.wire.client import Client

SHARED = Path(__file__).parents[2] / "shared"

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("MPLBACKEND", "Agg")
os.environ["LSLAPICFG"] = str(Path(__file__).parent / "support/lsl_loopback.cfg")  # discovery stays on this machine
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and format samples, which cannot be shipped with the project."""
    if not (SHARED / "recordings").is_dir():
        pytest.skip("the real recordings are not in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def _private_user_folders(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("PRESYNCOPE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def presyncope():
    """Run the command to its end, as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "monitor", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)

    return run


@pytest.fixture
def wait():
    def until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    return until


@pytest.fixture
def simulated():
    return Path(__file__).parents[1] / "replay_data/simulated_cardioinhibitory.mat"


@pytest.fixture
def serve():
    """Start services in threads, on free ports."""
    running = []

    def start(feed=None, **options):
        service = open_service(ServiceOptions(**{"publish": "tcp://127.0.0.1:0", **options}), feed)
        service.thread = threading.Thread(target=service.run)
        service.thread.start()
        running.append(service)
        return service

    yield start
    for service in running:
        service.stop()
        service.thread.join()


class Listener(Client):
    """A client that keeps what it hears."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.heard = []

    def of(self, kind):
        return [news for news in self.heard if isinstance(news, kind)]

    def alarm(self, name):
        return next((alarm for alarm in self.status.alarms if alarm.alarm == name), None) if self.status else None

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.status
            self.heard += self.poll(0.02)


@pytest.fixture
def listen():
    listeners = []

    def connect(endpoint, **options):
        listeners.append(Listener(str(endpoint), **options))
        return listeners[-1]

    yield connect
    for listener in listeners:
        listener.close()


class Device:
    """A pseudo-terminal behind a link, so that it can be unplugged and come back as another one."""

    def __init__(self, link):
        self.port = str(link)
        self.plug()

    def plug(self):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        Path(self.port).symlink_to(os.ttyname(self._slave))

    def unplug(self):
        Path(self.port).unlink()
        os.close(self._master)
        os.close(self._slave)

    def write(self, text):
        os.write(self._master, text.encode() if isinstance(text, str) else text)


@pytest.fixture
def device(tmp_path):
    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    device = Device(tmp_path / "tty")
    yield device
    device.unplug()
