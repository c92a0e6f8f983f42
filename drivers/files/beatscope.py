"""The text that BeatScope Easy exports from a Finometer."""

from drivers.files.beat_table import read_table
from drivers.files.cells import squash
from drivers.files.dataset import BeatDataset
from drivers.files.input_file import InputFile
from drivers.files.lines import TableLines
from drivers.files.rows import FROM_THE_CUFF, Row
from drivers.options import ReadOptions


def matches(file: InputFile) -> bool:
    """By its first line, or by its own names for the columns where the title lines were cut off."""
    letters = squash(file.title)
    own_names = ("meanpressuremmhg", "pulseintervalms", "markers")
    return letters.startswith("beatscopeeasy") or all(name in letters for name in own_names)


def read(file: InputFile) -> BeatDataset:
    """The beats, each with the interval that ends at it."""
    return read_table(file, "BeatScope Easy", _Beats().mend)


def follow(options: ReadOptions) -> TableLines:
    """A parser for an export that grows."""
    return TableLines(options, _Beats().mend)


class _Beats:
    def __init__(self) -> None:
        self._coming_ms: float | None = None
        self._last: dict[str, float] = {}
        self._repeats = 0

    def mend(self, row: Row) -> list[Row]:
        if not row.is_beat:
            return [row]
        row.values = {key: value for key, value in row.values.items() if value > 0}  # 0 is "not measured"
        # The file gives each row the interval to the next one.
        ending_ms, self._coming_ms = self._coming_ms, row.values.pop("rri", None)
        if ending_ms:
            row.values["rri"] = ending_ms
        if self._is_held(row):
            row.doubtful = FROM_THE_CUFF
        return [row]

    def _is_held(self, row: Row) -> bool:
        """While the cuff recalibrates, the last beat's values are repeated, with no flag.

        Whole pressures often repeat once by chance, but seldom together with the stroke volume, which has a decimal.
        """
        now = {key: row.values[key] for key in FROM_THE_CUFF if key in row.values}
        self._repeats = self._repeats + 1 if len(now) > 1 and now == self._last else 0
        self._last = now
        return self._repeats >= (1 if "sv" in now else 2)
