"""What four programs for heart rate variability save. Each is recast as a plain table, with every line in its place."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from drivers.details import warning
from drivers.errors import InputError
from drivers.events import Beat
from drivers.files.beat_table import Table
from drivers.files.cells import SEPARATORS, is_value, number, records, split_cells, squash
from drivers.files.dataset import BeatDataset
from drivers.files.dates import from_unix
from drivers.files.header import Header, as_header
from drivers.files.input_file import InputFile

_EMPATICA = re.compile(rf'"?(\d{{9,10}}(?:[.,]\d*)?|\d{{4}}-[-\d]+ [\d:.]+)"?([{SEPARATORS}])\W*IBI\W*')
_KUBIOS_BEATS = re.compile(r"\W*RR INTERVAL DATA", re.IGNORECASE)
_VNS_BEATS = re.compile(r"\W*RR-Intervalle\b", re.IGNORECASE)
_TITLE_LINES = 10
_OPENHRV_NAMES = ("event", "value", "timestamp")
_OPENHRV_INTERVALS = ("interbeatinterval", "ibi")


def _read_recast(file: InputFile, name: str, columns: list[str], rows: dict[int, list[str]]) -> BeatDataset:
    """From the cells of each line that holds a beat or a marker, by the line's index."""
    if not rows:
        raise InputError("has no beats")
    lines = ("\t".join(_quoted(cell) for cell in rows.get(at, ())) for at in range(max(rows) + 1))
    table = Table(file.with_lines(lines), layout=(Header(columns, "\t", len(columns)), 0))
    return replace(table.read(name), origin=file.origin(min(rows)))


def _quoted(cell: str) -> str:
    return cell if is_value(cell) else '"{}"'.format(cell.replace('"', '""'))


def _separator(line: str) -> str:
    return max(SEPARATORS, key=line.count)


def is_empatica(file: InputFile) -> bool:
    """An E4 wristband's `IBI.csv`, whose first line is its starting time and "IBI"."""
    return any(_EMPATICA.fullmatch(line.strip()) for line in file.top[:_TITLE_LINES])


def read_empatica(file: InputFile) -> BeatDataset:
    """The wristband leaves out the beats that it doubts, so holes are usual."""
    at, found = next((at, found) for at, line in enumerate(file.top) if (found := _EMPATICA.fullmatch(line.strip())))
    table = Table(file, layout=(Header(["Time (s)", "IBI"], found[2], 2), at + 1))
    dataset = table.read("Empatica E4")
    with suppress(InputError):
        dataset.clock_zero = from_unix(number(found[1], None))
    return dataset


def is_kubios(file: InputFile) -> bool:
    """A report of results, as text or CSV."""
    return any(squash(line).startswith("hrvanalysisresults") for line in file.top[:_TITLE_LINES])


def read_kubios(file: InputFile) -> BeatDataset:
    """The beats of the first sample, which are listed beside their spectra below the summaries."""
    lines = file.lines
    title = next((at for at, line in enumerate(lines) if _KUBIOS_BEATS.match(line)), len(lines))
    named = next(
        (at for at in range(title, min(title + 10, len(lines))) if "timerrinterval" in squash(lines[at])), None
    )
    if named is None:
        raise InputError("is a Kubios report without its beats; open the RR file that Kubios was given")
    separator = _separator(lines[named])
    names = [squash(cell) for cell in split_cells(lines[named], separator)]
    if "time" not in names:
        raise InputError("is a Kubios report whose columns cannot be told apart; save it as CSV")
    first, rows = names.index("time"), {}
    for at in range(named + 1, len(lines)):
        cells = [cell.strip() for cell in split_cells(lines[at], separator)[first : first + 2]]
        if any(map(is_value, cells)):
            rows[at] = cells
        elif rows and re.match(r"\W*[A-Z]{2}", lines[at]) and "nan" not in lines[at].lower():  # the next section
            break
    dataset = _read_recast(file, "Kubios results", ["Time (s)", "RR"], rows)
    if (samples := names.count("rrinterval")) > 1:
        dataset.details.append(warning(f"only the first of its {samples} samples is read"))
    return dataset


def is_openhrv(file: InputFile) -> bool:
    """A log of events of several kinds, which is no table of beats."""
    return _openhrv_header(file) is not None and not any(
        as_header(line, file.options) for line in file.top[:_TITLE_LINES]
    )


def _openhrv_header(file: InputFile) -> tuple[int, list[str]] | None:
    for at, line in enumerate(file.top[:_TITLE_LINES]):
        names = list(map(squash, split_cells(line, _separator(line)))) if "value" in line.lower() else []
        if set(names) >= set(_OPENHRV_NAMES):
            return at, names
    return None


def read_openhrv(file: InputFile) -> BeatDataset:
    """The intervals and annotations. Time counts from the beat that begins the first interval."""
    header, names = _openhrv_header(file) or (0, [])
    separator, rows = _separator(file.lines[header]), {}
    for line, record in records(file.lines, header + 1):
        cells, at = split_cells(record, separator), names.index("value")
        # The program quotes nothing, so a comma in an annotation makes another cell.
        stop = at + 1 + max(0, len(cells) - len(names))
        cells[at:stop] = [separator.join(cells[at:stop])]
        event, value, stamp = (dict(zip(names, cells, strict=False)).get(name, "") for name in _OPENHRV_NAMES)
        if squash(event) in _OPENHRV_INTERVALS:
            rows[line - 1] = [stamp, value, ""]
        elif squash(event) == "annotation":
            rows[line - 1] = [stamp, "", " ".join(value.split())]
    dataset = _read_recast(file, "OpenHRV", ["Time", "IBI (ms)", "Annotation"], rows)
    return _from_first_interval(dataset)


def _from_first_interval(dataset: BeatDataset) -> BeatDataset:
    first = dataset.content[0]
    lead_s = first.rri_ms / 1000 if isinstance(first, Beat) and 0 < first.rri_ms < 60_000 else 0.0
    dataset.content = [replace(event, time_s=round(event.time_s + lead_s, 6)) for event in dataset.content]
    dataset.clock_zero = dataset.clock_zero and dataset.clock_zero - timedelta(seconds=lead_s)
    return dataset


def is_vns(file: InputFile) -> bool:
    """The titled sections of VNS Analyse."""
    return any(_VNS_BEATS.match(line) and re.search("Rohwerte|Korrigiert", line) for line in file.top)


def read_vns(file: InputFile) -> BeatDataset:
    """The raw intervals. The corrected ones are the same beats again, and would hide a pause."""
    titles = [at for at, line in enumerate(file.lines) if _VNS_BEATS.match(line)]
    title = next((at for at in titles if "Rohwerte" in file.lines[at]), titles[0])
    rows: dict[int, list[str]] = {}
    for at in range(title + 1, len(file.lines)):
        line = file.lines[at].strip(' \t,;"')
        follows_blank = not file.lines[at - 1].strip(' \t,;"')
        if line.startswith("Notiz:") and is_value(line.rpartition("\t")[2]):  # the two columns have been swapped
            line = "\t".join(reversed(line.rsplit("\t", 1)))
        if rows and line[:1].isalpha() and (follows_blank or at in titles):  # the next section, and not a note's end
            break
        if line[:1].isdecimal():
            interval, _, note = line.partition("Notiz:")
            rows[at] = [interval.strip(' \t,;"'), note.strip()]
    return _read_recast(file, "VNS Analyse", ["RR", "Note"], rows)
