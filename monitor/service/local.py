"""A service in a process of its own, so that no window and no other bed can stop it.

The two ends talk over the child's standard streams, which work alike on every system, and which unlike its arguments
no other user can read. The child reads its options, prints a line of JSON when it is ready or starts a new recording,
and stops when it reads anything more.
"""

import json
import os
import pickle
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from drivers.errors import InputError
from drivers.options import NO_OPTIONS
from monitor.service.options import ServiceOptions
from monitor.service.sources import live_source
from monitor.settings import Settings
from monitor.wire.access import Endpoint, KeyFolder
from monitor.wire.messages import DEFAULT_ENDPOINT

if TYPE_CHECKING:
    from monitor.service.loop import Service

_STOP_S = 15.0  # more than a service gives its recording and its alerts to finish
_LENGTH_BYTES = 4


def usual_endpoint_is_free() -> bool:
    """Whether no other service, or other program, has the port that subscribers try first."""
    usual = Endpoint.parse(DEFAULT_ENDPOINT)
    try:
        socket.create_server((usual.host, usual.port)).close()
    except OSError:
        return False
    return True


def analysis_flags(options: ServiceOptions) -> list[str]:
    """The flags with which `analyze` and `report` read and judge a file as this service does."""
    flags = []
    if options.reading != NO_OPTIONS:
        flags += ["--reading-json", json.dumps(msgspec.to_builtins(options.reading))]
    if options.settings not in (None, Settings()):
        flags += ["--settings-json", json.dumps(msgspec.to_builtins(options.settings))]
    return flags


def _for_display(options: ServiceOptions) -> ServiceOptions:
    """A live bed belongs where its subscribers look for it. A replay takes any port if that one is in use."""
    if options.publish or live_source(options) or usual_endpoint_is_free():
        return replace(options, hold=True)
    return replace(options, hold=True, publish=str(Endpoint(Endpoint.parse(DEFAULT_ENDPOINT).host, 0)))


class LocalService:
    """The parent's end: starts a service with these options, and does not wait for it.

    One `for_display` stays open at the end of a replay, and keeps its log out of the terminal.
    """

    def __init__(self, options: ServiceOptions, *, for_display: bool = True) -> None:
        self.options = options
        self.endpoint: str | None = None  # as this machine reaches it
        self.file: Path | None = None  # being replayed, or else being recorded
        # Where the service admits only keys, this one gives its own display the right of control.
        self.credentials = KeyFolder(options.keys).guest() if options.keys and for_display else None
        if for_display:
            options = replace(_for_display(options), owner_key=self.credentials.public if self.credentials else None)
        self._briefed = threading.Event()
        self._ready = threading.Event()
        self._log = tempfile.TemporaryFile() if for_display else None  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "monitor", "serve", "--managed"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            # Whatever the console's code page, what the child says of a failure is then read rightly here.
            env=os.environ | {"PYTHONIOENCODING": "utf-8"} if for_display else None,
            start_new_session=True,  # Ctrl-C, or a closed terminal, is for the parent to act on
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0) if for_display else 0,
        )
        threading.Thread(target=self._converse, args=(pickle.dumps(options),), daemon=True).start()

    @property
    def exit_status(self) -> int | None:
        """None while the service runs."""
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
        """As `poll`, but waits."""
        while not self._ready.wait(0.1):  # in steps, because Windows cannot interrupt an endless wait
            continue
        return str(self.poll())

    def stop(self) -> None:
        """Stop the service cleanly, which ends its test. One that does not obey in time is killed."""
        stdin = self._process.stdin
        if stdin is None or stdin.closed:
            return
        if self._briefed.wait(_STOP_S):
            self._send(b"stop\n")
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_STOP_S)
        self.kill()

    def kill(self) -> None:
        """End the process as a crash would, so that its test can be resumed."""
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

    def _send(self, data: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it has ended already, or been let go
            self._process.stdin.write(data)
            self._process.stdin.flush()

    def _converse(self, options: bytes) -> None:
        self._send(len(options).to_bytes(_LENGTH_BYTES) + options)
        self._briefed.set()
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with suppress(ValueError, TypeError, KeyError):  # a library may print too
                    notice = json.loads(line)
                    self.file = Path(notice["file"]) if notice["file"] else None
                    self.endpoint = notice["endpoint"]
                    self._ready.set()
        self._ready.set()


class Parent:
    """The child's end. It uses bare descriptors: a daemon thread must hold no stream's lock at exit."""

    def __init__(self) -> None:
        # On Windows, loading a library can hang while another thread is reading standard input itself.
        self._pipe = os.dup(0)
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        self.options: ServiceOptions = pickle.loads(self._read(int.from_bytes(self._read(_LENGTH_BYTES))))

    def attend(self, service: "Service") -> None:
        """Tell the parent where the service is, and stop it when told to. Only a live one outlives its parent."""
        is_live = live_source(self.options) is not None

        def tell(file: Path | None) -> None:
            notice = {"endpoint": str(service.endpoint.local), "file": str(file.absolute()) if file else None}
            with suppress(OSError):
                os.write(1, f"{json.dumps(notice)}\n".encode())  # unlike msgspec, it takes a name that is not UTF-8

        def obey() -> None:
            if os.read(self._pipe, 16) or not is_live:
                service.stop()

        service.recordings.on_new = tell
        tell(service.recording if is_live else self.options.file)
        threading.Thread(target=obey, daemon=True).start()

    def _read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (piece := os.read(self._pipe, count - len(data))):
                raise InputError("--managed is for a service that a window or a ward starts")
            data += piece
        return data
