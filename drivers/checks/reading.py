"""The checks in their order."""

from dataclasses import replace

from drivers.checks import physiology, timing
from drivers.checks.losses import with_losses
from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker
from drivers.files.dataset import BeatDataset, in_order
from drivers.options import ReadOptions
from drivers.source import Dataset
from drivers.wavefiles.dataset import WaveDataset


def checked(dataset: Dataset, options: ReadOptions) -> Dataset:
    """A reading as it can be trusted, with what was mended among its details. Raises `InputError` if it cannot be."""
    if isinstance(dataset, WaveDataset):
        return replace(dataset, details=[*dataset.details, *physiology.check_waves(dataset, options)])
    return _checked_beats(dataset, options) if isinstance(dataset, BeatDataset) else dataset


def _checked_beats(dataset: BeatDataset, options: ReadOptions) -> BeatDataset:
    beats = [event for event in dataset.content if isinstance(event, Beat)]
    if not beats:
        raise InputError("has no beats")
    physiology.check_beats(beats, options)
    markers = [event for event in dataset.content if isinstance(event, Marker)]
    timeline = timing.Timeline(beats, markers, dataset.from_rate)
    timing.reconcile(timeline, trust_times="time" in options.units)
    content, details = dataset.content, dataset.details + timeline.details
    if timeline.beats is not beats:
        others = [event for event in content if not isinstance(event, Beat | Marker)]
        content = in_order([*timeline.markers, *timeline.beats, *others])
    if not dataset.from_rate:  # a rate may be an average that runs on through a pause
        content = with_losses(content)
        if holes := sum(isinstance(event, Fault) and event.name == "beats_lost" and event.active for event in content):
            details.append(("beats lost", f"in {holes} of the gaps, which are not pauses of the heart"))
    clock_zero = dataset.clock_zero if timeline.keeps_clock else None
    return replace(dataset, content=content, details=details, clock_zero=clock_zero)
