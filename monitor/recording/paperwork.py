"""The one part of a closed recording that can still be changed: its `Case`."""

import sqlite3
from contextlib import closing
from pathlib import Path

import msgspec

from drivers.errors import file_error
from monitor.clinic.case import Case
from monitor.recording.layout import connect, opened


def read_case(path: Path) -> Case:
    """Reads nothing else of the recording, and so is quick however long that is."""
    with opened(path) as database:
        row = database.execute("SELECT value FROM info WHERE key = 'case'").fetchone()
    try:
        return msgspec.json.decode(row[0], type=Case) if row else Case()
    except (msgspec.MsgspecError, TypeError):
        raise file_error(path, "is a damaged recording (its paperwork)") from None  # the cause may quote a patient


def write_case(path: Path, case: Case) -> None:
    """A file of version 1 keeps its version, since its reader passes over a key that it does not know."""
    try:
        with closing(connect(path)) as database, database:
            database.execute("PRAGMA secure_delete = ON")
            database.execute("REPLACE INTO info VALUES ('case', ?)", (msgspec.json.encode(case).decode(),))
    except sqlite3.Error as error:
        raise file_error(path, f"cannot be written ({error})") from error
