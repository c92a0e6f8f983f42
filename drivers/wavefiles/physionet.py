"""WFDB records, as PhysioNet publishes them: a header, signal files in one or more segments, and annotation files."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drivers.details import Details, warning
from drivers.errors import InputError
from drivers.events import Floats, Marker
from drivers.files.cells import tidy
from drivers.files.dataset import BeatDataset, in_order
from drivers.files.input_file import MAX_STREAMED_BYTES, InputFile
from drivers.files.text import too_large
from drivers.options import ReadOptions
from drivers.wavefiles.channels import KEYS, Choice, Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset, check_span
from drivers.wavefiles.library import quiet_library, reading
from drivers.wavefiles.physionet_annotations import annotations_of, is_annotation_file

_FORMAT = "a WFDB record"
_MAX_HEADER_BYTES = 2**20
_MOST_SEGMENTS = 2000
_GAP = "~"  # in place of a segment's name


@dataclass(frozen=True)
class _Segment:
    """A record that has signal files of its own."""

    path: Path  # of its header
    header: Any
    start_s: float

    @property
    def labels(self) -> list[Label]:
        header = self.header
        fields = zip(header.sig_name or (), header.units or (), header.samps_per_frame or (), strict=True)
        return [Label(name or "", unit or "", header.fs * (per_frame or 1)) for name, unit, per_frame in fields]

    def track(self, choice: Choice, index: int) -> Track:
        name = self.header.file_name[index]
        if Path(name).name != name or not self.path.with_name(name).is_file():
            raise InputError(f"needs its signal file {name!r} in the same folder")
        if self.path.with_name(name).stat().st_size > MAX_STREAMED_BYTES:
            raise too_large(MAX_STREAMED_BYTES)
        per_frame = self.header.samps_per_frame[index] or 1
        frames = self.header.sig_len or _wfdb().rdrecord(_record_name(self.path), channels=[index]).sig_len
        samples, count = partial(self._samples, index, per_frame), frames * per_frame
        samples(max(0, count - 16), count)  # so that a short file is refused now, not in mid-replay
        return Track(choice, self.start_s, self.header.fs * per_frame, count, samples)

    def _samples(self, index: int, per_frame: int, first: int, stop: int) -> Floats:
        frames = {"sampfrom": first // per_frame, "sampto": -(-stop // per_frame)} if self.header.sig_len else {}
        with reading(self.path, _FORMAT):
            record = _wfdb().rdrecord(_record_name(self.path), channels=[index], smooth_frames=False, **frames)
        skipped = frames.get("sampfrom", 0) * per_frame
        return np.asarray(record.e_p_signal[0][first - skipped : stop - skipped], dtype=np.float64)


def matches(file: InputFile) -> bool:
    """A header, which has no signature; or beside one, an annotation file or a MATLAB signal file that it names."""
    path = file.path
    if path.suffix == ".hea":
        return True
    if not (header := path.with_suffix(".hea")).is_file() or header.stat().st_size > _MAX_HEADER_BYTES:
        return False
    return f"\n{path.name} ".encode(errors="replace") in header.read_bytes() or is_annotation_file(path)


def read(file: InputFile) -> WaveDataset | BeatDataset:
    """The record's waves, with the notes of all its annotation files as markers.

    The annotated beats are taken in place of detected ones if the file that was opened holds them, or if the record
    has no waves that can be read.
    """
    path, options, details = file.plain_path.with_suffix(".hea"), file.options, Details()
    with reading(path, _FORMAT):
        header = _header(path)
        annotations = annotations_of(path, getattr(header, "file_name", None) or (), details)
        notes = dict.fromkeys(marker for each in annotations for marker in each.markers)
        markers = [Marker(note.time_s, tidy(note.text)) for note in notes if tidy(note.text)]
        with_beats = [each for each in annotations if len(each.beats_s) > 1]
        chosen = next((each for each in with_beats if each.path.name == file.path.name), None)
        try:
            waves = _waves(path, header, markers, options, details)
        except InputError as error:
            if options.columns.keys() & KEYS or not (with_beats or details):
                raise
            if not with_beats:
                raise InputError(f"{_cause(error, path)}; and {details[0][1]}") from None
            waves, chosen = None, chosen or with_beats[0]
            details += (
                [warning(f"only its annotated beats are read, since it {_cause(error, path)}")] if header.n_sig else []
            )
        if waves and not chosen:
            return waves
        assert chosen
        details.insert(0, ("beats", f"as annotated in {chosen.path.name}"))
        beats = BeatDataset("WFDB annotations", in_order([*markers, *chosen.beats]), "replayed", details)
        beats.clock_zero = header.base_datetime
        return beats.beside(waves) if waves else beats


def _cause(error: InputError, path: Path) -> str:
    return str(error).removeprefix(f"{path}: ")


def _waves(path: Path, header: Any, markers: list[Marker], options: ReadOptions, details: Details) -> WaveDataset:
    """A signal may come and go from one segment to the next, and is known again by its label."""
    segments = list(_segments(path, header))
    labels = segments[0].labels if len(segments) == 1 else [*dict.fromkeys(it for s in segments for it in s.labels)]
    tracks = []
    for choice in choose(labels, options):
        for segment in segments:
            if choice.label in (own := segment.labels):
                tracks.append(segment.track(choice, choice.index if own == labels else own.index(choice.label)))
    name = "WFDB" if len(segments) == 1 else f"WFDB, in {len(segments)} segments"
    return WaveDataset.from_tracks(
        name, tracks, markers, options, labels=labels, details=details, clock_zero=header.base_datetime
    )


def _segments(path: Path, header: Any) -> Iterator[_Segment]:
    if not isinstance(header, _wfdb().MultiRecord):
        yield _Segment(path, header, 0.0)
        return
    if len(header.seg_name) > _MOST_SEGMENTS:
        raise InputError(f"has more than the limit of {_MOST_SEGMENTS:,} segments")
    check_span(sum(header.seg_len) / header.fs)
    frames = 0
    for name, length in zip(header.seg_name, header.seg_len, strict=True):
        if length and name != _GAP:  # one with no length only lists the signals of the others
            own_path = path.with_name(f"{name}.hea")
            if not own_path.is_file():
                raise InputError(f"needs its segment {own_path.name!r} in the same folder")
            own = _header(own_path)
            if own.fs != header.fs or own.sig_len != length:
                raise InputError(f"and its segment {own_path.name!r} disagree on that segment's rate or length")
            yield _Segment(own_path, own, frames / header.fs)
        frames += length


def _header(path: Path) -> Any:
    if path.stat().st_size > _MAX_HEADER_BYTES:
        raise too_large(_MAX_HEADER_BYTES)
    return _wfdb().rdheader(_record_name(path))


def _record_name(path: Path) -> str:
    """wfdb takes some names for addresses, and "::" for a chain of them. An absolute path is never one."""
    if "::" in (name := str(path.absolute().with_suffix(""))):
        raise InputError('cannot be read from a path that contains "::"')
    return name


def _wfdb() -> Any:
    return quiet_library("wfdb")
