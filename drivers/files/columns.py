"""What the names and units of a beat table's columns mean."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import median

from drivers.aliases import ALIASES, plain
from drivers.errors import AmbiguousFile, InputError
from drivers.files.cells import is_value, squash
from drivers.options import ReadOptions
from drivers.signals import DYN_S_CM5_PER_WOOD_UNIT, MILLISECONDS, SECONDS, SIGNALS

FLAG_KEYS = ("abnormal", "calibrating", "no_beat", "sv_relative")
SIGNAL_KEYS = (*SIGNALS, "hr")  # a table of beats has one of these at least

_NAMES = {
    "time": ALIASES["time"],
    **{
        key: (*signal.aliases, "|".join(map(plain, (key, signal.column, signal.label))))
        for key, signal in SIGNALS.items()
    },
    **{key: ALIASES[key] for key in ("hr", "co", "tpr", "marker", *FLAG_KEYS)},
}
KEYS = tuple(_NAMES)
_LONGEST_NAME = 100

# Each unit's factor to the monitor's own, which comes first.
_CLOCK_TIMES = ("hhmmss", "hhmmssfff", "hhmmssmmm", "hhmmsssss", "hhmmssms", "hmmss", "hms", "mmss")
_UNITS: dict[str, dict[str, float]] = {
    "time": dict.fromkeys(SECONDS + _CLOCK_TIMES, 1.0)
    | dict.fromkeys(MILLISECONDS, 1e-3)
    | {"min": 60.0, "minutes": 60.0, "h": 3600.0, "days": 86_400.0, "us": 1e-6, "μs": 1e-6, "ns": 1e-9},
    **{key: {squash(signal.unit): 1.0, **signal.other_units} for key, signal in SIGNALS.items()},
    "hr": dict.fromkeys(("bpm", "1min", "min", "min1", "bmin", "beatsmin", "beatsperminute"), 1.0)
    | dict.fromkeys(("lpm", "ppm", "battmin", "latmin", "batmin", "udmin", "slmin", "slagenmin", "slagmin"), 1.0),
    "co": {"lmin": 1.0, "lpm": 1.0, "mlmin": 1e-3},
    "tpr": dict.fromkeys(("dynscm5", "dynescm5", "dynesscm5", "dynseccm5", "dyneseccm5"), 1.0)
    | {"mmhgsml": 1333.22, "mu": 1333.22, "mmhgminl": DYN_S_CM5_PER_WOOD_UNIT},
}

# Where the median of a column lies, in each unit that it might have. The ranges do not overlap, so size tells them
# apart. For time, it is the step from row to row.
_USUAL_SIZES = {
    "time": {"s": (0.1, 100.0), "ms": (100.0, 1e5)},
    "rri": {"s": (0.15, 5.0), "ms": (150.0, 120_000.0)},
    "tpr": {"mmhgsml": (0.1, 4.0), "mmhgminl": (4.0, 100.0), "dynscm5": (100.0, 1e5)},
}
SIZED_KEYS = tuple(_USUAL_SIZES)


@dataclass
class Column:
    """A column that is read, and the key of what it holds."""

    key: str
    index: int
    name: str
    unit: str | None = None
    rank: int = 0  # of its name among those of its signal; 0 is the best

    @property
    def factor(self) -> float:
        """From its unit to the monitor's."""
        return _UNITS[self.key][self.unit] if self.unit and self.key in _UNITS else 1.0

    def __str__(self) -> str:
        is_as_named = self.unit == _split(self.name, self.key)[1]
        return self.name if is_as_named or not self.unit else f"{self.name}, read as {self.unit}"


Columns = dict[str, Column]


def candidates(names: Sequence[str], options: ReadOptions) -> dict[str, list[Column]]:
    """For each key, the columns that might hold it, best first. Empty if the names are no header."""
    if unknown := (options.columns.keys() - _NAMES.keys()) | (options.units.keys() - _UNITS.keys()):
        raise InputError(f"no signal is called {min(unknown)!r}; there are {', '.join(_UNITS)} and marker")
    chosen = {key: _index(wanted, names) for key, wanted in options.columns.items()}
    found = {key: [_column(key, index, names[index])] for key, index in chosen.items() if index is not None}
    free = [(index, name) for index, name in enumerate(names) if name and index not in chosen.values()]
    for key in (key for key in _NAMES if key not in chosen):
        ranked = ((_rank(name[:_LONGEST_NAME], key), index, name) for index, name in free)
        columns = [_column(key, index, name, rank) for rank, index, name in ranked if rank is not None]
        if columns := [column for column in columns if key in options.units or not _has_foreign_unit(column)]:
            found[key] = sorted(columns, key=lambda column: column.rank)
    return found


def find_columns(
    names: Sequence[str], options: ReadOptions, is_filled: Callable[[Column], bool] = lambda _: True
) -> Columns:
    """One column for each key that a header names. One that is empty gives way to the next best."""
    found = candidates(names, options)
    for key, wanted in options.columns.items():
        if key not in found and wanted.lower() != "none":
            raise AmbiguousFile(f"--column {key}={wanted} is not among the columns: {', '.join(filter(None, names))}")
    if "rri" in found and "hr" in found:  # the rate only stands in for a missing interval
        use_rate = ("hr" in options.columns and "rri" not in options.columns) or not any(map(is_filled, found["rri"]))
        del found["rri" if use_rate else "hr"]
    columns = {}
    for key, rivals in found.items():
        best, *others = rivals if len(rivals) == 1 else list(filter(is_filled, rivals)) or rivals[:1]
        if others and others[0].rank == best.rank and key != "tpr":  # devices give resistance twice, in two units
            first, second = best.index + 1, others[0].index + 1
            raise AmbiguousFile(f"columns {first} and {second} could both be {key}; use --column {key}={first}")
        columns[key] = best
    return columns


def take_unit_row(cells: Sequence[str], columns: Columns) -> bool:
    """If the row under the header holds units, note them."""
    units = {key: squash(cells[c.index]) for key, c in columns.items() if key in _UNITS and c.index < len(cells)}
    if any(is_value(units[key]) for key in units) or not any(unit in _UNITS[key] for key, unit in units.items()):
        return False
    for key, unit in units.items():
        columns[key].unit = unit or columns[key].unit
    return True


def settle_units(columns: Columns, flags: Mapping[str, str]) -> None:
    """Let the user's `--unit` flags overrule the file, and refuse a unit that is not known."""
    for key, column in columns.items():
        if key in flags:
            column.unit = squash(flags[key])
        if key in _UNITS and column.unit and column.unit not in _UNITS[key]:
            raise AmbiguousFile(f"{column.name!r} has the unknown unit {column.unit!r}; {_remedy(key)}")


def unit_by_size(key: str, size: float) -> str | None:
    """The unit in which a value is usual."""
    return next((unit for unit, (least, most) in _USUAL_SIZES[key].items() if least <= size < most), None)


def check_size(column: Column, sizes: Sequence[float]) -> None:
    """Give a column with no unit the one that its values imply, and refuse values that contradict its unit."""
    if not sizes:
        return
    key, size = column.key, median(sizes)
    implied = unit_by_size(key, size)
    what = f"{column.name!r} {'advances by' if key == 'time' else 'holds values of'} about {size:g}"
    if not column.unit:
        if not implied:
            raise AmbiguousFile(f"{what}, which fits no usual unit; {_remedy(key)}")
        column.unit = implied
    elif implied and unit_by_size(key, size * column.factor / _UNITS[key][implied]) != implied:
        if key == "tpr":  # BeatScope's "Medical Unit" is labelled mmHg·min/l, but is in mmHg·s/ml
            column.unit = implied
        elif key == "rri" or implied == "s":  # rows that are minutes apart are odd, but no contradiction
            raise AmbiguousFile(f"{what}, which cannot be {column.unit}; use --unit {key}={implied}")


def unix_unit(time: float) -> str | None:
    """The unit in which a time is a Unix time of these decades."""
    return next((unit for unit in ("s", "ms", "us", "ns") if 5e8 < time * _UNITS["time"][unit] < 5e9), None)


def _has_foreign_unit(column: Column) -> bool:
    """Whether its unit shows that it is something else, as "RR (mmHg)" is a pressure and "RR mean (ms)" is none."""
    if column.key not in SIGNALS or column.unit in _UNITS[column.key]:
        return False
    return any(column.unit in _UNITS[key] for key in ("rri", "hr", "sbp"))


def unit_names(key: str) -> tuple[str, ...]:
    """One spelling of each unit that a column can have."""
    first_spellings = {factor: unit for unit, factor in reversed(_UNITS[key].items())}
    return tuple(unit for unit in _UNITS[key] if unit in first_spellings.values())


def _remedy(key: str) -> str:
    return f"use --unit {key}={'|'.join(unit_names(key))}, or --column {key}=none"


def _index(wanted: str, names: Sequence[str]) -> int | None:
    """Where the column is that `--column` asks for: by its number, its whole name, or its name without the unit."""
    if wanted.isdecimal():
        return int(wanted) - 1 if 0 < int(wanted) <= len(names) else None
    for spellings in ([plain(name) for name in names], [_split(name, "marker")[0] for name in names]):
        if plain(wanted) in spellings:
            return spellings.index(plain(wanted))
    return None


@lru_cache(maxsize=4096)
def _rank(name: str, key: str) -> int | None:
    stem = _split(name, key)[0]
    return next((rank for rank, pattern in enumerate(_NAMES[key]) if re.fullmatch(pattern, stem)), None)


def _column(key: str, index: int, name: str, rank: int = 0) -> Column:
    return Column(key, index, " ".join(name.split()), _split(name, key)[1] if key in _UNITS else None, rank)


@lru_cache(maxsize=4096)
def _split(name: str, key: str) -> tuple[str, str | None]:
    """A column's bare name, and its unit if it gives one: `RR (ms)`, `RR [ms]`, `rr_ms`, `RR in ms`, `rrMs`."""
    name = name[:_LONGEST_NAME]
    if bracketed := re.match(r"([^(\[]*)[(\[](.*)[)\]]", name, re.DOTALL):
        return plain(bracketed[1]), squash(bracketed[2]) or None
    words = re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])| in ", " ", name).lower())
    for cut in range(1, len(words)):
        if (unit := squash("".join(words[cut:]))) in _UNITS.get(key, ()):
            return plain("".join(words[:cut])), unit
    return plain(name), None
