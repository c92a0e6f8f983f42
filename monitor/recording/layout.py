"""The file format. A change here needs a new `FORMAT_VERSION`, and a reader for the old one."""

from math import nan
from pathlib import Path

import msgspec
import numpy as np

from drivers.events import Acknowledge, Beat, Event, Fault, Marker, Tick, Wave
from monitor.alarms.manager import Alarm
from monitor.folders import data_folder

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
_KINDS = {kind.__name__.lower(): kind for kind in (Beat, Marker, Tick, Fault, Acknowledge, Wave, Alarm)}
Row = tuple[float, str, str]


def recordings_folder() -> Path:
    return data_folder() / "recordings"


def to_row(entry: Event | Alarm) -> Row:
    return (
        entry.time_s,
        type(entry).__name__.lower(),
        msgspec.json.encode(entry, enc_hook=lambda array: array.round(5).tolist()).decode(),
    )


def from_row(kind: str, body: str) -> Event | Alarm:
    fields = msgspec.json.decode(body, type=dict[str, object])
    if kind == "beat":
        fields = {name: nan if value is None else value for name, value in fields.items()}
    entry: Event | Alarm = msgspec.convert(fields, _KINDS[kind], dec_hook=lambda _, samples: np.array(samples, float))  # type: ignore[assignment]
    return entry
