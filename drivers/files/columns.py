"""What the names, units and cells of a beat table mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite, nan

from drivers.errors import InputError
from drivers.options import ReadOptions

# Where a table has several names for one signal, the earlier group wins: brachial before finger pressure.
_NAMES = {
    "time": ("time|zeit|beattime", "t|timestamp|clock|clocktime|elapsed|elapsedtime|seconds|uhrzeit"),
    "rri": ("rri?|rrint|rrintervall?s?|nn", "ibi|pulseinterval|interval"),
    "hr": ("(beat)?hr|heartrate|hf|herzfrequenz", "pulse|pulserate|puls|hrap"),
    "sbp": ("resys", "sbp|sap|(beat|bp)?sys(bp)?|systolic(bp|(blood)?pressure)?|systolisch", "fisys"),
    "dbp": ("redia", "dbp|dap|(beat|bp)?dia(bp)?|diastolic(bp|(blood)?pressure)?|diastolisch", "fidia"),
    "map": ("remap", "map|mbp|beatmean|mean(bp|(arterial)?pressure)", "fimap|mean"),
    "sv": ("sv|strokevolume|schlagvolumen",),
    "co": ("co|hzv|cardiacoutput",),
    "tpr": ("tpr|svr|(total)?peripheralresistance(medicalunit|cgs)?",),
    "marker": ("markers?|events?", "labels?|comments?|notes?|annotations?"),
    "calibrating": ("physiocalactive",),
    "no_beat": ("nobeatdetected",),
}
_PRESSURE = {"mmhg": 1.0, "kpa": 7.50062}
_UNITS = {
    "time": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0, "hhmmss": 1.0, "hhmmssfff": 1.0},
    "rri": {"ms": 1.0, "msec": 1.0, "s": 1e3, "sec": 1e3, "seconds": 1e3},
    "hr": {"bpm": 1.0, "1min": 1.0, "min": 1.0},
    **dict.fromkeys(("sbp", "dbp", "map"), _PRESSURE),
    "sv": {"ml": 1.0, "l": 1e3},
    "co": {"lmin": 1.0, "lpm": 1.0},
    "tpr": {"dynscm5": 1.0, "dynescm5": 1.0, "mmhgsml": 1333.22, "mu": 1333.22, "mmhgminl": 80.0},
}
SIGNAL_KEYS = ("rri", "hr", "sbp", "dbp", "map", "sv")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--", "–", "—", "."}
_CLOCK = re.compile(r"(?:[\d./-]{8,10}[ T])?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)(?: ?([AP])M|Z)?")


@dataclass
class Column:
    index: int
    name: str
    unit: str | None = None

    def factor(self, key: str) -> float:
        return _UNITS[key][self.unit] if self.unit and key in _UNITS else 1.0


def find_columns(header: Sequence[str], options: ReadOptions) -> dict[str, Column]:
    """The columns that a header row names, or nothing if it is not a header."""
    names = [cell.strip() for cell in header]
    if unknown := (options.columns.keys() - _NAMES.keys()) | (options.units.keys() - _UNITS.keys()):
        raise InputError(f"no signal is called {min(unknown)!r}; there are {', '.join(_UNITS)} and marker")
    if len(names) > 1000 or any(is_number(name) for name in names):
        return {}
    chosen = {key: _index(wanted, names) for key, wanted in options.columns.items()}
    columns = {key: Column(i, names[i], _split(names[i], key)[1]) for key, i in chosen.items() if i is not None}
    rivals = {}
    for key, groups in _NAMES.items():
        if key in options.columns:
            continue
        parts = {i: _split(name, key) for i, name in enumerate(names) if i not in chosen.values()}
        for group in groups:
            if found := [i for i, (stem, _) in parts.items() if re.fullmatch(group, stem)]:
                columns[key] = Column(found[0], names[found[0]], parts[found[0]][1])
                if len(found) > 1 and key != "tpr":  # devices give resistance twice, in two units
                    rivals[key] = found
                break
    if not columns.keys() & {*SIGNAL_KEYS}:
        return {}
    for key, (first, second, *_) in rivals.items():
        raise InputError(f"columns {first + 1} and {second + 1} could both be {key}; use --column {key}={first + 1}")
    for key, wanted in options.columns.items():
        if chosen[key] is None and wanted != "none":
            raise InputError(f"--column {key}={wanted} is not among the columns: {', '.join(names)}")
    return columns


def settle_units(columns: dict[str, Column], options: ReadOptions) -> None:
    for key, column in columns.items():
        column.unit = squash(options.units[key]) if key in options.units else column.unit
        if key in _UNITS and column.unit and column.unit not in _UNITS[key]:
            raise InputError(
                f"{column.name!r} has the unknown unit {column.unit!r}; "
                f"use --unit {key}={next(iter(_UNITS[key]))}, or --column {key}=none"
            )


def take_unit_row(cells: Sequence[str], columns: dict[str, Column]) -> bool:
    """If the row under the header holds units, note them."""
    units = {key: squash(cells[c.index]) for key, c in columns.items() if key in _UNITS and c.index < len(cells)}
    if any(map(is_number, cells)) or not any(unit in _UNITS[key] for key, unit in units.items()):
        return False
    for key, unit in units.items():
        columns[key].unit = unit or columns[key].unit
    return True


def squash(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def is_number(cell: str) -> bool:
    return re.fullmatch(r"\s*[-+]?[\d.,:]*\d\s*", cell[:40]) is not None


def number(cell: str, decimal: str = ".") -> float:
    """A cell's value, NaN if it is missing. The other mark may only group thousands."""
    text = cell.strip()
    if decimal == "." and text.replace(".", "", 1).isdecimal() and len(text) < 16:
        return float(text)
    if text.lower() in _MISSING:
        return nan
    other = "," if decimal == "." else "."
    text = text.replace("−", "-")
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}([{other} '\xa0\u202f]\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(f"[{other} '\xa0\u202f]", "", text)
    try:
        value = nan if other in text or "_" in text else float(text.replace(",", "."))
    except ValueError:
        value = nan
    if not isfinite(value):
        raise InputError(f"{cell.strip()[:20]!r} is not a number with {decimal!r} as its decimal mark")
    return value


def clock_s(cell: str) -> float:
    if not (found := _CLOCK.fullmatch(cell.strip()[:40])):
        raise InputError(f"{cell.strip()[:30]!r} is not a time")
    hours = int(found[1] or 0)
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "P")
    return hours * 3600 + int(found[2]) * 60 + float(found[3].replace(",", "."))


def _index(wanted: str, names: list[str]) -> int | None:
    if wanted.isdecimal():
        return int(wanted) - 1 if 0 < int(wanted) <= len(names) else None
    stems = ({squash(name), _split(name, "marker")[0]} for name in names)
    return next((i for i, spellings in enumerate(stems) if squash(wanted) in spellings), None)


def _split(name: str, key: str) -> tuple[str, str | None]:
    """A column's bare name, and its unit if it gives one."""
    if found := re.match(r"([^(\[]*)[(\[](.*)[)\]]", name[:200]):
        return squash(found[1]), squash(found[2]) or None
    words = re.split(r"[\W_]+", name[:200].lower())
    for cut in range(1, len(words)):
        if (unit := "".join(words[cut:])) in _UNITS.get(key, ()):
            return "".join(words[:cut]), unit
    return "".join(words), None
