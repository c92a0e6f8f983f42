"""The text that OpenSignals saves from a BITalino or biosignalsplux: a line of JSON, and rows of converter counts."""

import json
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from drivers.details import Details, warning
from drivers.errors import InputError
from drivers.events import Floats
from drivers.files.dates import from_text
from drivers.files.header import likely_separator
from drivers.files.input_file import InputFile
from drivers.wavefiles.channels import Label
from drivers.wavefiles.counted import CountedRows, decimal_of, stated_rate
from drivers.wavefiles.dataset import WaveDataset
from drivers.wavefiles.samples import tracks_of

_FULL_SCALE_MV = 3.0  # of the ECG sensor, around the middle of the converter's range
_COUNTER_WRAPS = 16  # on a BITalino; other devices' counters wrap at a multiple of this


def matches(file: InputFile) -> bool:
    """By its own first line, wherever among the titles that is."""
    return "# OpenSignals Text File Format" in file.title


def read(file: InputFile) -> WaveDataset:
    """The ECG in millivolts. The columns of several devices stand side by side."""
    try:
        start = next(at for at, line in enumerate(file.top) if "EndOfHeader" in line) + 1
        described = next(line for line in reversed(file.top[:start]) if "{" in line)
        devices = sorted(json.loads(described.strip("# \t,;")).values(), key=lambda device: device.get("position", 0))
        columns = [column for device in devices for column in _columns(device)]
        rate_hz = float(devices[0]["sampling rate"])
        began = from_text(_padded(f"{devices[0].get('date')} {devices[0].get('time')}"))
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError("is an OpenSignals file whose header is damaged") from None
    rows = [row for row in file.top[start:] if row.strip()]
    separator = likely_separator("".join(rows[:1]))
    labels, decimal = tuple(label for label, _ in columns), decimal_of(rows, separator, file.options)
    layout = CountedRows(labels, stated_rate(file.options.rate_hz or rate_hz), separator, decimal=decimal)
    parser = layout.parser(file.options)
    are_counts = not any(decimal in row for row in rows)  # the program can also save millivolts

    def in_millivolts(block: Floats) -> Floats:
        for at, choice in enumerate(parser.rows.choices, 1):
            if are_counts and choice.channel.startswith("ecg"):
                block[:, at] = (block[:, at] / 2 ** columns[choice.index][1] - 0.5) * _FULL_SCALE_MV
        return block

    tracks = tracks_of(parser, file.blocks(start), start, in_millivolts)
    details = parser.rows.describe_unused()
    if labels[0].name == "nSeq":
        details += _describe_losses(file.blocks(start))
    return WaveDataset.from_tracks("OpenSignals", tracks, (), file.options, details=details, clock_zero=began)


def _describe_losses(texts: Iterable[str]) -> Details:
    """The counter shows where the radio link lost samples. It wraps too soon to tell how many."""
    skips, before = 0, list[str]()
    for text in texts:
        counters = before + re.findall(r"(?m)^\d{1,12}", text)
        skips += sum((later - earlier) % _COUNTER_WRAPS != 1 for earlier, later in pairwise(map(int, counters)))
        before = counters[-1:]
    places = "1 place" if skips == 1 else f"{skips} places"
    return [warning(f"its counter shows lost samples in {places}, where an interval is too short")] if skips else []


def _columns(device: dict[str, Any]) -> list[tuple[Label, int]]:
    """Each column with its number of bits. The sensors, and at times the bits, are listed for the last ones only."""
    names, sensors, bits = device["column"], device["sensor"], device["resolution"]
    names = [*names[: len(names) - len(sensors)], *("ECG" if "ECG" in sensor else sensor for sensor in sensors)]
    bits = ([16] * len(names) + bits)[-len(names) :] if isinstance(bits, list) else [bits] * len(names)
    return [(Label(str(name)), min(max(int(size), 1), 32)) for name, size in zip(names, bits, strict=True)]


def _padded(moment: str) -> str:
    """The program writes 2020-1-5 9:3:0.5."""
    return re.sub(r"(?<![\d.])(\d)(?!\d)", r"0\1", moment)
