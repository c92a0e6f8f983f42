"""The beats file of a CNAP Monitor 500."""

from drivers.files.beat_table import read_table
from drivers.files.cells import squash
from drivers.files.dataset import BeatDataset
from drivers.files.input_file import InputFile
from drivers.files.lines import TableLines
from drivers.files.rows import Row
from drivers.options import ReadOptions
from drivers.signals import PRESSURES

_MISSED_BEAT = 1.85  # a gap this many times what the rate implies has a beat missing from it


def matches(file: InputFile) -> bool:
    """By its own names for the columns."""
    letters = squash(file.title)
    return "beatsysmmhg" in letters and "beathrbpm" in letters


def read(file: InputFile) -> BeatDataset:
    """The beats, with intervals from their times."""
    return read_table(file, "CNAP Monitor 500", _Beats().mend)


def follow(options: ReadOptions) -> TableLines:
    """A parser for an export that grows."""
    return TableLines(options, _Beats().mend)


class _Beats:
    def __init__(self) -> None:
        self._last_s: float | None = None

    def mend(self, row: Row) -> list[Row]:
        row.is_beat = bool(row.values)  # an event has a row of its own, even one with no text
        if not row.is_beat:
            return [row]
        # The device does not flag a bad beat, but gives it a rate of 0, and at times one pressure three times over.
        pressures = [row.values[key] for key in PRESSURES if key in row.values]
        if not row.values.get("rri", 0) > 0 or (len(pressures) > 1 and len(set(pressures)) == 1):
            row.doubtful = PRESSURES
        row.values = {key: value for key, value in row.values.items() if value > 0}
        # The rate is a whole number, so the times give the finer interval.
        if self._last_s is not None:
            gap_ms = round(1000 * (row.time_s - self._last_s), 3)
            if 0 < gap_ms < _MISSED_BEAT * row.values.get("rri", 0):
                row.values["rri"] = gap_ms
        self._last_s = row.time_s
        return [row]
