"""Lines to cells, and cells to numbers, times and text."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from math import isfinite, nan

from drivers.errors import AmbiguousFile, InputError, LineError
from drivers.files.text import MAX_LINE

SEPARATORS = ",;\t|"
DAY_S = 86_400

# As people, R, pandas, MATLAB and spreadsheets in English and German write a value that is not there.
_MISSING = {
    *("", "-", "--", "---", "–", "—", ".", "?", "nan", "-nan", "na", "n/a", "n.a.", "<na>", "null", "none"),
    *("inf", "-inf", "#n/a", "#nv", "#div/0!", "#value!", "#wert!", "#num!", "#zahl!"),
}
_LONGEST_VALUE = 40  # characters, in a date with a time and a zone
_GROUPING = " '’\xa0\u202f"  # besides the mark that is not the decimal one
_VALUE = re.compile(rf"\s*[-+−]?[.,]?\d([-+\d.,:eETZ/{_GROUPING}]*[\d.Z])?( ?[AP]M)?\s*")
_CLOCK = re.compile(
    r"(?:[\d./-]{6,10},?[ T/_])?"  # a date adds nothing: midnight shows as a fall in the time
    r"(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>[0-5]\d(?:[.,]\d+)?)"
    r"(?::(?P<fraction>\d{2,3}))?"  # a Doppler machine's hundredths
    r"(?: ?(?P<half>[AP])M|Z| ?(?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d))?",
    re.IGNORECASE,
)
AS_A_FRACTION_BELOW = 10  # where a number with one thousand mark lies, if it is misread
_QUOTED_TIME = re.compile(r"'\[?(\d+:[\d:.]+)(?: [\d/]+)?\]?'")
_FORMULA = re.compile(r"\s*[-+=@]")
_OPEN_QUOTE = re.compile(rf'(^|[{SEPARATORS}]) *"([^"]|"")*$')
_ROW_START = re.compile(rf"\s*[\d.:]+[{SEPARATORS}]")
_MOST_LINES_IN_A_CELL = 20


def records(lines: Sequence[str], start: int = 0) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number. A line break inside a quoted cell stays in its record."""
    index = start
    while index < len(lines):
        record = lines[index]
        index += 1
        if len(record) > MAX_LINE:
            raise LineError(f"is longer than the limit of {MAX_LINE:,} characters", index)
        if record.count('"') % 2 and _OPEN_QUOTE.search(record):
            rest = _rest_of_cell(lines[index : index + _MOST_LINES_IN_A_CELL])
            yield index, "\n".join([record, *rest])
            index += len(rest)
        elif record and not record.isspace():
            yield index, record


def _rest_of_cell(lines: Sequence[str]) -> Sequence[str]:
    for count, line in enumerate(lines, 1):
        if _ROW_START.match(line):  # the quote was a stray one, and must not swallow beats
            break
        if line.count('"') % 2:
            return lines[:count]
    return []


def split_cells(line: str, separator: str) -> list[str]:
    """A space as the separator stands for any run of them, except before a bracket: `RR (ms)` is one cell."""
    if line.startswith("'") and (quoted := _QUOTED_TIME.match(line)):  # as PhysioNet's tools write it
        line = quoted[1] + line[quoted.end() :]
    if '"' not in line:
        return re.sub(r"\s+(?=[(\[])", "", line).split() if separator == " " else line.split(separator)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"cannot be split into cells ({error})") from error


def squash(text: str) -> str:
    """Only the letters and digits, in lower case, so that spellings can be compared."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


def tidy(text: str) -> str:
    """Text with its invisible differences gone: outer and no-break spaces, and accents that stand apart."""
    return unicodedata.normalize("NFC", text.replace("\xa0", " ").replace("\0", "")).strip()


def guarded(text: str) -> str:
    """With an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The text that `guarded` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or says that there is no value."""
    return cell.strip().lower() in _MISSING


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number in any notation, a time or a date, rather than like words."""
    return _VALUE.fullmatch(cell.strip()[:_LONGEST_VALUE]) is not None


def is_comment(cell: str) -> bool:
    """Whether a row's first cell makes it a comment, unlike a beat's number (#12) or a spreadsheet's error (#REF!)."""
    return bool(re.match(r"#(?!\d+$|[A-Z/0]+[!?]$)", cell.strip())) and not is_missing(cell)


def number(cell: str, decimal: str | None = ".") -> float:
    """A cell's value, NaN if it is missing. The other mark may only group thousands. None takes either mark."""
    text = cell.strip()
    if decimal != "," and text.replace(".", "", 1).isdecimal() and len(text) < _LONGEST_VALUE:
        return float(text)  # nearly every cell
    if text.lower() in _MISSING:
        return nan
    decimal = decimal or ("," if "," in text else ".")
    other = "," if decimal == "." else "."
    text = text.replace("−", "-")
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{other}{_GROUPING}]\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(f"[{other}{_GROUPING}]", "", text)
    try:
        value = nan if other in text or "_" in text else float(text.replace(",", "."))
    except ValueError:
        value = nan
    if not isfinite(value):
        hint = f" with {decimal!r} as its decimal mark; see --decimal" if other in text and is_value(text) else ""
        raise InputError(f"{_quoted(cell)} is not a number{hint}")
    return value


def has_one_thousand_mark(cell: str) -> bool:
    """Whether a cell is such as 1,015 or 1.015, which may be a fraction or thousands."""
    return re.fullmatch(r"[1-9][.,]\d{3}", cell.strip()) is not None


def decimal_mark(rows: Iterable[Sequence[str]]) -> str:
    """The decimal mark of a table, given the numeric cells of each row. It reads no further than it must."""
    unsure: dict[int, str] = {}  # by column, a cell such as 1,050
    hundreds: set[int] = set()  # the columns with a cell such as 950
    mark = "."
    for cells in rows:
        for index, cell in enumerate(map(str.strip, cells)):
            if cell.isdecimal():
                if len(cell) == 3:
                    hundreds.add(index)
            elif ":" not in cell and is_value(cell) and (marks := re.findall("[.,]", cell)):
                mark = str(marks[-1])
                if marks.count(mark) > 1:
                    return "," if mark == "." else "."
                if not re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", cell):
                    return mark
                if has_one_thousand_mark(cell):
                    unsure.setdefault(index, cell)
    if both := hundreds & unsure.keys():
        raise AmbiguousFile(f"{unsure[min(both)]!r} could be a fraction or thousands; use --decimal . or --decimal ,")
    return mark


def clock_s(cell: str) -> float:
    """A time of day, or minutes and seconds, as seconds."""
    if not (found := _CLOCK.fullmatch(cell.strip()[:_LONGEST_VALUE])):
        raise InputError(f"{_quoted(cell)} is not a time")
    hours = int(found["hours"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "P")
    time_s = 3600 * hours + 60 * int(found["minutes"]) + float(found["seconds"].replace(",", "."))
    time_s += float(f"0.{found['fraction'] or 0}")
    if zone := found["zone_hours"]:  # which changes when summer time begins
        return (time_s - 3600 * int(zone) - 60 * int(zone[0] + found["zone_minutes"])) % DAY_S
    return time_s


def _quoted(cell: str) -> str:
    """A bad cell for a message. Only a near-number is shown: a stray line could hold a name or a date of birth."""
    text = cell.strip()
    return repr(text) if re.fullmatch(r"[-+]?[\d.,]{1,5} ?[^\d\s]{0,4}\d{0,3}", text) and len(text) < 9 else "a cell"
