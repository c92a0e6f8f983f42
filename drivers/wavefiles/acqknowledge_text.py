"""The text that Biopac's AcqKnowledge saves with a header: the rate, a name and a unit for each channel, and rows."""

import re
from collections import deque
from functools import partial

import numpy as np

from drivers.errors import InputError
from drivers.files.cells import SEPARATORS, number, split_cells
from drivers.files.dates import from_text
from drivers.files.header import likely_separator
from drivers.files.input_file import InputFile
from drivers.wavefiles.channels import Label
from drivers.wavefiles.counted import CountedRows, decimal_of, stated_rate
from drivers.wavefiles.dataset import Track, WaveDataset
from drivers.wavefiles.samples import tracks_of

_STEP_AND_COUNT = re.compile(
    r"^\W*(\d+(?:[.,]\d+)?(?:e-?\d+)?) *(m?)sec/sample\W*?\n\W*(\d{1,2}) channels?\b", re.MULTILINE | re.IGNORECASE
)
_NUMBERED_CHANNEL = re.compile(r"\bCH\d", re.IGNORECASE)
_TIME_AND_CHANNEL = re.compile(r"\W*(\w*sec|min|h(ou)?r)\w*\W+CH\d", re.IGNORECASE)
_ROW_OF_FIGURES = re.compile(rf'[-−+." {SEPARATORS}]*+\d[-−+.\deE" {SEPARATORS}]*')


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
    if len(lines) < 2 * count or not count:
        raise InputError("has a header but no samples")
    labels = tuple(Label(name, unit) for name, unit in zip(lines[::2], lines[1::2], strict=True))
    below_labels, start = start, _first_row(file.top, start)
    has_times = any(map(_TIME_AND_CHANNEL.match, file.top[below_labels:start]))
    separator = likely_separator(file.top[start].strip())
    rows = [row.rstrip(f"{separator} ") for row in file.top[start:] if row.strip()]
    width = max((len(split_cells(row, separator)) for row in rows), default=0)
    leading = int(has_times or width > count)
    layout = CountedRows(labels, rate_hz, separator, leading, decimal_of(rows, separator, file.options))
    parser = layout.parser(file.options, partial(file.blocks, start))
    tracks = tracks_of(parser, map(layout.stripped, file.blocks(start)), start)
    layout.check_times(file.top[start], _last_row(file, start, separator), parser.rows.counted, start + 1)
    if _ROW_OF_FIGURES.fullmatch(counts := file.top[start - 1]):
        _refuse_packed(tracks, re.findall(r"\d{1,12}", counts))
    recorded = next((line for line in file.top[:first] if line.lstrip('"').startswith("Recording on")), "")
    return WaveDataset.from_tracks(
        "AcqKnowledge text",
        tracks,
        (),
        file.options,
        details=parser.rows.describe_unused(),
        clock_zero=from_text(recorded),
    )


def _first_row(top: list[str], below_labels: int) -> int:
    """Past any row of CH1, CH2 and so on, and the row below that with each channel's number of samples."""
    figures = [at for at in range(below_labels, len(top)) if _ROW_OF_FIGURES.fullmatch(top[at])]
    if not figures:
        raise InputError("has a header but no samples")
    if len(figures) > 1 and _NUMBERED_CHANNEL.search(" ".join(top[below_labels : figures[0]])):
        # The counts have an empty cell for the time. With no times, they are whole numbers above others that are not.
        counts, samples = top[figures[0]], top[figures[1]]
        if counts.lstrip('" ')[0] in SEPARATORS or (_are_whole(counts) and not _are_whole(samples)):
            return figures[1]
    return figures[0]


def _last_row(file: InputFile, start: int, separator: str) -> str:
    """The last whose time is whole, since a file may be cut off anywhere."""
    lines = "".join(deque(file.blocks(start), maxlen=1)).splitlines()
    return next((line for line in reversed(lines) if separator in line.strip(f"{separator} ")), "")


def _refuse_packed(tracks: list[Track], counts: list[str]) -> None:
    """A slower channel whose samples fill the top rows, with none left between them, would be read too fast."""
    for track in tracks:
        own = int(counts[track.choice.index]) if track.choice.index < len(counts) else 0
        if 0 < own <= (track.count + 1) // 2 and np.isnan(track.read(own, track.count)).all():
            raise InputError(
                f"channel {track.choice.label} ends after {own} of {track.count} rows, so it may have a rate of its "
                "own; open the .acq file, or export all channels at one rate"
            )


def _are_whole(row: str) -> bool:
    return all(cell.strip().isdecimal() for cell in split_cells(row, likely_separator(row)) if cell.strip())
