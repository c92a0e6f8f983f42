"""Finding a table's header among its title lines, and with it the separator."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from drivers.errors import AmbiguousFile
from drivers.files.cells import SEPARATORS, is_value, records, split_cells
from drivers.files.columns import SIGNAL_KEYS, candidates
from drivers.options import ReadOptions

MOST_TITLE_LINES = 100
_MOST_COLUMNS = 1000
_ROWS_OF_DATA = 5  # so many lines with numbers in a row are no longer titles


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and how its rows are split."""

    names: list[str]
    separator: str
    known: int  # how many kinds of column it names

    def split(self, line: str) -> list[str]:
        """A row's cells."""
        if len(self.names) == 1:  # a comma is then a decimal mark
            return [line.strip().rstrip(SEPARATORS).strip('"')]
        return split_cells(line, self.separator)


def splittings(line: str) -> Iterator[tuple[list[str], str]]:
    """Each way in which a line could be a header: its names, and their separator."""
    line = line.strip("\ufeff\r\n").removeprefix("#")  # NumPy writes its header as a comment
    for separator in [separator for separator in SEPARATORS if separator in line] or [",", " "]:
        names = [name.strip().strip("'") for name in split_cells(line, separator)]
        if len(names) <= _MOST_COLUMNS and not any(map(is_value, names)):
            yield names, separator


def numbered_header(lines: Sequence[str]) -> tuple[Header, int] | None:
    """For a table whose columns are chosen by number: a header that counts them, and the index of the first row."""
    top = list(islice(records(lines), MOST_TITLE_LINES))
    if (data_from := _data_from([_has_numbers(record) for _, record in top])) == len(top):
        return None
    line, record = top[data_from]
    separator = likely_separator(record)
    numbers = range(1, len(split_cells(record, separator)) + 1)
    return Header([f"column {number}" for number in numbers], separator, 0), line - 1


def as_header(line: str, options: ReadOptions, needs: Collection[str] = SIGNAL_KEYS) -> Header | None:
    """The line as a header, if it names one of the needed columns, split so that it names the most."""
    headers = []
    for names, separator in splittings(line):
        found = candidates(names, options)
        # Any sentence splits at spaces, so there one known word is not enough.
        if found.keys() & needs and (separator != " " or len(found) > 1):
            headers.append(Header(names, separator, len(found)))
    return max(headers, key=lambda header: header.known, default=None)


def find_header(lines: Sequence[str], options: ReadOptions, needs: Collection[str] = SIGNAL_KEYS) -> tuple[Header, int]:
    """The header, and the index of the line below it."""
    top = list(islice(records(lines), MOST_TITLE_LINES))
    numeric = [_has_numbers(record) for _, record in top]
    data_from = _data_from(numeric)
    # A title can hold a signal's name too. The header names the most; of two alike, it is the one above numbers.
    found = [
        ((header.known, any(numeric[position + 1 : position + 3])), header, line + record.count("\n"))
        for position, (line, record) in enumerate(top[:data_from])
        if (header := as_header(record, options, needs))
    ]
    if found:
        _, header, start = max(found, key=lambda candidate: candidate[0])
        return header, start
    if options.columns and all(map(str.isdecimal, options.columns.values())) and (layout := numbered_header(lines)):
        return layout
    raise AmbiguousFile(
        "no column of beats was found (such as rri_ms, RR, HR or SBP); name one with --column rri=NAME or NUMBER, "
        "or a waveform with --column ecg=NAME or --column bp=NAME"
    )


def _data_from(numeric: list[bool]) -> int:
    return next((at for at in range(len(numeric)) if all(numeric[at : at + _ROWS_OF_DATA])), len(numeric))


def _has_numbers(record: str) -> bool:
    """Whether a line could be a row of data, whatever the separator turns out to be."""
    return "\n" not in record and any(map(is_value, split_cells(record, likely_separator(record))[:_MOST_COLUMNS]))


def likely_separator(record: str) -> str:
    """What separates the cells of a row. The comma comes last, since it may be a decimal mark."""
    return next((separator for separator in ";\t|," if separator in record), " ")
