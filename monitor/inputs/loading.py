"""Opening a file of any kind as a dataset."""

import stat
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import InputError, naming_file
from drivers.events import Beat, Event, Marker, Tick
from drivers.formats import read_file
from drivers.markers import MarkerKind, marker_kind
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.source import Dataset, Origin
from monitor.inputs.edits import Edit, beat_key, read_edits
from monitor.recording import SavedTest, is_recording
from monitor.settings import Settings

_AFTER_LAST_BEAT_S = 60.0  # the beats may stop a little before the faint


def load(path: Path | str, options: ReadOptions = NO_OPTIONS) -> Dataset:
    """Read a file, recognised by its content, with its beat edits and the markers that the options give."""
    path = Path(path)
    with naming_file(path):
        dataset = _open(path, options)
        markers = _flagged_markers(options, dataset.span_s)
    edits = read_edits(path)
    if not markers and not edits:
        return dataset
    return Amended(dataset, markers, edits, overruled=frozenset(marker_kind(marker.text) for marker in markers))


def _open(path: Path, options: ReadOptions) -> Dataset:
    mode = path.stat().st_mode
    if not stat.S_ISREG(mode):  # each reader looks at the first bytes anew, which a pipe would not give twice
        raise InputError("is a folder, not a file" if stat.S_ISDIR(mode) else "is not a file; a port needs --port")
    if is_recording(path):
        return SavedTest(path)
    return read_file(path, options)


def _flagged_markers(options: ReadOptions, span_s: tuple[float, float]) -> list[Marker]:
    start_s, end_s = span_s
    markers = []
    for flag, time_s, text in (("--tilt", options.tilt_s, "Tilt up"), ("--syncope", options.syncope_s, "Syncope")):
        if time_s is None:
            continue
        if not min(start_s, 0) <= time_s <= end_s + _AFTER_LAST_BEAT_S:
            raise InputError(f"{flag} {time_s:g} is outside its {start_s:g} to {end_s:g} s")
        markers.append(Marker(time_s, text))
    return markers


def original(dataset: Dataset) -> Dataset:
    """The dataset as its file has it."""
    return original(dataset.source) if isinstance(dataset, Amended) else dataset


def settings_for(dataset: Dataset, settings: Settings | None) -> Settings:
    """A test that this monitor recorded runs with its own settings, unless the user has changed any."""
    saved = original(dataset)
    if isinstance(saved, SavedTest) and settings in (None, Settings()):
        return saved.settings
    return settings or Settings()


@dataclass(frozen=True)
class Amended:
    """A dataset with further markers, and edited beats."""

    source: Dataset
    markers: Sequence[Marker] = ()
    edits: Sequence[Edit] = ()
    overruled: frozenset[MarkerKind] = frozenset()  # the source's own markers of these kinds become mere notes

    @property
    def origin(self) -> Origin:
        return self.source.origin

    @property
    def span_s(self) -> tuple[float, float]:
        return self.source.span_s

    def describe(self) -> list[tuple[str, str]]:
        return [
            *self.source.describe(),
            *(("added marker", f"{marker.time_s:g} s: {marker.text}") for marker in self.markers),
            *(("edit", f"{edit.time_s:g} s: {edit}") for edit in self.edits),
        ]

    def events(self) -> Iterator[Event]:
        markers = deque(sorted(self.markers, key=lambda marker: marker.time_s))
        edits = defaultdict(list)
        for edit in self.edits:
            edits[beat_key(edit.time_s)].append(edit)
        for event in self.source.events():
            while markers and isinstance(event, Beat | Marker | Tick) and markers[0].time_s <= event.time_s:
                yield markers.popleft()
            if isinstance(event, Beat):
                for edit in edits.get(beat_key(event.time_s), ()):
                    event = edit.apply(event)
            elif isinstance(event, Marker) and marker_kind(event.text) in self.overruled:
                event = Marker(event.time_s, f"{event.text} (overruled)")
            yield event
        yield from markers
