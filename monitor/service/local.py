"""A service in a process of its own, so that no window and no other bed can stop it.

The two ends talk over the child's standard streams, which work alike on every system: it prints a
line of JSON when it is ready or starts a new recording, and stops when it reads the line "stop".
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.errors import InputError
from monitor.wire.access import Endpoint
from monitor.wire.messages import DEFAULT_ENDPOINT

if TYPE_CHECKING:
    from monitor.service.loop import Service

_STOP_S = 10.0


def usual_endpoint_is_free() -> bool:
    usual = Endpoint.parse(DEFAULT_ENDPOINT)
    try:
        socket.create_server((usual.host, usual.port)).close()
    except OSError:
        return False
    return True


def _endpoint_for(arguments: Sequence[str]) -> str:
    """A live bed belongs where its subscribers look for it. A replay takes any port if that one is in use."""
    if "--port" in arguments or "--follow" in arguments or usual_endpoint_is_free():
        return DEFAULT_ENDPOINT
    return str(Endpoint(Endpoint.parse(DEFAULT_ENDPOINT).host, 0))


class LocalService:
    """Runs `presyncope serve ARGUMENTS FLAGS`, where `flags` are those that `analyze` and `report` share.

    One `for_display` stays open at the end of a replay, and keeps its log out of the terminal.
    """

    def __init__(self, arguments: Sequence[str], flags: Sequence[str] = (), *, for_display: bool = True) -> None:
        self.endpoint: str | None = None
        self.file: Path | None = None  # being replayed, or else being recorded
        self.flags = list(flags)
        is_demo = "--demo" in arguments and "--waveforms" not in arguments
        self.scenario = arguments[arguments.index("--demo") + 1] if is_demo else None  # of simulated beats
        self._ready = threading.Event()
        command = [sys.executable, "-P", "-m", "monitor", "serve", "--managed", *flags]
        if for_display:
            command.append("--hold")
            if "--publish" not in arguments:
                command += ["--publish", _endpoint_for(arguments)]
        self._log = tempfile.TemporaryFile() if for_display else None  # noqa: SIM115
        self._process = subprocess.Popen(
            [*command, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,  # Ctrl-C, or a closed terminal, is for the parent to act on
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0) if for_display else 0,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    def poll(self) -> str | None:
        """The endpoint once the service is ready. Raises `InputError` if it could not start."""
        if self._ready.is_set() and self.endpoint is None:
            self._process.wait()
            complaint = self._last_logged().removeprefix("presyncope: ")
            self._let_go()
            raise InputError(complaint or "the service did not start")
        return self.endpoint

    def wait_ready(self) -> str:
        while not self._ready.wait(0.1):  # in steps, because Windows cannot interrupt an endless wait
            continue
        return str(self.poll())

    def stop(self) -> None:
        stdin = self._process.stdin
        if stdin is None or stdin.closed:
            return
        with suppress(OSError):
            stdin.write(b"stop\n")
            stdin.flush()
        try:
            self._process.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._let_go()

    def leave_running(self) -> None:
        """A live service goes on without its parent; a replay ends."""
        self._let_go()
        threading.Thread(target=self._process.wait, daemon=True).start()

    def _last_logged(self) -> str:
        if not self._log or self._log.closed:
            return ""
        self._log.seek(0)
        return self._log.read().decode(errors="replace").strip().rpartition("\n")[2]

    def _let_go(self) -> None:
        for stream in filter(None, (self._process.stdin, self._log)):
            with suppress(OSError):
                stream.close()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with suppress(ValueError, TypeError, KeyError):  # a library may print too
                    notice = json.loads(line)
                    self.file = Path(notice["file"]) if notice["file"] else None
                    self.endpoint = notice["endpoint"]
                    self._ready.set()
        self._ready.set()


def answer_to_parent(service: "Service", replayed: Path | None, *, outlive_parent: bool) -> None:
    """The child's end. It uses bare descriptors: a daemon thread must hold no stream's lock at exit."""

    def tell(file: Path | None) -> None:
        notice = {"endpoint": str(service.endpoint), "file": str(file.resolve()) if file else None}
        with suppress(OSError):
            os.write(1, f"{json.dumps(notice)}\n".encode())  # unlike msgspec, it takes a name that is not UTF-8

    def obey() -> None:
        if os.read(0, 16) or not outlive_parent:
            service.stop()

    service.on_new_recording = tell
    tell(replayed or service.recording)
    threading.Thread(target=obey, daemon=True).start()
