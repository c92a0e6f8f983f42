"""Writes a recording. A failing disk is reported, and never stops the monitor."""

import os
import secrets
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

import msgspec

import monitor
from drivers.errors import file_error
from drivers.events import Event
from drivers.source import Origin
from monitor.alarms.manager import Alarm
from monitor.recording.layout import SCHEMA, Row, connect, recordings_folder, to_row
from monitor.settings import Settings

_BACKLOG_ROWS = 50_000  # held while the disk fails: ten hours of beats, or one of waveforms
_RETRY_S = 2.0
_SETTLING_GAP_S = 0.1  # spares the disk when beats come in a flood


def new_recording_path(bed: str) -> Path:
    return recordings_folder() / f"{bed}_{time.strftime('%Y%m%d-%H%M%S')}_{secrets.token_hex(2)}.sqlite"


class Recorder:
    """While the file cannot be written, `problem` says why and the rows wait in memory."""

    def __init__(self, path: Path, *, bed: str, settings: Settings, resume: bool = False) -> None:
        if os.path.lexists(path) and not resume:
            raise file_error(path, "exists, and is never overwritten")
        self.path = path
        self.problem: str | None = None
        self._created = resume
        self._database: sqlite3.Connection | None = None
        self._backlog: deque[Row] = deque(maxlen=_BACKLOG_ROWS)
        self._retry_at = 0.0
        self._fixed = {
            "bed": bed,
            "software": monitor.version(),
            "settings": msgspec.json.encode(settings).decode(),
            "started": time.time(),
            "origin": "live",
        }
        self._changed: dict[str, object] = {"finished": False}
        self._settler = _Settler(path)
        self._flush()

    def write(self, events: Sequence[Event], alarms: Sequence[Alarm], origin: Origin) -> None:
        """Committed on return, unless `problem` says otherwise."""
        self._backlog.extend(map(to_row, [*events, *alarms]))
        self._changed["origin"] = origin
        if time.monotonic() >= self._retry_at:
            self._flush()

    def close(self, *, finished: bool = False) -> None:
        """A `finished` test is not offered for resuming."""
        self._changed["finished"] = finished
        self._flush()
        self._settler.close()
        if self._database:
            with suppress(sqlite3.Error):  # leave one file, which opens in a read-only folder too
                self._database.executescript("PRAGMA synchronous = FULL; PRAGMA journal_mode = DELETE")
            self._database.close()

    def _flush(self) -> None:
        try:
            self._database = database = self._database or self._open()
            with database:
                database.executemany("INSERT INTO log (time_s, kind, body) VALUES (?, ?, ?)", self._backlog)
                changed = self._changed | {"written": time.time()}
                database.executemany("REPLACE INTO info VALUES (?, ?)", changed.items())
        except (OSError, sqlite3.Error) as error:
            self.problem = f"cannot write {self.path.name}: {getattr(error, 'strerror', None) or error}"
            self._retry_at = time.monotonic() + _RETRY_S
        else:
            self.problem = None
            self._backlog.clear()
            self._changed.clear()
            self._settler.wake()

    def _open(self) -> sqlite3.Connection:
        if not self._created:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            os.close(os.open(self.path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
            self._created = True
        database = sqlite3.connect(self.path, timeout=0.2, check_same_thread=False)
        try:
            database.executescript(SCHEMA)
            with database:
                database.executemany("INSERT OR IGNORE INTO info VALUES (?, ?)", self._fixed.items())
            # With a write-ahead log a commit waits for neither the disk nor a reader, yet survives a kill.
            database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; PRAGMA wal_autocheckpoint = 0")
            database.execute("PRAGMA cache_size = 32")  # pages; rows are only ever added at the end
        except sqlite3.Error:
            database.close()
            raise
        return database


class _Settler:
    """Moves each commit from the log into the file itself, and onto the disk, while monitoring goes on.

    So a file that is copied without its log, or outlasts a power cut, lacks a fraction of a second at most.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._due = threading.Event()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recording", daemon=True)
        self._thread.start()

    def wake(self) -> None:
        self._due.set()

    def close(self) -> None:
        self._closed.set()
        self._due.set()
        self._thread.join()

    def _run(self) -> None:
        while self._due.wait() and not self._closed.is_set():
            self._due.clear()
            # On failure the commits stay in the log, where every reader finds them.
            with suppress(sqlite3.Error), closing(connect(self._path)) as database:
                database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            if self._closed.wait(_SETTLING_GAP_S):
                return
