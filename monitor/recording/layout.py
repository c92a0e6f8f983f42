"""The file format. A change here needs a new `FORMAT_VERSION`, and a reader for the old one."""

import sqlite3
from math import nan
from pathlib import Path
from urllib.parse import quote

import msgspec
import numpy as np

from drivers.events import Acknowledge, Beat, Event, Fault, LimitChange, Marker, Tick, Wave
from monitor.alarms.manager import Alarm
from monitor.storage.folders import data_folder

FORMAT_VERSION = 1
APPLICATION_ID = b"PSYN"
SCHEMA = f"""
BEGIN;
PRAGMA application_id = {int.from_bytes(APPLICATION_ID)};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE IF NOT EXISTS info (key TEXT PRIMARY KEY, value NOT NULL);
CREATE TABLE IF NOT EXISTS log (id INTEGER PRIMARY KEY, time_s REAL NOT NULL, kind TEXT NOT NULL, body TEXT NOT NULL);
COMMIT;
"""
_KINDS: dict[str, type[Event | Alarm]] = {
    "beat": Beat,
    "marker": Marker,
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
    return data_folder() / "recordings"


def connect(path: Path, mode: str = "mode=rw") -> sqlite3.Connection:
    """Open a file that exists; SQLite's default would make an empty one in place of a missing one."""
    return sqlite3.connect(f"file:{quote(bytes(path.absolute()), safe='')}?{mode}", uri=True, timeout=1.0)


def to_row(entry: Event | Alarm) -> Row:
    body = msgspec.json.encode(entry, enc_hook=lambda numbers: numbers.round(5).tolist())
    return entry.time_s, _NAMES[type(entry)], body.decode()


def from_row(kind: str, body: str) -> Event | Alarm:
    fields = msgspec.json.decode(body, type=dict[str, object])
    if kind == "beat":  # JSON has no NaN
        fields = {name: nan if value is None else value for name, value in fields.items()}
    return msgspec.convert(fields, _KINDS[kind], dec_hook=lambda _, samples: np.array(samples, float))
