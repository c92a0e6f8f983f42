"""Reads a recording, finished or not."""

import logging
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path

import msgspec
from msgspec.structs import replace

from drivers.errors import InputError, file_error
from drivers.events import Event
from drivers.source import Origin
from monitor.alarms.manager import Alarm
from monitor.recording.layout import APPLICATION_ID, FORMAT_VERSION, connect, from_row, recordings_folder
from monitor.settings import Settings

log = logging.getLogger(__name__)

_RESUMABLE_S = 15 * 60  # after longer, the next beats are probably another patient's
_PAGE_ROWS = 2000  # read at a time, so that a slow replay holds no lock


def is_recording(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(72)
    return header.startswith(b"SQLite format 3\0") and header[68:] == APPLICATION_ID


def is_being_written(path: Path) -> bool:
    """Whether a running service has the file open, which keeps anyone else from having it alone."""
    try:
        with closing(connect(path)) as database:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def unfinished_recording(bed: str) -> Path | None:
    """The bed's latest recording, if it was interrupted a short while ago."""
    paths = recordings_folder().glob(f"{bed}_????????-??????_????.sqlite")
    # By the start time in its name; of two begun in the same second, the one that was written last.
    if latest := max(paths, key=lambda path: (path.stem.rpartition("_")[0], path.stat().st_mtime), default=None):
        with suppress(InputError):
            saved = SavedTest(latest)
            if not saved.finished and time.time() - saved.last_written < _RESUMABLE_S:
                return latest
    return None


class SavedTest:
    """One of the monitor's own recordings, as far as it had been written when it was opened."""

    def __init__(self, path: Path) -> None:
        self._path = path
        if not is_recording(path):
            raise file_error(path, "is not a recording of this monitor")
        with self._opened() as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise file_error(path, f"has format {version}, from a newer presyncope-monitor; upgrade to read it")
            self._info = dict(database.execute("SELECT key, value FROM info"))
            self._settings = msgspec.json.decode(self._info["settings"], type=Settings)
            first_s, last_s, self._last_id = database.execute(
                "SELECT min(time_s), max(time_s), max(id) FROM log"
            ).fetchone()
            first_beat_s = database.execute("SELECT min(time_s) FROM log WHERE kind = 'beat'").fetchone()[0]
        # Until the first beat, the service does not know where the device's clock stands.
        start_s = first_s if first_beat_s is None else first_beat_s
        self.span_s: tuple[float, float] = (start_s or 0.0, last_s or 0.0)
        self.origin: Origin = "simulated" if self._info.get("origin") == "simulated" else "replayed"
        self.clock_zero: datetime | None = None
        self.finished = bool(self._info.get("finished"))
        self.last_written = float(self._info.get("written", 0))

    @cached_property
    def settings(self) -> Settings:
        """Those that the test ran with, as far as this machine has them."""
        rule = self._settings.presyncope
        if rule.model is None or Path(rule.model).is_file():
            return self._settings
        log.warning("%s ran with the model %s, which is missing; using the shipped one", self._path, rule.model)
        return replace(self._settings, presyncope=replace(rule, model=None))

    @property
    def alarms(self) -> list[Alarm]:
        """Each change of an alarm, as it happened."""
        return [entry for entry in self._entries() if isinstance(entry, Alarm)]

    def events(self) -> Iterator[Event]:
        return (entry for entry in self._entries() if not isinstance(entry, Alarm))

    def describe(self) -> list[tuple[str, str]]:
        return [
            ("format", "presyncope-monitor recording"),
            *((key, str(self._info.get(key))) for key in ("bed", "software")),
            ("recorded from", f"{self._info.get('origin')} data"),
            *(("alarm", f"{a.time_s:.1f} s: {a.name} {a.state}: {a.text}") for a in self.alarms),
        ]

    def _entries(self) -> Iterator[Event | Alarm]:
        query = "SELECT kind, body FROM log WHERE id > ? AND id <= ? ORDER BY id"
        for after in range(0, self._last_id or 0, _PAGE_ROWS):
            until = min(after + _PAGE_ROWS, self._last_id)
            with self._opened() as database:
                page = [from_row(*row) for row in database.execute(query, (after, until))]
            yield from page

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._connect()) as database:
                yield database
        except (sqlite3.Error, msgspec.MsgspecError, KeyError) as error:
            raise file_error(self._path, f"is a damaged recording ({error})") from error

    def _connect(self) -> sqlite3.Connection:
        # A file that a kill left in WAL mode wants to write beside itself, even to be read.
        frozen = not os.access(self._path.parent, os.W_OK) and not Path(f"{self._path}-wal").exists()
        return connect(self._path, "immutable=1") if frozen else connect(self._path)
