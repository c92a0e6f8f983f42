"""The text that Biopac's AcqKnowledge saves with a header: the rate, a name and a unit for each channel, and rows."""

import re
from functools import partial

from drivers.errors import InputError
from drivers.files.cells import SEPARATORS, number, split_cells
from drivers.files.dates import from_text
from drivers.files.header import likely_separator
from drivers.files.input_file import InputFile
from drivers.wavefiles.channels import Label
from drivers.wavefiles.counted import CountedRows, decimal_of, stated_rate
from drivers.wavefiles.dataset import WaveDataset
from drivers.wavefiles.samples import tracks_of

_STEP_AND_COUNT = re.compile(
    r"^\W*(\d+(?:[.,]\d+)?(?:e-?\d+)?) *(m?)sec/sample\W*?\n\W*(\d{1,2}) channels?\b", re.MULTILINE | re.IGNORECASE
)
_NUMBERED_CHANNEL = re.compile(r"\bCH\d")


def matches(file: InputFile) -> bool:
    """A line such as "1 msec/sample" above one such as "3 channels"."""
    return _STEP_AND_COUNT.search(file.title) is not None


def read(file: InputFile) -> WaveDataset:
    """The channels. This export has no markers."""
    found = _STEP_AND_COUNT.search(file.title)
    assert found
    step_s = number(found[1], None) / (1000 if found[2] else 1)
    rate_hz = stated_rate(file.options.rate_hz or (1 / step_s if step_s else 0.0))
    first, count = file.title.count("\n", 0, found.end()) + 1, int(found[3])
    lines = [line.strip(f'{SEPARATORS} "') for line in file.top[first : first + 2 * count]]
    start = first + 2 * count
    if len(file.top) <= start or not count:
        raise InputError("has a header but no samples")
    labels = tuple(Label(name, unit) for name, unit in zip(lines[::2], lines[1::2], strict=True))
    separator = likely_separator(file.top[start])
    # Below the labels there may be a row of CH1, CH2 and so on, and then one with the number of samples in each.
    has_counts = _NUMBERED_CHANNEL.search(file.top[start]) is not None
    start += has_counts + (has_counts and _is_row_of_counts(file.top[start + 1 : start + 3], separator))
    rows = [row.rstrip(f"{separator} ") for row in file.top[start:] if row.strip()]
    width = max((len(split_cells(row, separator)) for row in rows), default=0)
    layout = CountedRows(labels, rate_hz, separator, int(width > count), decimal_of(rows, separator, file.options))
    parser = layout.parser(file.options, partial(file.blocks, start))
    tracks = tracks_of(parser, map(layout.stripped, file.blocks(start)), start)
    recorded = next((line for line in file.top[:first] if line.lstrip('"').startswith("Recording on")), "")
    return WaveDataset.from_tracks(
        "AcqKnowledge text",
        tracks,
        (),
        file.options,
        details=parser.rows.describe_unused(),
        clock_zero=from_text(recorded),
    )


def _is_row_of_counts(rows: list[str], separator: str) -> bool:
    """Whole numbers under an empty cell for the time; or, with no times, above samples that are not whole."""
    if len(rows) < 2:
        return False
    counts, samples = ([cell.strip() for cell in split_cells(row.rstrip(f"{separator} "), separator)] for row in rows)
    return bool(counts) and (
        not counts[0] or (all(map(str.isdecimal, counts)) and not all(map(str.isdecimal, samples)))
    )
