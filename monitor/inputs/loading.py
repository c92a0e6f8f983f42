"""Opening a file of any kind as a dataset."""

import stat
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from drivers.errors import InputError, naming_file
from drivers.events import Beat, Event, Marker, Tick
from drivers.formats import read_file
from drivers.markers import MarkerKind, marker_kind
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.source import Dataset, Origin
from monitor.inputs.cases import case_of
from monitor.inputs.edits import Edit, beat_key, read_edits, read_marker_edits
from monitor.recording import SavedTest, is_recording
from monitor.recording.marker_edits import MarkerEdit, corrected
from monitor.settings import Settings

AFTER_LAST_BEAT_S = 60.0  # the beats may stop a little before the faint
_OVERRULED = " (overruled)"


def load(path: Path | str, options: ReadOptions = NO_OPTIONS) -> Dataset:
    """Read a file, recognised by its content, with its saved edits and the markers that the options give."""
    path = Path(path)
    with naming_file(path):
        dataset = _open(path, options)
        markers = _flagged_markers(options, dataset.span_s)
    edits, marker_edits = read_edits(path), read_marker_edits(path)
    if not markers and not edits and not marker_edits:
        return dataset
    return Amended(dataset, markers, edits, frozenset(marker_kind(marker.text) for marker in markers), marker_edits)


def _open(path: Path, options: ReadOptions) -> Dataset:
    mode = path.stat().st_mode
    if not stat.S_ISREG(mode):  # each reader looks at the first bytes anew, which a pipe would not give twice
        raise InputError("is a folder, not a file" if stat.S_ISDIR(mode) else "is not a file; a port needs --port")
    if is_recording(path):
        return SavedTest(path)
    patient = case_of(path).patient  # whose height and weight give the stroke volume, unless flags do
    height_cm, weight_kg = options.height_cm or patient.height_cm, options.weight_kg or patient.weight_kg
    return read_file(path, replace(options, height_cm=height_cm, weight_kg=weight_kg))


def _flagged_markers(options: ReadOptions, span_s: tuple[float, float]) -> list[Marker]:
    start_s, end_s = span_s
    markers = []
    for flag, time_s, text in (("--tilt", options.tilt_s, "Tilt up"), ("--syncope", options.syncope_s, "Syncope")):
        if time_s is None:
            continue
        if not min(start_s, 0) <= time_s <= end_s + AFTER_LAST_BEAT_S:
            raise InputError(f"{flag} {time_s:g} is outside its {start_s:g} to {end_s:g} s")
        markers.append(Marker(time_s, text))
    return markers


def original(dataset: Dataset) -> Dataset:
    """The dataset as its file has it."""
    return original(dataset.source) if isinstance(dataset, Amended) else dataset


def settings_for(dataset: Dataset, settings: Settings | None) -> Settings:
    """A test that this monitor recorded runs with its own settings, except for those that the user has chosen."""
    saved = original(dataset)
    settings = settings or Settings()
    return settings.over(saved.settings) if isinstance(saved, SavedTest) else settings


@dataclass(frozen=True)
class Amended:
    """A dataset with edited beats and markers, and with the `markers` that flags give."""

    source: Dataset
    markers: Sequence[Marker] = ()
    edits: Sequence[Edit] = ()
    overruled: frozenset[MarkerKind] = frozenset()  # the source's own markers of these kinds become mere notes
    marker_edits: Sequence[MarkerEdit] = ()

    @property
    def origin(self) -> Origin:
        """The source's."""
        return self.source.origin

    @property
    def clock_zero(self) -> datetime | None:
        """The source's."""
        return self.source.clock_zero

    @property
    def span_s(self) -> tuple[float, float]:
        """The source's."""
        return self.source.span_s

    def is_by_flag(self, marker: Marker) -> bool:
        """Whether a flag, and not the file, has set or reworded a marker."""
        return marker in self.markers or (bool(self.markers) and marker.text.endswith(_OVERRULED))

    def describe(self) -> list[tuple[str, str]]:
        """The source's details, and each amendment."""
        return [
            *self.source.describe(),
            *(("added marker", f"{marker.time_s:g} s: {marker.text}") for marker in self.markers),
            *(("edit", f"{edit.time_s:g} s: {edit}") for edit in self.edits),
            *(("marker edit", str(edit)) for edit in self.marker_edits),
        ]

    def events(self) -> Iterator[Event]:
        """Every event from the start, as amended."""
        markers = deque(sorted(self.markers, key=lambda marker: marker.time_s))
        edits = defaultdict(list)
        for edit in self.edits:
            edits[beat_key(edit.time_s)].append(edit)
        for event in corrected(self.source.events(), self.marker_edits):
            while markers and isinstance(event, Beat | Marker | Tick) and markers[0].time_s <= event.time_s:
                yield markers.popleft()
            if isinstance(event, Beat):
                for edit in edits.get(beat_key(event.time_s), ()):
                    event = edit.apply(event)
            elif isinstance(event, Marker) and marker_kind(event.text) in self.overruled:
                event = Marker(event.time_s, event.text + _OVERRULED)
            yield event
        yield from markers
