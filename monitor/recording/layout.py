"""The file format. A change here needs a new `FORMAT_VERSION`, and a reader for the old one.

Version 2 has the tables of version 1. It adds the kinds `limits` and `marker_edit`, and further keys in `info`.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from math import nan
from pathlib import Path
from urllib.parse import quote

import msgspec
import numpy as np

from drivers.errors import file_error
from drivers.events import Acknowledge, Beat, Event, Fault, LimitChange, Marker, Tick, Wave
from monitor.alarms.manager import Alarm
from monitor.recording.marker_edits import MarkerEdit
from monitor.storage.folders import data_folder

FORMAT_VERSION = 2
APPLICATION_ID = b"PSYN"
SCHEMA = f"""
BEGIN;
PRAGMA application_id = {int.from_bytes(APPLICATION_ID)};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE IF NOT EXISTS info (key TEXT PRIMARY KEY, value NOT NULL);
CREATE TABLE IF NOT EXISTS log (id INTEGER PRIMARY KEY, time_s REAL NOT NULL, kind TEXT NOT NULL, body TEXT NOT NULL);
COMMIT;
"""
Entry = Event | MarkerEdit | Alarm
_KINDS: dict[str, type[Entry]] = {
    "beat": Beat,
    "marker": Marker,
    "marker_edit": MarkerEdit,
    "tick": Tick,
    "fault": Fault,
    "acknowledge": Acknowledge,
    "limits": LimitChange,
    "wave": Wave,
    "alarm": Alarm,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
Row = tuple[float, str, str]


def recordings_folder() -> Path:
    """Where a live test is recorded unless `--record` names a file."""
    return data_folder() / "recordings"


def connect(path: Path, mode: str = "mode=rw", *, check_same_thread: bool = True) -> sqlite3.Connection:
    """Open a file that exists; SQLite's default would make an empty one in place of a missing one."""
    address = f"file:{quote(bytes(path.absolute()), safe='')}?{mode}"
    return sqlite3.connect(address, uri=True, timeout=1.0, check_same_thread=check_same_thread)


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a recording for reading. Whatever goes wrong inside becomes an error that names the file."""
    # A file that a kill left in WAL mode wants to write beside itself, even to be read.
    frozen = not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists()
    try:
        with closing(connect(path, "immutable=1") if frozen else connect(path)) as database:
            yield database
    except (sqlite3.Error, msgspec.MsgspecError, KeyError, TypeError, OverflowError) as error:
        raise file_error(path, f"is a damaged recording ({error})") from error


def kind_of(entry: Entry) -> str:
    """What the column `kind` calls an entry."""
    return _NAMES[type(entry)]


def to_row(entry: Entry) -> Row:
    """The time, kind and JSON body of an entry."""
    body = msgspec.json.encode(entry, enc_hook=lambda numbers: numbers.round(5).tolist())
    return entry.time_s, kind_of(entry), body.decode()


def from_row(kind: str, body: str) -> Entry:
    """The reverse of `to_row`."""
    fields = msgspec.json.decode(body, type=dict[str, object])
    if kind == "beat":  # JSON has no NaN
        fields = {name: nan if value is None else value for name, value in fields.items()}
    return msgspec.convert(fields, _KINDS[kind], dec_hook=lambda _, samples: np.array(samples, float))
