"""Reads a recording, finished or not."""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Annotated, cast

import msgspec
from msgspec.structs import replace

from drivers.details import warning
from drivers.errors import InputError, file_error
from drivers.events import Event, LimitChange, Marker
from drivers.source import Origin
from monitor.alarms.manager import Alarm
from monitor.clinic.wording import clock
from monitor.recording.layout import APPLICATION_ID, FORMAT_VERSION, Entry, connect, from_row, opened, recordings_folder
from monitor.recording.marker_edits import MarkerEdit, corrected
from monitor.recording.parting import long_silences
from monitor.settings import Settings

log = logging.getLogger(__name__)

_RESUMABLE_S = 15 * 60  # after longer, the next beats are probably another patient's
_PAGE_ROWS = 2000  # read at a time, so that a slow replay holds no lock
_MOST_IDLE_S = 30.0
_UnixTime = Annotated[float, msgspec.Meta(ge=0, le=1e10)]
_LocalTime = Annotated[datetime, msgspec.Meta(tz=False)]


def is_recording(path: Path) -> bool:
    """Whether a file is one of the monitor's own, going by its first bytes."""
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
    if latest := last_recording(bed):
        with suppress(InputError):
            saved = SavedTest(latest)
            if not saved.finished and time.time() - saved.last_written < _RESUMABLE_S:
                return latest
    return None


def last_recording(bed: str) -> Path | None:
    """The recording that the bed began last in the data folder, finished or not."""
    paths = recordings_folder().glob(f"{bed}_????????-??????_????.sqlite")
    # By the start time in its name; of two begun in the same second, the one that was begun last.
    begun = {path: path.stem.rpartition("_")[0] for path in paths}
    latest = max(begun.values(), default=None)
    return max((path for path in begun if begun[path] == latest), key=_started, default=None)


def _started(path: Path) -> datetime:
    with suppress(InputError, OSError):
        return SavedTest(path).started
    return datetime.max


class SavedTest:
    """One of the monitor's own recordings, as far as it had been written when it was opened."""

    def __init__(self, path: Path) -> None:
        self._path = path
        if not is_recording(path):
            raise file_error(path, "is not a recording of this monitor")
        with opened(path) as database:
            database.execute("BEGIN")  # so that all of these see one state of a file that is growing
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise file_error(path, f"has format {version}, from a newer presyncope-monitor; upgrade to read it")
            self._info = info = dict(database.execute("SELECT key, value FROM info"))
            self._settings = msgspec.json.decode(info["settings"], type=Settings)
            first_s, last_s, first_beat_s, self._last_id = database.execute(
                "SELECT min(time_s), max(time_s), min(CASE kind WHEN 'beat' THEN time_s END), max(id) FROM log"
            ).fetchone()
            rows = database.execute("SELECT kind, body FROM log WHERE kind IN ('marker', 'marker_edit') ORDER BY id")
            self._markings = [from_row(*row) for row in rows]
            self.last_written = msgspec.convert(info.get("written", 0), float, strict=False)
            self.started = datetime.fromtimestamp(msgspec.convert(info.get("started", 0), _UnixTime))
            self.same_patient_s: float | None = msgspec.convert(info.get("same_patient_s"), float | None)
            stated_zero = msgspec.convert(info.get("clock_zero"), _LocalTime | None)
        # Until the first beat, the service does not know where the device's clock stands.
        start_s = first_s if first_beat_s is None else first_beat_s
        self.span_s: tuple[float, float] = (start_s or 0.0, last_s or 0.0)
        self.origin: Origin = "simulated" if info.get("origin") == "simulated" else "replayed"
        self.clock_zero: datetime | None = stated_zero or self._clock_zero_of_version_1()
        self.finished = bool(info.get("finished"))
        self.has_beats = first_beat_s is not None
        self.has_case = "case" in info
        self.profile: str | None = info.get("profile") or None
        self.marker_edits = [entry for entry in self._markings if isinstance(entry, MarkerEdit)]

    @cached_property
    def settings(self) -> Settings:
        """Those that the test began with, as far as this machine has them."""
        rule = self._settings.presyncope
        if rule.model is None or Path(rule.model).is_file():
            return self._settings
        log.warning("%s ran with the model %s, which is missing; using the shipped one", self._path, rule.model)
        return replace(self._settings, presyncope=replace(rule, model=None))

    @property
    def alarms(self) -> list[Alarm]:
        """Each change of an alarm, as it happened."""
        return [entry for entry in self._entries("kind = 'alarm'") if isinstance(entry, Alarm)]

    @property
    def markers(self) -> list[Marker]:
        """The markers as they stand after the corrections that were made during the test."""
        as_set = (entry for entry in self._markings if isinstance(entry, Marker))
        return [event for event in corrected(as_set, self.marker_edits) if isinstance(event, Marker)]

    def events(self) -> Iterator[Event]:
        """Every event from the start, with the markers as corrected."""
        entries = self._entries("kind NOT IN ('alarm', 'marker_edit')")
        return corrected(cast(Iterator[Event], entries), self.marker_edits)

    def describe(self) -> list[tuple[str, str]]:
        """How it was recorded, what was changed by hand, and its alarms. Nothing of the patient."""
        changes = (entry for entry in self._entries("kind = 'limits'") if isinstance(entry, LimitChange))
        return [
            ("format", "presyncope-monitor recording"),
            *((key, str(self._info.get(key))) for key in ("bed", "software")),
            ("recorded from", f"{self._info.get('origin')} data"),
            *(("marker edit", str(edit)) for edit in self.marker_edits),
            *(
                ("limits", f"{change.time_s:.1f} s: " + ", ".join(f"{k} {v:g}" for k, v in change.limits.items()))
                for change in changes
            ),
            *(("alarm", f"{a.time_s:.1f} s: {a.name} {a.state}: {a.text}") for a in self.alarms),
            *map(warning, self._open_questions()),
        ]

    def _open_questions(self) -> list[str]:
        """A warning for each long silence after which the beats may be another patient's."""
        if self._info.get("origin") == "replayed":  # nobody was asked
            return []
        with opened(self._path) as database:
            return [
                f"no beats came from {clock(silence.last_beat_s)} to {clock(silence.first_beat_s)}, "
                "and nobody confirmed that the later ones are the same patient's"
                for silence in long_silences(database)
                if self.same_patient_s is None or silence.first_beat_s > self.same_patient_s
            ]

    def _clock_zero_of_version_1(self) -> datetime | None:
        """It has only the times of its first and last commit. They serve if the data filled the time between."""
        start_s, end_s = self.span_s
        idle_s = self.last_written - self.started.timestamp() - (end_s - start_s)
        if self._info.get("origin") != "live" or abs(idle_s) > _MOST_IDLE_S or not 0 <= end_s < self.last_written:
            return None
        return datetime.fromtimestamp(round(self.last_written - end_s))

    def _entries(self, condition: str) -> Iterator[Entry]:
        query = f"SELECT kind, body FROM log WHERE id > ? AND id <= ? AND {condition} ORDER BY id"
        for after in range(0, self._last_id or 0, _PAGE_ROWS):
            until = min(after + _PAGE_ROWS, self._last_id)
            with opened(self._path) as database:
                page = [from_row(*row) for row in database.execute(query, (after, until))]
            yield from page
