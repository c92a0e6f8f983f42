"""A Polar `.hrm` file, recorded as RR intervals."""

import re

from drivers.errors import InputError
from drivers.files import intervals
from drivers.files.dataset import BeatDataset
from drivers.files.input_file import InputFile


def matches(file: InputFile) -> bool:
    """By its first section."""
    return file.title.lstrip('\n "').startswith("[Params]")


def read(file: InputFile) -> BeatDataset:
    """The intervals under [HRData]."""
    sections = {line.strip(' \t,;"'): index for index, line in enumerate(file.lines) if "[" in line}
    start = sections.get("[HRData]", 0)
    if not any(re.match(r"\W*Interval\s*=\s*238\b", line) for line in file.lines[:start]):
        raise InputError("is a Polar file without RR intervals, which need Interval=238 and [HRData]")
    end = min((index for index in sections.values() if index > start), default=None)
    return intervals.read_from(file.with_lines(file.lines[:end]), start + 1, "Polar HRM")
