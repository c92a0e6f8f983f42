"""Rows of samples at a stated rate, under a header of a program's own making.

A column of times is taken off and the rows are counted, since programs round it or write it as a time of day.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from math import remainder

import numpy as np

from drivers.errors import InputError, LineError
from drivers.events import Floats
from drivers.files.cells import clock_s, number, split_cells
from drivers.options import ReadOptions
from drivers.wavefiles.channels import Label
from drivers.wavefiles.header import WaveHeader
from drivers.wavefiles.pulse import with_pressure_chosen
from drivers.wavefiles.rows import WaveRows
from drivers.wavefiles.samples import SampleParser

_SAMPLED_BLOCKS = 40  # 10 MB of text, in which to look for a pulse
_SAMPLED_HZ = 50.0
_TIME_FACTORS = (1.0, 1e-3, 60.0, 3600.0)  # of the units that a column of times can have
_HOUR_S = 3600.0


@dataclass(frozen=True)
class CountedRows:
    """What a header says of the rows below it."""

    labels: tuple[Label, ...]
    rate_hz: float
    separator: str
    leading: int = 0  # how many columns of times come before the channels
    decimal: str = "."
    has_comments: bool = False  # in one more cell, at the end of a row

    def stripped(self, text: str) -> str:
        """Rows without their times."""
        cell = r"[ \t]*\S+[ \t]+" if self.separator == " " else f"[^{self.separator}\n]*{self.separator}"
        return re.sub(f"(?m)^{cell * self.leading}", "", text) if self.leading else text

    def check_times(self, first_row: str, last_row: str, count: int, line: int) -> None:
        """Refuse rows whose own times say that some are missing, since every later beat would be misplaced."""
        counted_s = (count - 1) / self.rate_hz
        slack_s = 0.002 * counted_s + 0.05
        firsts, lasts = (split_cells(row, self.separator)[: self.leading] for row in (first_row, last_row))
        elapsed = 0.0
        for first, last in zip(firsts, lasts, strict=False):
            with suppress(InputError):  # a date
                if ":" in first:  # a spreadsheet may have dropped the hours, or the fractions of a second
                    elapsed = (clock_s(last) - clock_s(first)) % _HOUR_S
                    error_s = abs(remainder(elapsed - counted_s, _HOUR_S)) - 1
                else:
                    elapsed = number(last, None) - number(first, None) or elapsed
                    error_s = min(abs(elapsed * factor - counted_s) for factor in _TIME_FACTORS)
                if not error_s > slack_s:
                    return
        if elapsed:
            raise LineError(
                f"its times advance by {elapsed:g}, but its rows at {self.rate_hz:g} Hz by {counted_s:g} s; "
                "are rows missing? --rate HZ gives another rate",
                line,
            )

    def parser(self, options: ReadOptions, texts: Callable[[], Iterable[str]] | None = None) -> SampleParser:
        """For stripped rows. Given the file's rows as `texts`, it can tell the pressure wave by its pulse."""
        options = self.with_pressure_chosen(options, texts) if texts else options
        names = [f"{label.name} [{label.unit}]" for label in self.labels] + [""] * self.has_comments
        columns = {**options.columns, "time": "none", "marker": str(len(names)) if self.has_comments else "none"}
        header = WaveHeader(names, self.separator, replace(options, columns=columns, rate_hz=self.rate_hz))
        return SampleParser(WaveRows(header, self.decimal))

    def with_pressure_chosen(self, options: ReadOptions, texts: Callable[[], Iterable[str]]) -> ReadOptions:
        """See `pulse.with_pressure_chosen`. The rows are looked at only if the names leave it open."""
        step = max(1, int(self.rate_hz / _SAMPLED_HZ))

        @cache
        def sampled_rows() -> list[list[str]]:
            lines = (line for text in islice(texts(), _SAMPLED_BLOCKS) for line in text.splitlines())
            return [line.split(self.separator.strip(" ") or None) for line in islice(lines, 0, None, step)]

        def sampler(index: int) -> tuple[Floats, float]:
            return np.array(list(_values(sampled_rows(), self.leading + index))), self.rate_hz / step

        return with_pressure_chosen(self.labels, sampler, options)


def _values(rows: list[list[str]], index: int) -> Iterator[float]:
    for cells in rows:
        try:
            yield float(cells[index].replace(",", "."))
        except (ValueError, IndexError):
            yield np.nan


def stated_rate(rate_hz: float) -> float:
    """Refuse a header's rate that is no rate at all."""
    if not 1e-3 < rate_hz < 1e7:
        raise InputError("its header has no usable sampling interval")
    return rate_hz


def decimal_of(rows: Sequence[str], separator: str, options: ReadOptions) -> str:
    """Programs never group thousands, so any comma inside a cell is a decimal mark."""
    cells = (cell for row in rows for cell in split_cells(row, separator))
    return options.decimal or ("," if any(re.fullmatch(r"\s*-?\d+,\d+(e.*)?", cell, re.I) for cell in cells) else ".")
