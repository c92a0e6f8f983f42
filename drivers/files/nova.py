"""What NOVAScope exports from a Finapres NOVA: a few files of several signals, or one file for each."""

import re
from collections.abc import Iterator
from pathlib import Path

from drivers.errors import naming_file
from drivers.files.beat_table import Table
from drivers.files.cells import squash
from drivers.files.columns import FLAG_KEYS, KEYS, Column
from drivers.files.dataset import BeatDataset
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
    r"|PhysioCalActive|noBeatDetected)\.csv(\.gz)?$",
    re.IGNORECASE,
)


def matches(file: InputFile) -> bool:
    """By its first line, or by its own names for the columns where the title lines were cut off."""
    letters = squash(file.title)
    return letters.startswith("novascope") or ("timesec" in letters and bool(re.search("(re|fi)sysmmhg", letters)))


def read(file: InputFile) -> BeatDataset:
    table = Table(file, _CONTENT)
    parts = {file.path: (table, list(table.rows()))}
    # The user's choice of columns is about the file that they named.
    options = ReadOptions(encoding=file.options.encoding, decimal=file.options.decimal)
    for path in _siblings(file.path):
        with naming_file(path):
            sibling = Table(InputFile(path, options), _CONTENT)
            parts[path] = sibling, list(sibling.rows())

    sources = _best_sources(parts, file)
    rows = _markers([rows for _, rows in parts.values()])
    for path, (_, own_rows) in parts.items():
        keys = {key for key, (source, _) in sources.items() if source == path}
        for row in own_rows:
            if values := {key: value for key, value in row.values.items() if key in keys}:
                rows.append(Row(row.time_s, values))
    rows.sort(key=lambda row: row.time_s)

    beats = _Beats()
    dataset = table.dataset("Finapres NOVA", [*(done for row in rows for done in beats.mend(row)), *beats.finish()])
    taken = [(key, path, column) for key, (path, column) in sources.items() if path != file.path]
    dataset.details = [detail for detail in dataset.details if detail[0] not in {f"column {t[0]}" for t in taken}]
    dataset.details += [(f"column {key}", f"{column}, in {path.name}") for key, path, column in taken]
    dataset.details += [("sibling file", path.name) for path in parts if path != file.path]
    return dataset


def follow(options: ReadOptions) -> TableLines:
    return TableLines(options, _Beats().mend)


def _siblings(path: Path) -> Iterator[Path]:
    if own := _ENDING.search(path.name):
        prefix = path.name[: own.start()]
        for other in sorted(path.parent.iterdir()):
            ending = _ENDING.search(other.name)
            if ending and other.name[: ending.start()] == prefix and other.name != path.name and other.is_file():
                yield other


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


def _markers(files: list[list[Row]]) -> list[Row]:
    """The markers of all the files, once each."""
    markers: list[Row] = []
    known: dict[str, list[float]] = {}
    for rows in files:
        found = [(row.time_s, text) for row in rows for text in row.markers]
        for time_s, text in found:
            if not any(abs(time_s - other_s) < _SAME_MARKER_S for other_s in known.get(text, ())):
                markers.append(Row(time_s, {}, [text], is_beat=False))
        for time_s, text in found:
            known.setdefault(text, []).append(time_s)
    return markers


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
