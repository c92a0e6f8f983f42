"""The header of a waveform table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from drivers.files.cells import is_value, split_cells
from drivers.files.columns import SIGNAL_KEYS, Column, candidates
from drivers.files.header import splittings
from drivers.options import ReadOptions
from drivers.wavefiles.channels import KEYS, Label, find, is_unit, kind_of

_BRACKETED_UNIT = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]")
_SUFFIXED_UNIT = re.compile(r"(.*?)[_ /-](ohms?[_ /-]s|ohms?|mm ?hg|kpa|[muµ]?v)", re.IGNORECASE)
_LONGEST_LINE = 4000  # characters; a longer line is no header, and would be slow to search


@dataclass(frozen=True)
class WaveHeader:
    """A line that names a waveform. It may still head a table of beats."""

    names: Sequence[str]
    separator: str
    options: ReadOptions

    @classmethod
    def parse(cls, line: str, options: ReadOptions) -> Self | None:
        """The line, split so that it names the most."""
        headers = [cls(names, separator, options) for names, separator in splittings(line[:_LONGEST_LINE])]
        headers = [header for header in headers if header.wave_count]
        return max(headers, key=lambda header: header.wave_count + len(header.columns), default=None)

    @property
    def labels(self) -> list[Label]:
        """Each column's name and unit."""
        found = (_BRACKETED_UNIT.fullmatch(name) or _SUFFIXED_UNIT.fullmatch(name) for name in self.names)
        return [
            Label(parts[1], re.sub(r"[_ -]s$", "/s", parts[2], flags=re.IGNORECASE)) if parts else Label(name)
            for name, parts in zip(self.names, found, strict=True)
        ]

    @property
    def wave_count(self) -> int:
        """How many columns are, or are said to be, waveforms."""
        labels = self.labels
        given = {find(labels, name) for key, name in self.options.columns.items() if key in KEYS}
        return sum(index in given or bool(kind_of(label)) for index, label in enumerate(labels))

    @property
    def columns(self) -> dict[str, Column]:
        """The time, the marker and any signals of beats, found as in a beat table."""
        columns = {key: name for key, name in self.options.columns.items() if key not in KEYS}
        return {key: best for key, (best, *_) in candidates(self.names, ReadOptions(columns)).items()}

    @property
    def names_beats(self) -> bool:
        """Whether a column is named like a signal of beats."""
        return bool(self.columns.keys() & SIGNAL_KEYS)

    def with_units(self, line: str) -> Self | None:
        """The header with the units in the line below it, if that is what the line holds."""
        units = [cell.strip("#[]()' \r\n") for cell in split_cells(line, self.separator)]
        if any(map(is_value, units)) or not any(map(is_unit, units)):
            return None
        units += [""] * len(self.names)
        labelled = zip(self.names, self.labels, units, strict=False)
        return replace(self, names=[f"{label.name} [{unit}]" if unit else name for name, label, unit in labelled])
