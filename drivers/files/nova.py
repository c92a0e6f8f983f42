"""What NOVAScope exports from a Finapres NOVA: a few files of several signals, or one file for each."""

import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from drivers.errors import naming_file
from drivers.events import Marker
from drivers.files.beat_table import Table
from drivers.files.cells import squash
from drivers.files.columns import FLAG_KEYS, KEYS, Column
from drivers.files.dataset import BeatDataset
from drivers.files.dates import from_text
from drivers.files.input_file import InputFile
from drivers.files.lines import TableLines
from drivers.files.rows import Row
from drivers.options import ReadOptions

# The rows of one beat lie this close: the pulse reaches the finger some 0.3 s after the R peak.
_SAME_BEAT_S = 0.4
_SAME_MARKER_S = 2.0  # one file has a marker's own time, another that of the next beat
_CONTENT = [key for key in KEYS if key != "time"]

# The files of one export differ only in how their names end.
_ENDING = re.compile(
    r"(?<![a-z])(Basic[ _]Nova|Advanced[ _]Hemodynamics|Markers|(re|fi)(SYS|DIA|MAP)|RR-int|IBI|HR[ _]AP|SV|CO|TPR"
    r"|PhysioCalActive|noBeatDetected|reBAP|fiAP|ECG(?:[ _]I{1,3})?)\.csv(\.gz)?$",
    re.IGNORECASE,
)
_WAVE_ENDING = re.compile("rebap|fiap|ecg.*")
_NAMED_BY_START = re.compile(r"\d{4}-\d\d-\d\d_\d\d\.\d\d\.\d\d ")  # for a file with any other ending
_STARTED = re.compile(r"\d{4}-\d\d-\d\d_[\d.:]{8,}")


def matches(file: InputFile) -> bool:
    """By its first line, or by its own names for the columns where the title lines were cut off."""
    letters = squash(file.title)
    if letters.startswith("timelabel") and "markers" in file.path.name.lower():  # which has no title
        return bool(siblings(file.path))
    return letters.startswith("novascope") or ("timesec" in letters and bool(re.search("(re|fi)sysmmhg", letters)))


def read(file: InputFile) -> BeatDataset:
    """The beats of one export, from all of its files that lie beside this one."""
    table = Table(file, _CONTENT)
    parts = {file.path: (table, list(table.rows()))}
    # The user's choice of columns is about the file that they named.
    options = ReadOptions(encoding=file.options.encoding, decimal=file.options.decimal)
    for path in (path for ending, path in siblings(file.path).items() if not _WAVE_ENDING.fullmatch(ending)):
        with naming_file(path):
            sibling = Table(InputFile(path, options), _CONTENT)
            parts[path] = sibling, list(sibling.rows())

    sources = _best_sources(parts, file)
    markers = once_each([_markers(own_rows) for _, own_rows in parts.values()])
    rows = [Row(marker.time_s, {}, [marker.text], is_beat=False) for marker in markers]
    for path, (_, own_rows) in parts.items():
        keys = {key for key, (source, _) in sources.items() if source == path}
        for row in own_rows:
            if values := {key: value for key, value in row.values.items() if key in keys}:
                rows.append(Row(row.time_s, values))

    dataset = table.dataset("Finapres NOVA", joined(rows))
    dataset.clock_zero = clock_zero(file)
    dataset.from_rate = "rri" in sources and sources["rri"][1].key == "hr"
    taken = [(key, path, column) for key, (path, column) in sources.items() if path != file.path]
    dataset.details = [detail for detail in dataset.details if detail[0] not in {f"column {t[0]}" for t in taken}]
    dataset.details += [(f"column {key}", f"{column}, in {path.name}") for key, path, column in taken]
    dataset.details += [("sibling file", path.name) for path in parts if path != file.path]
    return dataset


def follow(options: ReadOptions) -> TableLines:
    """A parser for one file of an export that grows."""
    return TableLines(options, _Beats().mend)


def siblings(path: Path) -> dict[str, Path]:
    """The other files of an export, by how their names end, in lower case."""
    if own := _ENDING.search(path.name):
        prefix = path.name[: own.start()]
    elif started := _NAMED_BY_START.match(path.name):
        prefix = started[0]
    else:
        return {}
    found = {}
    for other in sorted(path.parent.iterdir()):
        ending = _ENDING.search(other.name)
        if ending and other.name[: ending.start()] == prefix and other.name != path.name and other.is_file():
            found[ending[1].lower().replace("_", " ")] = other
    return found


def clock_zero(file: InputFile) -> datetime | None:
    """A measurement is named after its start, which newer versions give more exactly later in the same line."""
    return from_text("".join(_STARTED.findall(file.title)[-1:]))


def listed_markers(file: InputFile) -> list[Marker]:
    """Those in the export's file of markers, if it has one."""
    if not (path := siblings(file.path).get("markers")):
        return []
    with naming_file(path):
        return _markers(Table(InputFile(path, ReadOptions(encoding=file.options.encoding)), _CONTENT).rows())


def once_each(files: Iterable[list[Marker]]) -> list[Marker]:
    """The markers of several files, without those that an earlier file has too."""
    markers: list[Marker] = []
    known: dict[str, list[float]] = {}
    for own in files:
        markers += [m for m in own if not any(abs(m.time_s - at_s) < _SAME_MARKER_S for at_s in known.get(m.text, ()))]
        for marker in own:
            known.setdefault(marker.text, []).append(marker.time_s)
    return markers


def joined(rows: Iterable[Row]) -> list[Row]:
    """One row a beat, from rows that each hold some of its values."""
    beats = _Beats()
    return [*(done for row in sorted(rows, key=lambda row: row.time_s) for done in beats.mend(row)), *beats.finish()]


def _best_sources(parts: dict[Path, tuple[Table, list[Row]]], file: InputFile) -> dict[str, tuple[Path, Column]]:
    """For each signal, the one file to take it from, so that brachial and finger pressure are never mixed."""
    offers = []
    for path, (table, rows) in parts.items():
        present = {key for row in rows for key in row.values}
        for column in table.columns.values():
            key = "rri" if column.key == "hr" else column.key
            if key in present and (path == file.path or key not in file.options.columns):
                offers.append((key, path, column))
    sources: dict[str, tuple[Path, Column]] = {}
    for key, path, column in sorted(offers, key=lambda offer: (offer[2].key == "hr", offer[2].rank)):
        sources.setdefault(key, (path, column))
    return sources


def _markers(rows: Iterable[Row]) -> list[Marker]:
    return [Marker(row.time_s, text) for row in rows for text in row.markers]


class _Beats:
    """Gathers the rows over which a beat is spread. A beat is known to be whole only when the next begins."""

    def __init__(self) -> None:
        self._beat = Row(0.0, {}, is_beat=False)
        self._markers: list[Row] = []

    def mend(self, row: Row) -> list[Row]:
        measured = row.values.keys() - FLAG_KEYS
        is_next = row.time_s - self._beat.time_s > _SAME_BEAT_S or row.time_s < self._beat.time_s
        done = self.finish() if is_next or measured & self._beat.values.keys() else []
        if not self._beat.is_beat:  # flags alone are no beat, and do not date one
            self._beat.time_s, self._beat.is_beat = row.time_s, bool(measured)
        self._beat.values = row.values | self._beat.values
        if row.markers:
            self._markers.append(Row(row.time_s, {}, row.markers, is_beat=False))
        return done

    def finish(self) -> list[Row]:
        done = sorted([*self._markers, self._beat], key=lambda row: row.time_s)
        self._beat, self._markers = Row(0.0, {}, is_beat=False), []
        return done
