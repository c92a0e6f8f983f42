"""What a window needs to let a user settle an ambiguous file: its sheets, columns and first rows, and the guesses."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from math import isfinite
from pathlib import Path

from drivers.details import warnings_of
from drivers.errors import AmbiguousFile, InputError, naming_file
from drivers.events import Beat
from drivers.files import headerless, intervals, mindware, workbook
from drivers.files.cells import is_value, split_cells
from drivers.files.columns import candidates, unit_names
from drivers.files.header import MOST_TITLE_LINES, Header, find_header, numbered_header
from drivers.files.input_file import InputFile
from drivers.formats import format_of, holds_data, open_file, read_file
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.signals import SIGNALS
from drivers.source import Dataset
from drivers.wavefiles import WaveDataset, wave_table
from drivers.wavefiles.channels import KEYS as WAVE_KEYS
from drivers.wavefiles.channels import find, kind_of
from drivers.wavefiles.header import WaveHeader

_SHOWN_ROWS = 12
_REMEDY = re.compile(r"[;.] [^;.]*--[a-z].*", re.DOTALL)  # which names flags


@dataclass(frozen=True)
class Role:
    """Something that a column can be said to hold."""

    label: str
    units: tuple[str, ...] = ()


ROLES = {
    "time": Role("Time", unit_names("time")),
    **{key: Role(signal.name[0].upper() + signal.name[1:], unit_names(key)) for key, signal in SIGNALS.items()},
    "hr": Role("Heart rate"),
    "co": Role("Cardiac output", unit_names("co")),
    "tpr": Role("Peripheral resistance", unit_names("tpr")),
    "marker": Role("Marker"),
    "ecg": Role("ECG wave", ("mV", "uV", "V")),
    "ecg2": Role("Second ECG lead"),
    "ecg3": Role("Third ECG lead"),
    "bp": Role("Pressure wave", ("mmHg", "kPa")),
    "pleth": Role("Pleth wave"),
    "dzdt": Role("dZ/dt wave"),
    "z0": Role("Base impedance", ("ohm",)),
}


@dataclass(frozen=True)
class Preview:
    """A file as it is understood with some options."""

    sheets: list[str]  # none if it is no workbook
    sheet: str | None
    names: list[str]  # of its columns or channels
    rows: list[list[str]]  # the first few; none if the choice is among channels
    guesses: dict[str, int]  # the index of the column for each key of `ROLES` that has one
    problem: str | None  # why it cannot be read yet
    summary: str  # what it holds, once it can
    warnings: list[str]

    @property
    def layout(self) -> str:
        """A key that is the same for all files with these sheets and columns, and gives away nothing of them."""
        return hashlib.sha256(repr((self.sheets, self.names)).encode(errors="replace")).hexdigest()[:32]

    def options(
        self,
        base: ReadOptions,
        roles: Mapping[int, str],
        units: Mapping[str, str] | None = None,
        rate_hz: float | None = None,
    ) -> ReadOptions:
        """The options for a key of `ROLES` in each of some columns. What is given no column is turned off."""
        chosen = {key: str(index + 1) for index, key in roles.items()}
        # Beats and waves have their own readers, and each knows only its own keys.
        has_waves = any(key in WAVE_KEYS for key in chosen)
        keys = [key for key in ROLES if key in ("time", "marker") or (key in WAVE_KEYS) == has_waves]
        columns = {key: chosen.get(key, "none") for key in keys if key in chosen or key in self._automatic()}
        units = {key: unit for key, unit in (units or {}).items() if unit and key in chosen and key in keys}
        return replace(base, columns=columns, units=units, sheet=self.sheet, rate_hz=rate_hz or base.rate_hz)

    def _automatic(self) -> set[str]:
        return {*_guesses(self.names, NO_OPTIONS), *candidates(self.names, NO_OPTIONS)}


def preview(path: Path, options: ReadOptions = NO_OPTIONS) -> Preview:
    """Try a file with these options. Raises `InputError` only if it has nothing to choose from."""
    with naming_file(path):
        file, sheets, sheet = open_file(path, options), [], None
        if format_of(file).matches is workbook.matches and not mindware.matches(book := workbook.Workbook(file)):
            sheets, sheet = book.names, _sheet(book)
            file, options = book.sheet(sheet, 2 * MOST_TITLE_LINES), replace(options, sheet=sheet)
        dataset, problem = _tried(path, options)
        names, rows = _table(file) if _is_table(file) else (_channels(file), [])
        guesses = _guesses(names, options) or _guesses(_names_by_numbers(file), options)
    if dataset:  # which knows best what is a wave: "BP" may be a value a beat
        guesses = {key: index for key, index in guesses.items() if key not in WAVE_KEYS} | _waves_taken(dataset, names)
    warnings = [_REMEDY.sub("", text) for text in warnings_of(dataset)] if dataset else []
    return Preview(sheets, sheet, names, rows, guesses, problem, _summary(dataset) if dataset else "", warnings)


def _waves_taken(dataset: Dataset, names: list[str]) -> dict[str, int]:
    """Those of this file, and not of another file of the same export."""
    choices = dataset.choices if isinstance(dataset, WaveDataset) else ()
    own = (choice for choice in choices if choice.label.name in "".join(names[choice.index :][:1]))
    return {choice.channel.partition("_")[0]: choice.index for choice in own}


def _tried(path: Path, options: ReadOptions) -> tuple[Dataset | None, str | None]:
    """The dataset, or else why there is none, without the file's name or any flag."""
    try:
        return read_file(path, options), None
    except InputError as error:
        return None, _REMEDY.sub("", str(error).removeprefix(str(path)).lstrip(":, "))


def _is_table(file: InputFile) -> bool:
    """Whether its reader takes columns as they stand in the file. Every format that can be followed does."""
    found = format_of(file)
    return found.follow is not None or found.matches in (wave_table.matches, headerless.matches)


def _sheet(book: workbook.Workbook) -> str:
    with suppress(AmbiguousFile):
        return book.chosen_name(holds_data)
    tops = {name: book.sheet(name, MOST_TITLE_LINES) for name in book.names}
    return max(tops, key=lambda name: (holds_data(tops[name]), numbered_header(tops[name].top) is not None))


def _channels(file: InputFile) -> list[str]:
    """A reader of waveforms lists the file's channels when it is asked for one that is not there."""
    if (found := format_of(file)).has_waves:
        try:
            found.read(InputFile(file.path, ReadOptions(columns={"ecg": "no such channel"})))
        except InputError as error:
            channels = error.channels if isinstance(error, AmbiguousFile) else ()
            return [f"{name} [{unit}]" if unit else name for name, unit in channels]
    return []


def _table(file: InputFile) -> tuple[list[str], list[list[str]]]:
    """The same whatever has been chosen so far, so that the columns keep their numbers."""
    top = file.top
    plain = InputFile(file.path, NO_OPTIONS, "\n".join(top))
    layout: tuple[Header | WaveHeader, int] | None = wave_table.find_header(plain)
    with suppress(InputError):
        layout = layout or find_header(top, NO_OPTIONS)
    if not (layout := layout or _unknown_header(top)):
        return [], []
    header, start = layout
    rows = [split_cells(line, header.separator) for line in top[start:] if line.strip()]
    width = len(header.names)
    return list(header.names), [
        [cell.strip() for cell in (cells + [""] * width)[:width]] for cells in rows[:_SHOWN_ROWS]
    ]


def _unknown_header(top: list[str]) -> tuple[Header, int] | None:
    """Whatever stands above the numbers with a cell for each column, and else the columns' numbers."""
    if not (layout := numbered_header(top)):
        return None
    header, start = layout
    for line in [line for line in top[:start] if line.strip()][-1:]:
        names = [name.strip() for name in split_cells(line, header.separator)]
        if len(names) == len(header.names) and not any(map(is_value, names)):
            return Header(names, header.separator, 0), start
    return layout


def _names_by_numbers(file: InputFile) -> list[str]:
    """What the columns are taken for where no name is known."""
    if layout := headerless.find_layout(file):
        return layout[0].names
    return ["RR"] if intervals.matches(file) else []


def _guesses(names: list[str], options: ReadOptions) -> dict[str, int]:
    header = WaveHeader(names, ",", options)
    guesses = {key: column.index for key, column in header.columns.items() if key in ROLES}
    for index, label in reversed(list(enumerate(header.labels))):
        if (key := kind_of(label)) and key not in options.columns and index not in guesses.values():
            guesses[key] = index
    chosen = {
        key: find(header.labels, name) for key, name in options.columns.items() if key in WAVE_KEYS and key in ROLES
    }
    return guesses | {key: index for key, index in chosen.items() if index is not None}


def _summary(dataset: Dataset) -> str:
    start_s, end_s = dataset.span_s
    if isinstance(dataset, WaveDataset):
        return f"{end_s - start_s:.0f} s of " + ", ".join(str(choice.label) for choice in dataset.choices)
    beats = [event for event in dataset.events() if isinstance(event, Beat)]
    measured = [s.label for s in SIGNALS.values() if any(isfinite(getattr(beat, s.column)) for beat in beats)]
    return f"{len(beats)} beats over {end_s - start_s:.0f} s: {', '.join(measured)}"
