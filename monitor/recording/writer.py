"""Writes a recording, on a thread of its own. A failing or stalled disk is reported, and never stops the monitor."""

import os
import secrets
import sqlite3
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

import msgspec

import monitor
from drivers.errors import file_error
from drivers.events import Event, Wave
from drivers.source import Origin
from monitor.alarms.manager import Alarm
from monitor.clinic.case import Case
from monitor.recording.drives import is_on_network
from monitor.recording.layout import SCHEMA, Row, connect, recordings_folder, to_row
from monitor.recording.marker_edits import MarkerEdit
from monitor.recording.parting import Parting
from monitor.settings import Settings

_MOST_WAITING_WAVES = 50_000  # chunks held while the disk fails: about an hour. Beats are small, and are all held
_RETRY_S = 2.0
_STALLED_S = 3.0  # a disk that takes this long over one commit counts as failing
_CLOSING_S = 5.0
_SETTLING_GAP_S = 0.1  # spares the disk when beats come in a flood
_INSERT = "INSERT INTO log (time_s, kind, body) VALUES (?, ?, ?)"


def new_recording_path(bed: str) -> Path:
    """A name that tells the bed and the time, and nothing of the patient."""
    return recordings_folder() / f"{bed}_{time.strftime('%Y%m%d-%H%M%S')}_{secrets.token_hex(2)}.sqlite"


class Recorder:
    """One test's file. While it cannot be written, `problem` says why, and the rows wait in memory.

    With `patience_s`, no method but `close` waits longer than that for the disk, and none waits at all while the disk
    is behind. `takes_over` is an earlier recording, whose part after a silence moves to this one.
    """

    def __init__(
        self,
        path: Path,
        *,
        bed: str,
        settings: Settings,
        resume: bool = False,
        patience_s: float | None = None,
        takes_over: "tuple[Recorder, Parting] | None" = None,
    ) -> None:
        self.path = path
        self.on_network = False  # known once the file is open
        self.waves_dropped = 0
        self.is_complete = False  # it is being closed, and all is written
        self.closed = threading.Event()  # and the file has been let go, which waits for the disk to have it all
        self._bed, self._settings = bed, settings
        self._patience_s = patience_s
        self._takes_over: tuple[Recorder, Parting] | None = takes_over
        self._gives_up: Parting | None = None
        self._created = resume
        self._database: sqlite3.Connection | None = None
        self._settler = _Settler(path)

        self._turn = threading.Condition()  # guards all that follows
        self._rows: list[Row] = []
        self._waiting_waves = 0
        self._info: dict[str, object] = {"finished": False}
        self._closing = False
        self._asked, self._tried = 1, 0  # each change counts as one request
        self._error: Exception | None = None
        self._busy_since: float | None = None
        with self._turn:
            threading.Thread(target=self._run, name="recording", daemon=True).start()
            self._await_attempt(0 if takes_over else patience_s)
            if isinstance(self._error, _TakenError):
                raise file_error(path, "exists, and is never overwritten")

    @property
    def problem(self) -> str | None:
        """Why rows are waiting that should have been written."""
        error, busy_since = self._error, self._busy_since
        if error:
            cause = getattr(error, "strerror", None) or error
        elif busy_since and time.monotonic() - busy_since > _STALLED_S:
            cause = "the disk does not answer"
        else:
            return None
        return f"cannot write {self.path.name}: {cause}"

    def write(self, events: Sequence[Event | MarkerEdit], alarms: Sequence[Alarm], origin: Origin) -> None:
        """Committed on return, unless the disk is failing or slower than the patience."""
        if self._waiting_waves > _MOST_WAITING_WAVES:
            self.waves_dropped += sum(isinstance(event, Wave) for event in events)
            events = [event for event in events if not isinstance(event, Wave)]
        self._hand_in([to_row(entry) for entry in (*events, *alarms)], {"origin": origin})

    def set_case(self, case: Case) -> None:
        """Keep the test's paperwork, in place of any before."""
        self._hand_in([], {"case": msgspec.json.encode(case).decode()})

    def set_profile(self, profile: str | None) -> None:
        """Keep the name of the profile of limits. The limits themselves are events."""
        self._hand_in([], {"profile": profile or ""})

    def set_same_patient(self, time_s: float) -> None:
        """Keep the operator's word that the beats up to this time are all one patient's."""
        self._hand_in([], {"same_patient_s": time_s})

    def set_clock_zero(self, clock_zero: datetime) -> None:
        """Keep the time of day at which `time_s` is 0. It goes with the next commit."""
        with self._turn:
            self._info["clock_zero"] = clock_zero.isoformat()

    def begin_closing(self, *, finished: bool) -> None:
        """Write what waits and let go of the file, trying for as long as it takes. `closed` says when that is done."""
        with self._turn:
            self._info["finished"] = finished
            self._closing = True
            self._asked += 1
            self._turn.notify_all()

    def close(self, *, finished: bool = False) -> None:
        """As `begin_closing`, and waits for one attempt. A `finished` test is never resumed."""
        with self._turn:
            self.begin_closing(finished=finished)
            self._await_attempt(None if self._patience_s is None else _CLOSING_S)

    def rescue(self) -> Path | None:
        """As a last resort, put the waiting rows into a recording in another folder. Returns it if that worked."""
        with self._turn:
            rows, info = list(self._rows), self._info | {"finished": True}
        for folder in (recordings_folder(), Path(tempfile.gettempdir())):
            if folder != self.path.parent:
                path = folder / f"{self.path.stem}_rest_{secrets.token_hex(2)}.sqlite"
                spare = Recorder(path, bed=self._bed, settings=self._settings, patience_s=0)
                spare._hand_in(rows, info)
                spare.close(finished=True)
                if spare.is_complete:
                    return path
        return None

    def _hand_in(self, rows: list[Row], info: dict[str, object]) -> None:
        with self._turn:
            is_behind = self._error is not None or self._tried < self._asked
            self._rows += rows
            self._waiting_waves += _count_waves(rows)
            self._info |= info
            self._asked += 1
            self._turn.notify_all()
            if not is_behind:
                self._await_attempt(self._patience_s)

    def _await_attempt(self, timeout_s: float | None) -> None:
        asked = self._asked
        self._turn.wait_for(lambda: self._tried >= asked or self.closed.is_set(), timeout_s)

    def _run(self) -> None:
        while not self.closed.is_set() and not (isinstance(self._error, _TakenError) and self._tried == 1):
            self._attempt()

    def _attempt(self) -> None:
        with self._turn:
            if self._error:  # only a request to close is worth trying sooner
                self._turn.wait_for(lambda: self._closing and self._asked > self._tried, _RETRY_S)
            else:
                self._turn.wait_for(lambda: self._asked > self._tried)
            asked, rows, info, is_last = self._asked, list(self._rows), dict(self._info), self._closing
            self._busy_since = time.monotonic()
        error = None
        try:
            self._commit(rows, info)
        except Exception as failure:  # of whatever kind, it must become an alarm and not end this thread
            error = failure
            if getattr(failure, "sqlite_errorcode", None) not in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_BUSY):
                self._disconnect()  # a drive that has come back does not honour the old handle
        if is_last and not error:
            self.is_complete, self._busy_since = True, None
            self._let_go()
        with self._turn:
            self._tried, self._error, self._busy_since = asked, error, None
            if not error:
                del self._rows[: len(rows)]
                self._waiting_waves -= _count_waves(rows)
                self._info = {key: value for key, value in self._info.items() if info.get(key) != value}
                if is_last:
                    self.closed.set()
            self._turn.notify_all()

    def _commit(self, rows: list[Row], info: dict[str, object]) -> None:
        self._database = database = self._database or self._open()
        with database:
            if self._takes_over:
                self._take_over(database, *self._takes_over)
            if self._gives_up:
                self._gives_up.delete_later_rows(database)
            database.executemany(_INSERT, rows)
            database.executemany("REPLACE INTO info VALUES (?, ?)", (info | {"written": time.time()}).items())
        if self._takes_over:  # only now that the rows are safe here may they go from there
            (former, parting), self._takes_over = self._takes_over, None
            former._gives_up = parting
            former.begin_closing(finished=True)
        if not self.on_network:
            self._settler.wake()

    def _take_over(self, database: sqlite3.Connection, former: "Recorder", parting: Parting) -> None:
        with former._turn:
            former._await_attempt(None)
            if former._error:
                raise OSError(f"it waits for {former.path.name}")
        with closing(connect(former.path)) as source:
            database.executemany(_INSERT, parting.later_rows(source))

    def _open(self) -> sqlite3.Connection:
        if not self._created:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.path.lexists(self.path):
                raise _TakenError("it exists, and is never overwritten")
            os.close(os.open(self.path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
            self._created = True
        self.on_network = is_on_network(self.path.parent)
        fixed = {
            "bed": self._bed,
            "software": monitor.version(),
            "settings": msgspec.json.encode(self._settings).decode(),
            "started": time.time(),
            "origin": "live",
        }
        database = connect(self.path, check_same_thread=False)
        try:
            database.execute("PRAGMA secure_delete = ON")  # a name that was corrected must not linger in a free page
            database.execute(f"PRAGMA synchronous = {'FULL' if self.on_network else 'OFF'}")
            database.executescript(SCHEMA)
            with database:
                database.executemany("INSERT OR IGNORE INTO info VALUES (?, ?)", fixed.items())
            database.executescript(_PLAIN_JOURNAL if self.on_network else _WRITE_AHEAD)
            database.execute("PRAGMA cache_size = 32")  # pages; rows are only ever added at the end
        except sqlite3.Error:
            database.close()
            raise
        return database

    def _let_go(self) -> None:
        self._settler.close()
        if self._database:
            with suppress(sqlite3.Error):  # leave one file, which opens in a read-only folder too
                self._database.executescript(_PLAIN_JOURNAL)
        self._disconnect()

    def _disconnect(self) -> None:
        database, self._database = self._database, None
        if database:
            with suppress(sqlite3.Error):
                database.close()


# With a write-ahead log a commit waits for neither the disk nor a reader, yet survives a kill.
_WRITE_AHEAD = "PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0"
_PLAIN_JOURNAL = "PRAGMA synchronous = FULL; PRAGMA journal_mode = DELETE"


class _TakenError(OSError):
    """The name belongs to another file."""


def _count_waves(rows: list[Row]) -> int:
    return sum(kind == "wave" for _, kind, _ in rows)


class _Settler:
    """Moves each commit from the log into the file itself, and onto the disk, while further commits go on.

    So a file that is copied without its log, or outlasts a power cut, lacks a fraction of a second at most.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._due = threading.Event()
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None

    def wake(self) -> None:
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, name="settling", daemon=True)
            self._thread.start()
        self._due.set()

    def close(self) -> None:
        self._closed.set()
        self._due.set()
        if self._thread:
            self._thread.join()

    def _run(self) -> None:
        while self._due.wait() and not self._closed.is_set():
            self._due.clear()
            # On failure the commits stay in the log, where every reader finds them.
            with suppress(sqlite3.Error), closing(connect(self._path)) as database:
                database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            if self._closed.wait(_SETTLING_GAP_S):
                return
