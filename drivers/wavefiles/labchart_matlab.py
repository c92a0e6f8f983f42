"""LabChart's MATLAB export: one vector of all samples, and for each channel and block where its own lie."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, count, repeat, takewhile

import numpy as np

from drivers.details import warning
from drivers.errors import InputError
from drivers.events import Floats, Marker
from drivers.files.dates import from_spreadsheet
from drivers.files.input_file import MAX_STREAMED_BYTES, InputFile
from drivers.files.matlab import UNKNOWN_MATLAB, Value, names_in, read_variables
from drivers.files.text import read_bytes
from drivers.wavefiles.channels import Label, choose
from drivers.wavefiles.dataset import Track, WaveDataset
from drivers.wavefiles.labchart_blocks import BlockClock, at_one_rate
from drivers.wavefiles.pulse import with_pressure_chosen

_MATLAB_DAYS_BEFORE_SPREADSHEETS = 693_960
_OWN_NAME = re.compile(r"data|datastart|dataend|blocktimes|(data|titles|ticktimes|comtext|comtick)_block\d+")
_SIMPLE_PARTS = ("data", "ticktimes", "titles", "units", "comtick", "comtext")
_MOST_STRETCHES = 100_000  # channels times blocks


@dataclass(frozen=True)
class _Stretch:
    """One channel in one block."""

    unit: str
    rate_hz: float
    samples: Floats


_NO_STRETCH = _Stretch("", 1.0, np.empty(0))


@dataclass(frozen=True)
class _Block:
    began: datetime | None
    channels: dict[int, _Stretch]  # by index; one that was switched off is left out
    comments: list[Marker]  # timed from the block's start


def matches(file: InputFile) -> bool:
    """By the names of its first variables."""
    return any(map(_OWN_NAME.fullmatch, names_in(file.start)))


def read(file: InputFile) -> WaveDataset:
    """All blocks, on one time axis."""
    data = read_bytes(file.path, MAX_STREAMED_BYTES)
    variables = read_variables(data, names_in(data), MAX_STREAMED_BYTES)
    del data
    if "datastart" not in variables and "data_block1" not in variables:
        raise InputError(UNKNOWN_MATLAB)
    try:
        with np.errstate(all="ignore"):
            titles, blocks = _indexed(variables) if "datastart" in variables else _simple(variables)
    except (LookupError, ValueError, OverflowError):
        raise InputError("is a LabChart export whose parts do not fit together; export it again") from None
    return _dataset(titles, [block for block in blocks if block.channels], file)


def _dataset(titles: list[str], blocks: list[_Block], file: InputFile) -> WaveDataset:
    longest = [
        max((b.channels[at] for b in blocks if at in b.channels), key=lambda s: len(s.samples), default=_NO_STRETCH)
        for at in range(len(titles))
    ]
    # A channel that was never switched on must not be chosen.
    labels = [
        Label(title if len(s.samples) else "", s.unit, s.rate_hz if len(s.samples) else None)
        for title, s in zip(titles, longest, strict=True)
    ]
    options = with_pressure_chosen(labels, lambda at: (longest[at].samples, longest[at].rate_hz), file.options)
    choices = choose(labels, options)
    clock, tracks, markers, unlike = BlockClock(), [], [], 0
    for block in blocks:
        start_s = clock.start_s(block.began)
        for choice in choices:
            if stretch := block.channels.get(choice.index):
                if stretch.unit != choice.label.unit:
                    unlike += 1
                else:
                    tracks.append(Track.of(choice, start_s, stretch.rate_hz, stretch.samples))
        length_s = max(len(stretch.samples) / stretch.rate_hz for stretch in block.channels.values())
        markers += [Marker(start_s + m.time_s, m.text) for m in block.comments if 0 <= m.time_s <= length_s + 1]
        clock.end_s = start_s + length_s
    tracks, details = at_one_rate(tracks)
    if unlike:
        details.append(warning(f"in {unlike} of its blocks a channel has another unit, and is left out there"))
    details += clock.describe()
    return WaveDataset.from_tracks(
        "LabChart MATLAB", tracks, markers, file.options, labels=labels, details=details, clock_zero=clock.clock_zero
    )


def _indexed(variables: Mapping[str, Value]) -> tuple[list[str], list[_Block]]:
    """The usual layout. Its tables have a row for each channel and a column for each block, and count from 1."""
    titles, units, data = _texts(variables["titles"]), _texts(variables.get("unittext")), _numbers(variables["data"])

    def table(name: str, default: float | None = None) -> Floats:
        if default is not None and name not in variables:
            return np.full_like(firsts, default)
        return _numbers(variables[name]).reshape(-1, len(titles))

    firsts = table("datastart")
    if firsts.size > _MOST_STRETCHES:
        raise ValueError("too many blocks")
    lasts, rates_hz, unit_numbers = table("dataend"), table("samplerate"), table("unittextmap", -1)
    scales, offsets = table("scaleunits", 1), table("scaleoffset", 0)  # only with samples of 16 bits
    days, ticks_hz = _numbers(variables.get("blocktimes")), _numbers(variables.get("tickrate"))
    # A comment has its channel, block, tick, type, and the number of its text.
    comments, texts = _numbers(variables.get("com")).reshape(5, -1).T, _texts(variables.get("comtext"))
    blocks = []
    for at in range(len(firsts)):
        channels = {}
        for index in np.flatnonzero((firsts[at] > 0) & (lasts[at] >= firsts[at])).tolist():
            if lasts[at, index] > len(data) or not rates_hz[at, index] > 0:
                raise ValueError("a channel lies outside the data")
            samples = data[int(firsts[at, index]) - 1 : int(lasts[at, index])]
            if "scaleunits" in variables:
                samples = (samples + offsets[at, index]) * scales[at, index]
            unit = units[int(unit_numbers[at, index]) - 1] if unit_numbers[at, index] > 0 else ""
            channels[index] = _Stretch(unit, float(rates_hz[at, index]), samples)
        began = from_spreadsheet(float(days[at]) - _MATLAB_DAYS_BEFORE_SPREADSHEETS) if at < len(days) else None
        own = comments[comments[:, 1] == at + 1]
        blocks.append(_Block(began, channels, [Marker(float(c[2] / ticks_hz[at]), texts[int(c[4]) - 1]) for c in own]))
    return titles, blocks


def _simple(variables: Mapping[str, Value]) -> tuple[list[str], list[_Block]]:
    """The "simple format" of older versions, which has a set of variables for each block, and no time of day."""
    titles, blocks = _texts(variables["titles_block1"]), []
    for number in takewhile(lambda number: f"data_block{number}" in variables, count(1)):
        part = {name: variables.get(f"{name}_block{number}") for name in _SIMPLE_PARTS}
        times_s = _numbers(part["ticktimes"])
        rows, own_titles = _numbers(part["data"]).reshape(len(times_s), -1), _texts(part["titles"])
        if not (rate_hz := round(float((len(times_s) - 1) / (times_s[-1] - times_s[0])), 3)) > 0:
            raise ValueError("the times do not advance")
        channels = {
            titles.index(title): _Stretch(unit, rate_hz, samples)
            for title, unit, samples in zip(own_titles, chain(_texts(part["units"]), repeat("")), rows.T, strict=False)
            if title in titles
        }
        ticks = zip(_numbers(part["comtick"]).tolist(), _texts(part["comtext"]), strict=False)
        blocks.append(_Block(None, channels, [Marker(max(tick - 1, 0) / rate_hz, text) for tick, text in ticks]))
    return titles, blocks


def _numbers(value: Value) -> Floats:
    return value if isinstance(value, np.ndarray) else np.empty(0)


def _texts(value: Value) -> list[str]:
    rows = value if isinstance(value, list) else [value] if isinstance(value, str) else []
    return [row.strip(" \0") if isinstance(row, str) else "" for row in rows]
