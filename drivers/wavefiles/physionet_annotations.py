"""The annotation files of a WFDB record. They share its name, and may have any ending."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from math import nan
from pathlib import Path

from drivers.details import Details, warning
from drivers.errors import InputError
from drivers.events import Beat, Marker
from drivers.files.text import OR_CP1252
from drivers.wavefiles.library import MOST_MARKERS, quiet_library, reading, too_many_markers

_MAX_BYTES = 8 * 2**20  # a fortnight of beats
_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_NOTE_SYMBOL = '"'
_OTHER_SUFFIXES = re.compile(r"\.(hea|dat|mat|[eb]df|acq|xdf|xlsx?|ods|zip|nsc|gz|png|pdf|sqlite|db)", re.IGNORECASE)
_BEST_FIRST = (".atr", ".ecg", ".qrsc", ".qrs")  # the ones that people have checked come first
_FROM_PULSES = re.compile("abp|ple|ppg|bp", re.IGNORECASE)
# wfdb never returns from a file whose opening definitions are other than these.
_DEFINITION = re.compile(rb"## (time resolution: \d|annotation type definitions|end of definitions)?")
_SOUND_DEFINITIONS = re.compile(rb"(time resolution: \d)?(annotation type definitionsend of definitions)?")


@dataclass(frozen=True)
class Annotations:
    """What one file holds."""

    path: Path
    beats_s: list[float]
    markers: list[Marker]

    @property
    def beats(self) -> list[Beat]:
        """The first has no interval."""
        return [Beat(round(end, 6), round(1000 * (end - start), 3)) for start, end in pairwise([nan, *self.beats_s])]


def is_annotation_file(path: Path) -> bool:
    """There is no signature, but one is made of pairs of bytes, and ends with two zeros."""
    size = path.stat().st_size if path.is_file() else 0
    if not path.suffix or _OTHER_SUFFIXES.fullmatch(path.suffix) or not size or size % 2:
        return False
    with path.open("rb") as file:
        file.seek(-2, os.SEEK_END)
        return file.read() == b"\0\0"


def annotations_of(header: Path, signal_files: Collection[str], details: Details) -> list[Annotations]:
    """A record's annotation files, the best source of beats first. One that cannot be read gets a warning."""
    names = (name for name in os.listdir(header.parent) if name.rpartition(".")[0] == header.stem)  # noqa: PTH208
    found = []
    for path in sorted((header.with_name(name) for name in names if name not in signal_files), key=_preference):
        try:
            found += [_read(path)] if is_annotation_file(path) else []
        except (InputError, OSError):
            details.append(warning(f"its annotation file {path.name!r} is damaged or too large, and is left out"))
    return found


def _preference(path: Path) -> tuple[bool, list[bool], str]:
    return bool(_FROM_PULSES.search(path.suffix)), [path.suffix != best for best in _BEST_FIRST], path.suffix


def _read(path: Path) -> Annotations:
    if path.stat().st_size > _MAX_BYTES:
        raise InputError("is too large")
    if not _SOUND_DEFINITIONS.fullmatch(b"".join(each or b"?" for each in _DEFINITION.findall(path.read_bytes()))):
        raise InputError("has an unknown definition")
    with reading(path, "a WFDB annotation file"):
        found = quiet_library("wfdb").rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
        rows = list(zip((found.sample / float(found.fs)).tolist(), found.symbol, found.aux_note, strict=True))
    if any(not time_s >= 0 for time_s, _, _ in rows):
        raise InputError("has a time before the start")
    markers = [Marker(time_s, _decoded(note)) for time_s, symbol, note in rows if symbol == _NOTE_SYMBOL and note]
    if len(markers) > MOST_MARKERS:
        raise too_many_markers()
    return Annotations(path, sorted({time_s for time_s, symbol, _ in rows if symbol in _BEAT_SYMBOLS}), markers)


def _decoded(note: str) -> str:
    """wfdb makes a character of each byte, and keeps the zero that may end them."""
    return note.encode("latin-1").partition(b"\0")[0].decode(errors=OR_CP1252)
