"""A bed's beats so far, as columns that can be plotted without copying."""

import numpy as np

from drivers.events import Floats
from drivers.signals import SIGNALS
from monitor.wire.messages import BeatMessage

_FIELDS = (
    "time_s",
    "risk",
    *(signal.column for signal in SIGNALS.values()),
    *(f"sampen_{key}" for key in SIGNALS),
    *(f"baseline_{key}" for key in SIGNALS),
)
_COLUMNS = {name: index for index, name in enumerate([*_FIELDS, *(f"rejected_{key}" for key in SIGNALS)])}
_FIRST_CAPACITY = 4096  # about an hour; it doubles when full


def is_rejected(beat: BeatMessage, key: str) -> bool:
    return f"{key}:" in (beat.rejected or "")


class BeatTable:
    """`table["sbp_mmhg"]` is a column, with NaN for what is missing. `rejected_KEY` holds 1 or 0."""

    def __init__(self) -> None:
        self.latest: BeatMessage | None = None
        self._columns = np.empty((len(_COLUMNS), _FIRST_CAPACITY))
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, name: str) -> Floats:
        return self._columns[_COLUMNS[name], : self._count]

    def append(self, beat: BeatMessage) -> None:
        if self._count == self._columns.shape[1]:
            self._columns = np.hstack([self._columns, np.empty_like(self._columns)])
        values = [getattr(beat, field) for field in _FIELDS]
        self._columns[:, self._count] = values + [is_rejected(beat, key) for key in SIGNALS]
        self._count += 1
        self.latest = beat

    def between(self, start_s: float, end_s: float) -> slice:
        """The beats of a stretch and one more on each side, so that a trace reaches the edges."""
        first, last = np.searchsorted(self["time_s"], (start_s, end_s))
        return slice(max(first - 1, 0), last + 1)

    def near(self, time_s: float, within_s: float) -> dict[str, float] | None:
        """The nearest beat by column name, if there is one that close."""
        distances_s = np.abs(self["time_s"] - time_s)
        if not self._count or distances_s.min() > within_s:
            return None
        return dict(zip(_COLUMNS, self._columns[:, distances_s.argmin()].tolist(), strict=True))
