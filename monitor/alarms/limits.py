"""One limit, judged on a short average so that a stray beat can neither raise its alarm nor end it.

The alarm begins when the average is beyond the limit over some stretch that ends at the latest beat, lasts at least
`sustain_s`, and begins and ends beyond the limit. Three of the stretch's values must themselves be beyond it, and
three in four of them, since two missed beats look just like a slow heart. A stretch that is 8 s longer needs only one
in three, which catches a heart block that conducts most of its beats.

The alarm ends when the average of the last 12 s is inside the limit by a margin. The margin grows with the scatter
of the values, so a rate that wanders about the limit, as in slow atrial fibrillation, gives one alarm and not many.
"""

from collections import deque
from dataclasses import dataclass
from math import inf, isnan, nan, sqrt
from statistics import fmean, median

from monitor.quality.channel import LOST_S

_FEWEST_VALUES = 3
_SHORT_SHARE, _LONG_SHARE = 3 / 4, 1 / 3  # of a stretch's values that must be beyond the limit
_LONG_FROM_S, _LONG_UNTIL_S = 8.0, 12.0  # by how much a long stretch exceeds `sustain_s`
_RECOVERY_S = 12.0
_SETTLING_S = 4.0  # of values after a gap, before they can show a recovery
_MARGIN_SDS = 3.0
_LEAST_MARGIN, _MOST_MARGIN = 0.05, 0.35  # as shares of the limit
_WIDE_MARGIN_S = 180.0  # this long after the average was last beyond the limit, the least margin is enough
_MOST_BEATS_A_SECOND = 5


@dataclass(frozen=True, slots=True)
class Quantity:
    """What a limit is on. A rate is judged as intervals in ms, since the mean of single rates is not the rate."""

    name: str
    unit: str
    is_interval: bool = False

    def converted(self, value: float) -> float:
        """From the unit that is shown to the one that is judged, or back."""
        if not self.is_interval:
            return value
        return 60_000 / value if value else inf


class Limit:
    """A low or a high limit on one quantity. While its values are missing, an alarm neither begins nor ends."""

    def __init__(self, quantity: Quantity, limit: float, sustain_s: float, *, low: bool = True) -> None:
        self._quantity = quantity
        self._sign = 1 if low == quantity.is_interval else -1  # so that a greater value is always a worse one
        self._values: deque[tuple[float, float]] = deque()  # each time, and its signed value
        self._seen_s = self._beyond_s = -inf
        self._text: str | None = None  # while the alarm holds
        self._low, self._bound = low, inf
        self.change(limit, sustain_s)

    @property
    def level(self) -> float:
        """The median of the last few seconds, in the unit that is judged. NaN before there is any value."""
        return abs(median(self._last(self._sustain_s))) if self._values else nan

    def change(self, limit: float, sustain_s: float) -> None:
        """Move the limit. If it is moved past the present values, their alarm ends at once."""
        self._limit, self._sustain_s = limit, sustain_s
        self._values = deque(self._values, round((sustain_s + _LONG_UNTIL_S) * _MOST_BEATS_A_SECOND))
        former, self._bound = self._bound, self._sign * self._quantity.converted(limit)
        if self._text and self._bound > former and fmean(self._last(sustain_s)) <= self._bound:
            self._text = None

    def judge(self, time_s: float, value: float) -> str | None:
        """Take a beat's value, in the unit that is judged. Returns the reason for the alarm while it holds."""
        if isnan(value):
            if self._text and time_s - self._seen_s > LOST_S:
                return f"{self._text}, before the signal was lost"
            return self._text
        if not 0 <= time_s - self._seen_s <= LOST_S:  # what came before a long gap says nothing of the present
            self._values.clear()
        value *= self._sign
        self._values.append((time_s, value))
        self._seen_s = time_s
        if value > self._bound and (average := self._average_beyond()) is not None:
            self._beyond_s = time_s
            self._text = self._describe(average)
        elif self._text:
            self._text = None if self._has_recovered() else self._describe(fmean(self._last(self._sustain_s)))
        return self._text

    def _describe(self, average: float) -> str:
        quantity = self._quantity
        shown = round(quantity.converted(abs(average)))
        if average <= self._bound:
            side = "above" if self._low else "below"
            return f"{quantity.name} {shown} {quantity.unit}, not yet clearly {side} {self._limit:g}"
        if shown == self._limit:  # rounding must not hide that the limit is passed
            shown += -1 if self._low else 1
        return f"{quantity.name} {shown} {quantity.unit}, limit {self._limit:g}"

    def _average_beyond(self) -> float | None:
        """The average of the shortest stretch that raises the alarm, if there is one."""
        total, beyond = 0.0, 0
        for count, (time_s, value) in enumerate(reversed(self._values), 1):
            spare_s = self._seen_s - time_s - self._sustain_s
            if spare_s > _LONG_UNTIL_S:
                break
            total += value
            if value <= self._bound:
                continue
            beyond += 1
            if self._quantity.is_interval:
                spare_s += abs(value) / 1000  # an interval began that long before its beat
            share = _LONG_SHARE if spare_s >= _LONG_FROM_S else _SHORT_SHARE
            if spare_s >= 0 and beyond >= max(_FEWEST_VALUES, share * count) and total / count > self._bound:
                return total / count
        return None

    def _has_recovered(self) -> bool:
        if len(self._values) < _FEWEST_VALUES or self._seen_s - self._values[0][0] < _SETTLING_S:
            return False
        values = self._last(_RECOVERY_S)
        mean, size = fmean(values), abs(self._bound)
        margin = _LEAST_MARGIN * size
        if self._seen_s - self._beyond_s < _WIDE_MARGIN_S:
            scatter = sqrt(fmean([(value - mean) ** 2 for value in values]))
            margin = min(max(margin, _MARGIN_SDS * scatter), _MOST_MARGIN * size)
        return mean < self._bound - margin

    def _last(self, length_s: float) -> list[float]:
        """The signed values of the last so many seconds, or the last three if those are more."""
        values: list[float] = []
        for time_s, value in reversed(self._values):
            if time_s <= self._seen_s - length_s and len(values) >= _FEWEST_VALUES:
                break
            values.append(value)
        return values
