"""The text formats, and how each is recognised. A new one is one module and one line here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from drivers.files import beatscope, cnap, intervals, nova, polar, tfm_text
from drivers.files.beat_table import read_table
from drivers.files.dataset import BeatDataset, TextFile
from drivers.files.header import MOST_TITLE_LINES
from drivers.files.lines import TableLines
from drivers.files.text import MAX_LINE
from drivers.options import ReadOptions
from drivers.source import LineParser


@dataclass(frozen=True)
class TextFormat:
    matches: Callable[[str], bool]  # given the top of the file
    read: Callable[[TextFile], BeatDataset]
    follow: Callable[[ReadOptions], LineParser] | None  # None if it cannot be read while it grows


_FORMATS = (
    TextFormat(beatscope.matches, beatscope.read, beatscope.follow),
    TextFormat(nova.matches, nova.read, nova.follow),
    TextFormat(cnap.matches, cnap.read, cnap.follow),
    TextFormat(tfm_text.matches, tfm_text.read, tfm_text.TfmLines),
    TextFormat(polar.matches, polar.read, None),
    TextFormat(intervals.matches, intervals.read, intervals.follow),
)
_ANY_TABLE = TextFormat(lambda _: True, read_table, TableLines)


def format_of(lines: Sequence[str], options: ReadOptions) -> TextFormat:
    head = "\n".join(line[:MAX_LINE] for line in lines[:MOST_TITLE_LINES])
    found = next((each for each in _FORMATS if each.matches(head)), _ANY_TABLE)
    # A lone column is taken for intervals only while the user has not said what it is.
    return _ANY_TABLE if found.read is intervals.read and options.columns else found
