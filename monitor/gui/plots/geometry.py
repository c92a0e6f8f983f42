"""From values to pixels: which rows there are, their scales, and which points are worth drawing. No Qt here."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, floor, log10, nan
from typing import Any

import numpy as np

from drivers.events import Floats
from drivers.signals import SIGNALS
from monitor.gui.state.beats import HEART_RATE, OUTPUT, RESISTANCE
from monitor.gui.state.bed import BedState

RISK, PRESSURE_BAND, ENTROPY = "risk", "pressure_band", "entropy"
Limits = tuple[float, float]
LARGEST = 1e9  # no scale goes further, so that a wild value cannot overflow the arithmetic

_WEIGHTS = {HEART_RATE: 16, PRESSURE_BAND: 18, OUTPUT: 7, RESISTANCE: 7, ENTROPY: 7, RISK: 7}
_SIGNAL_WEIGHT, _NOT_MEASURED_WEIGHT = 10, 2


@dataclass(frozen=True)
class Row:
    """A plot with its readout. `key` is a signal's, or one of those that have a weight of their own above."""

    key: str
    measured: bool = True

    @property
    def weight(self) -> int:
        """Its share of the height. A signal that is not measured needs only the room to say so."""
        return _WEIGHTS.get(self.key, _SIGNAL_WEIGHT) if self.measured else _NOT_MEASURED_WEIGHT


def entropy_rows(bed: BedState) -> tuple[Row, ...]:
    """The usual layout: each signal that has a plot row, above its entropy, and then the risk.

    A signal that the alarms would use says so when it is missing. Any other takes no room until it is there.
    """
    keys = [
        main_pressure(bed) if key == "sbp" else key
        for key, signal in SIGNALS.items()
        if signal.has_plot_row and (signal.joins_alarms or bed.beats.has(key))
    ]
    return (*(Row(key, bed.measures(key)) for key in keys), Row(RISK))


def clinical_rows(bed: BedState) -> tuple[Row, ...]:
    """The clinical layout: rate and pressure large, then output and resistance where they exist."""
    return (
        Row(HEART_RATE, bed.measures("rri")),
        Row(PRESSURE_BAND, bed.measures(main_pressure(bed)) or bed.measures("dbp")),
        *(Row(key) for key in (OUTPUT, RESISTANCE) if bed.beats.has(key)),
        Row(ENTROPY),
        Row(RISK),
    )


def main_pressure(bed: BedState) -> str:
    """Mean pressure takes the systolic's place where there is no systolic."""
    return "map" if bed.measures("map") and not bed.measures("sbp") else "sbp"


def entropy_keys(bed: BedState) -> list[str]:
    """The signals in the clinical layout's row of entropy: RR and one pressure."""
    pressures = [key for key in (main_pressure(bed), "dbp") if bed.measures(key)]
    return ["rri", *pressures[:1]] if bed.measures("rri") or not pressures else pressures[:1]


@dataclass(frozen=True)
class Lane:
    """A band of a plot, in pixels from the top, and the values at its edges."""

    top: float
    bottom: float
    limits: Limits

    def y(self, values: Any) -> Any:
        """A value off the scale is held at the edge, and so stays out of the next lane."""
        low, high = self.limits
        return self.bottom - (np.clip(values, low, high) - low) / (high - low) * (self.bottom - self.top)


def round_limits(values: Floats, step: float, least_steps: int = 1) -> Limits:
    """Limits in whole steps, so that a scale holds still; with a least range, so that noise looks small."""
    if not len(values := values[np.isfinite(values)]):
        return 0.0, step * least_steps
    low, high = floor(values.min() / step), ceil(values.max() / step)
    lacking = max(least_steps - (high - low), 0)
    return (low - (lacking + 1) // 2) * step, (high + lacking // 2) * step


def widened(usual: Limits, values: Floats, step: float) -> Limits:
    """The `usual` limits, moved out in whole steps only as far as the values need."""
    return round_limits(np.append(np.clip(values, -LARGEST, LARGEST), usual), step)


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `least`."""
    power = 10.0 ** floor(log10(least := max(least, 1e-9)))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least * (1 - 1e-9))


def multiples(step: float, limits: Limits) -> list[float]:
    """The whole multiples of `step` within limits."""
    return [count * step for count in range(ceil(limits[0] / step - 1e-9), floor(limits[1] / step + 1e-9) + 1)]


def break_at_gaps(time_s: Floats, values: Floats, gap_s: float) -> tuple[Floats, Floats]:
    """Put a NaN into each longer silence, so that no line crosses it."""
    gaps = np.flatnonzero(np.diff(time_s) > gap_s) + 1
    if not len(gaps):
        return time_s, values
    return np.insert(time_s, gaps, time_s[gaps - 1] + gap_s), np.insert(values, gaps, nan)


def thin(x: Floats, y: Floats, step: float) -> tuple[Floats, Floats]:
    """Two points for each `step` of x, which keep every extreme and every gap."""
    if not len(x):
        return x, y
    missing = np.isnan(y)
    # Steps are counted from zero and not from the first point, or a scrolling trace would shimmer.
    steps = np.floor(x / step)
    changes = np.flatnonzero((steps[1:] != steps[:-1]) | (missing[1:] != missing[:-1]))
    if len(x) <= 2 * (len(changes) + 1):
        return x, y
    starts, ends = np.append(0, changes + 1), np.append(changes, len(x) - 1)
    lowest, highest = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    pairs = np.where(y[starts] <= y[ends], (lowest, highest), (highest, lowest))
    return np.column_stack((x[starts], x[ends])).ravel(), pairs.T.ravel()


def widen_lone_points(x: Floats, y: Floats, width: float) -> tuple[Floats, Floats]:
    """A point between two gaps has no line through it, so it becomes a dash."""
    present = np.concatenate(([False], np.isfinite(y), [False]))
    lone = np.flatnonzero(present[1:-1] & ~present[:-2] & ~present[2:])
    if not len(lone):
        return x, y
    return np.insert(x, lone, x[lone] - width), np.insert(y, lone, y[lone])


def spread(xs: Sequence[float], widths: Sequence[float], room: float, farthest: float) -> list[float | None]:
    """Left edges for labels that belong at `xs`, with no overlap. In a crowd the earlier ones give way, as None."""
    wanted, free_from = [], 0.0
    for x, width in zip(xs, widths, strict=True):
        wanted.append(min(max(x, free_from), x + farthest))
        free_from = wanted[-1] + width
    lefts: list[float | None] = []
    free_until = room
    for x, width, left in reversed(list(zip(xs, widths, wanted, strict=True))):
        left = min(left, free_until - width)
        fits = left >= 0 and left + width >= x - farthest
        lefts.append(left if fits else None)
        free_until = left if fits else free_until
    return lefts[::-1]
