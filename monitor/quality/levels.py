"""Spikes, steps and held values in pressure and stroke volume."""

from collections import deque
from math import isnan, nan

_JITTERS = 5.0  # a jump is more than so many mean changes from beat to beat
_JITTER_BEATS = 20.0  # the memory of that mean
_MOST_REJECTED = 2  # in a row; what lasts longer is a step or a collapse
_LARGEST_STEP = 0.35  # of the level; more is never put down to the cuff
_SHIFT_BEATS, _SHIFT_JITTERS = 4, 2.5  # on each side of a step too small to reject
_HELD_REPEATS, _HELD_WHOLE_REPEATS = 3, 7  # whole numbers often repeat by chance


class LevelFilter:
    """Judges each pressure or stroke volume against the accepted one before it.

    A jump is rejected at first. If the new level lasts it is accepted, as a step in the cuff's calibration where it is
    steady, and as the patient's own where it goes on changing.
    """

    def __init__(self, least_jump: float) -> None:
        """A change under `least_jump`, a share of the level, is always believed."""
        self.step = 0.0  # the shift in calibration that the latest value confirmed
        self.shifted = False  # the level has just moved at one stroke, and `step` does not account for it
        self._least_jump = least_jump
        self._recent: deque[float] = deque([nan] * 2 * _SHIFT_BEATS, 2 * _SHIFT_BEATS)
        self._accepted = self._previous = self._jitter = nan
        self._repeats = 0
        self._suspects: list[float] = []

    def judge(self, value: float) -> str | None:
        """Why the value is rejected, or None."""
        self.step = 0.0
        self._repeats = self._repeats + 1 if value == self._previous else 0
        self._previous = value
        if self._repeats and self._repeats >= (_HELD_REPEATS if value % 1 else _HELD_WHOLE_REPEATS):
            return "held"
        if isnan(self._accepted):
            self._accepted, self._jitter = value, value * self._least_jump / _JITTERS
        change = value - self._accepted
        size = abs(change)
        if size > self._least_jump * self._accepted and size > _JITTERS * self._jitter:
            suspects = self._suspects
            suspects.append(value)
            if len(suspects) <= _MOST_REJECTED:
                return "jump"
            # A cuff lands on its new level at once, whereas a collapse goes on falling.
            if max(suspects) - min(suspects) < size / 2 and size < _LARGEST_STEP * self._accepted:
                self.step = change if abs(value - suspects[0]) < size / 3 else 0.0
        else:
            self._jitter += (size - self._jitter) / _JITTER_BEATS
        self._suspects.clear()
        self._accepted = value
        self._recent.append(value)
        if self.step:
            self._recent.extend([value] * 2 * _SHIFT_BEATS)
        self.shifted = self._has_shifted()
        return None

    def _has_shifted(self) -> bool:
        """Whether the recent values lie on two distinct levels, with the change in their middle."""
        size = abs(self._recent[_SHIFT_BEATS] - self._recent[_SHIFT_BEATS - 1])
        if not (size > _SHIFT_JITTERS * self._jitter and size > self._least_jump / 2 * self._accepted):
            return False
        values = list(self._recent)
        if max(values) - min(values) > 2 * size:  # part of a slope
            return False
        before, after = values[:_SHIFT_BEATS], values[_SHIFT_BEATS:]
        return max(min(after) - max(before), min(before) - max(after)) > size / 2
