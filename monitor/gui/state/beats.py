"""A bed's beats so far, as columns that can be plotted without copying."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np
from numpy.typing import NDArray

from drivers.events import Floats
from drivers.signals import DYN_S_CM5_PER_WOOD_UNIT, SIGNALS, Signal
from monitor.wire.messages import BeatMessage

HEART_RATE, OUTPUT, RESISTANCE = "heart_rate", "cardiac_output", "resistance"
RELATIVE = "relative"  # stands in for the unit of a value on an arbitrary scale
BeatValues = dict[str, float]  # one beat, by the names of a `BeatTable`'s columns


@dataclass(frozen=True)
class Quantity:
    """How the window names and writes something that it has for each beat."""

    label: str
    unit: str
    colour: str
    decimals: int = 0

    @classmethod
    def of(cls, signal: Signal) -> "Quantity":
        """A signal is written to about three digits."""
        decimals = 0 if signal.highest >= 100 else 1 if signal.highest >= 10 else 2
        return cls(signal.label, signal.unit, signal.colour, decimals)


QUANTITIES = {key: Quantity.of(signal) for key, signal in SIGNALS.items()} | {
    HEART_RATE: Quantity("HR", "bpm", SIGNALS["rri"].colour),
    OUTPUT: Quantity("CO", "l/min", SIGNALS["sv"].colour, decimals=1),
    RESISTANCE: Quantity("TPR", "dyn·s/cm⁵", SIGNALS["map"].colour),
}
_FROM_STROKE_VOLUME = ("sv", OUTPUT, RESISTANCE)
_COPIED = ("time_s", "risk", "sv_relative", *(f"{kind}_{key}" for kind in ("sampen", "baseline") for key in SIGNALS))
_COLUMNS = {name: index for index, name in enumerate([*_COPIED, *QUANTITIES, *(f"rejected_{q}" for q in QUANTITIES)])}
_FIRST_CAPACITY = 4096  # about an hour; it doubles when full


def is_rejected(beat: BeatMessage, key: str) -> bool:
    """Whether the filter kept this signal's value out of the entropy and the trends."""
    return beat.rejected is not None and f" {key}:" in f" {beat.rejected}"


def _quantities(beat: BeatMessage) -> dict[str, tuple[float, bool]]:
    """Each quantity's value, and whether the filter rejected it or anything that it was worked out from.

    Output and resistance are the device's own figures if it gives them, and else follow from their definitions.
    """
    found = {}
    for key, signal in SIGNALS.items():
        value = getattr(beat, signal.column)
        found[key] = (nan if value is None else value, is_rejected(beat, key))
    (rri_ms, odd_rri), (sv_ml, odd_sv), (map_mmhg, odd_map) = found["rri"], found["sv"], found["map"]
    rate_bpm = 60_000 / rri_ms if rri_ms > 0 else nan
    output, odd_output = (beat.co_l_min, odd_sv) if beat.co_l_min else (sv_ml * rate_bpm / 1000, odd_sv or odd_rri)
    resistance = beat.tpr_dyn_s_cm5 or (DYN_S_CM5_PER_WOOD_UNIT * map_mmhg / output if output > 0 else nan)
    return found | {
        HEART_RATE: (rate_bpm, odd_rri),
        OUTPUT: (output, odd_output),
        RESISTANCE: (resistance, odd_output or odd_map),
    }


class BeatTable:
    """`table[name]` is a column, with NaN for what is missing.

    The columns are `time_s`, `risk`, `sv_relative`; for each key of `QUANTITIES`, the key itself and `rejected_KEY`,
    which holds 1 or 0; and for each signal, `sampen_KEY` and `baseline_KEY`.
    """

    def __init__(self) -> None:
        self.latest: BeatMessage | None = None
        self._columns = np.empty((len(_COLUMNS), _FIRST_CAPACITY))
        self._count = 0
        self._seen: set[str] = set()
        self._sv_relative = False

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, name: str) -> Floats:
        return self._columns[_COLUMNS[name], : self._count]

    def append(self, beat: BeatMessage) -> None:
        """Take the next beat."""
        if self._count == self._columns.shape[1]:
            self._columns = np.hstack([self._columns, np.empty_like(self._columns)])
        found = _quantities(beat)
        values, rejected = zip(*found.values(), strict=True)
        self._columns[:, self._count] = [*(getattr(beat, name) for name in _COPIED), *values, *rejected]
        self._seen.update(key for key, (value, _) in found.items() if not isnan(value))
        if beat.sv_ml is not None:  # a beat with no stroke volume, such as a file's last, says nothing of its scale
            self._sv_relative = beat.sv_relative
        self._count += 1
        self.latest = beat

    def has(self, key: str) -> bool:
        """Whether any beat has had a value for this quantity."""
        return key in self._seen

    def unit(self, key: str, beat: BeatValues | None = None) -> str:
        """A quantity's unit at one beat, or else at present.

        Stroke volume has none until its first value shows whether it is in millilitres or `RELATIVE`.
        """
        if key not in _FROM_STROKE_VOLUME:
            return QUANTITIES[key].unit
        if not self.has(key):
            return ""
        is_relative = beat["sv_relative"] if beat and not isnan(beat["sv"]) else self._sv_relative
        return RELATIVE if is_relative else QUANTITIES[key].unit

    def accepted(self, key: str, beats: slice = slice(None)) -> Floats:
        """A quantity with NaN where it was rejected."""
        return np.where(self[f"rejected_{key}"][beats] > 0, nan, self[key][beats])

    def in_former_unit(self, key: str, beats: slice = slice(None)) -> NDArray[np.bool_]:
        """Which beats cannot be compared with the present: entering a height turns relative stroke volume into ml."""
        differs: NDArray[np.bool_] = self["sv_relative"][beats] != self._sv_relative
        return differs & (key in _FROM_STROKE_VOLUME)

    def between(self, start_s: float, end_s: float) -> slice:
        """The beats of a stretch and one more on each side, so that a trace reaches the edges."""
        first, last = np.searchsorted(self["time_s"], (start_s, end_s))
        return slice(max(first - 1, 0), last + 1)

    def at(self, index: int) -> BeatValues:
        """One beat by its number, where -1 is the latest."""
        return dict(zip(_COLUMNS, self._columns[:, : self._count][:, index].tolist(), strict=True))

    def near(self, time_s: float, within_s: float) -> BeatValues | None:
        """The nearest beat, if there is one that close."""
        distances_s = np.abs(self["time_s"] - time_s)
        return self.at(int(distances_s.argmin())) if self._count and distances_s.min() <= within_s else None
