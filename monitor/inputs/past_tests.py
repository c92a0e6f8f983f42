"""The list of past tests in a folder of recordings."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import msgspec

from drivers.errors import InputError, encodable, naming_file
from drivers.events import Event, Marker
from drivers.markers import marker_kind
from monitor.clinic.case import Case, Patient
from monitor.inputs.edits import EDITS_SUFFIX, read_marker_edits
from monitor.recording import SavedTest
from monitor.recording.layout import recordings_folder
from monitor.recording.marker_edits import corrected
from monitor.recording.paperwork import read_case
from monitor.storage.folders import data_folder
from monitor.storage.saving import read_json, save_private

UNREADABLE = "Cannot be read"


@dataclass(frozen=True)
class PastTest:
    """One row of the list."""

    path: Path
    start: datetime  # local time
    patient: Patient
    schedule: str  # the tilt protocol's name
    length_s: float
    result: str  # why it ended, if that was entered; otherwise what its markers say
    simulated: bool

    def matches(self, search: str) -> bool:
        """Whether each word is in its date, patient, protocol, result or file name, in any case."""
        patient = self.patient
        dates = [f"{day:%Y-%m-%d %d.%m.%Y %d/%m/%Y}" for day in (self.start, patient.born) if day]
        words = [*dates, f"{self.start:%H:%M}", patient.id, patient.name, self.schedule, self.result, self.path.name]
        text = " ".join([*words, "simulated" if self.simulated else ""]).casefold()
        return all(word in text for word in search.casefold().split())


class _Glance(msgspec.Struct, array_like=True):
    """What takes a pass through a whole recording to find, and so is remembered. It holds nothing of the patient."""

    stamp: list[int]  # sizes and times of the files that it was taken from
    start: datetime
    length_s: float
    marked: str
    simulated: bool
    has_case: bool


def list_tests(folder: Path | None = None, search: str = "") -> list[PastTest]:
    """The recordings in a folder, by default the monitor's own, the newest first. A damaged one is listed as such."""
    if folder is None and not recordings_folder().is_dir():
        return []
    folder = (folder or recordings_folder()).absolute()
    with naming_file(folder), os.scandir(folder) as entries:
        files = {entry.name: entry for entry in entries}
    known = _recall(folder)
    glances: dict[str, _Glance] = {}
    tests = []
    for name in filter(lambda name: name.endswith(".sqlite"), files):
        with suppress(FileNotFoundError):  # it was deleted meanwhile
            stats = [files[each].stat() for each in (name, f"{name}-wal", name + EDITS_SUFFIX) if each in files]
            stamp = [number for stat in stats for number in (stat.st_size, stat.st_mtime_ns)]
            try:
                glance = known.get(encodable(name))
                if not glance or glance.stamp != stamp:
                    glance = _glance_at(folder / name, stamp)
                case = read_case(folder / name) if glance.has_case else Case()
                glances[encodable(name)] = glance
            except (InputError, OSError):
                glance, case = (
                    _Glance([], datetime.fromtimestamp(stats[0].st_mtime), 0, UNREADABLE, False, False),
                    Case(),
                )
            result = case.end_reason or glance.marked
            tests.append(
                PastTest(
                    folder / name, glance.start, case.patient, case.schedule, glance.length_s, result, glance.simulated
                )
            )
    if glances != known:
        _remember(folder, glances)
    return sorted((test for test in tests if not search or test.matches(search)), key=_by_start, reverse=True)


def _by_start(test: PastTest) -> tuple[datetime, str]:
    return test.start, test.path.name


def _glance_at(path: Path, stamp: list[int]) -> _Glance:
    saved = SavedTest(path)
    start_s, end_s = saved.span_s
    # A service may have waited a long time for its device.
    start = max(saved.started, saved.clock_zero + timedelta(seconds=start_s)) if saved.clock_zero else saved.started
    marked = _what_is_marked(corrected(saved.markers, read_marker_edits(path))) if saved.has_beats else "No beats"
    length_s = end_s - start_s if saved.has_beats else 0.0
    return _Glance(stamp, start, length_s, marked, saved.origin == "simulated", saved.has_case)


def _what_is_marked(events: Iterable[Event]) -> str:
    kinds = {marker_kind(event.text) for event in events if isinstance(event, Marker)}
    return "Syncope" if "syncope" in kinds else "Symptoms" if "symptoms" in kinds else "No symptoms marked"


class _Memory(msgspec.Struct):
    folder: str
    glances: dict[str, _Glance]


def _memory_path() -> Path:
    return data_folder() / "past_tests.json"


def _recall(folder: Path) -> dict[str, _Glance]:
    with suppress(OSError, msgspec.MsgspecError):
        if (memory := read_json(_memory_path(), _Memory)).folder == encodable(str(folder)):
            return memory.glances
    return {}


def _remember(folder: Path, glances: dict[str, _Glance]) -> None:
    with suppress(OSError):  # the next listing is then merely slower
        save_private(_memory_path(), msgspec.json.encode(_Memory(encodable(str(folder)), glances)))
