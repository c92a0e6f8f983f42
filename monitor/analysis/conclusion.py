"""The sentences that a conclusion starts from."""

from pathlib import Path

from drivers.options import NO_OPTIONS, ReadOptions
from monitor.analysis.course import Course
from monitor.analysis.patterns import assess
from monitor.inputs.loading import load
from monitor.settings import Settings


def suggested_conclusion(path: Path | str, reading: ReadOptions = NO_OPTIONS, settings: Settings | None = None) -> str:
    """What a file's test shows, for a doctor to edit. It takes a second or so, and raises `InputError`."""
    patterns = assess(Course.of(load(path, reading), settings, reading.syncope_s)).patterns
    return " ".join(f"Pattern consistent with {pattern.name}." for pattern in patterns)
