"""A heart rate that halves at one stroke, as in a 2:1 block, whether or not it passes its limit."""

from collections import deque
from math import isnan, nan
from statistics import median

from monitor.quality.channel import LOST_S
from monitor.settings import LimitSettings

_BEFORE, _BETWEEN, _AFTER = 8, 2, 5  # intervals at the old rate, on the way, and at the new rate
_NO_INTERVALS = (nan,) * (_BEFORE + _BETWEEN + _AFTER)
_HALVED, _RESTORED = 1.7, 1.4  # as multiples of the old interval
_STEADY_BEFORE, _MOST_STRAYS = 0.15, 2  # all but two of the old intervals lie within 15% of their median
_STEADY_AFTER = 1.3  # the longest new interval over the shortest
_NEW_NORMAL_S = 120.0  # a rate that has lasted this long is the patient's own, and is left to the limits


class Halving:
    """Looks for a step from one steady rate to another of about half, or less.

    Both must be steady, which sets a block apart from ectopic beats, from atrial fibrillation and from the reflex
    slowing after a Valsalva manoeuvre. The end of a tachycardia above the high limit is no cause for alarm.
    """

    def __init__(self, limits: LimitSettings) -> None:
        self.limits = limits
        self._intervals = deque(_NO_INTERVALS, len(_NO_INTERVALS))
        self._seen_s = nan
        self._old_ms = self._since_s = nan  # while the rate is halved
        self._text: str | None = None

    def judge(self, time_s: float, rri_ms: float) -> str | None:
        """Take an interval, which may be missing. Returns the reason for the alarm while it holds."""
        if isnan(rri_ms):
            return self._text
        if time_s - self._seen_s > LOST_S and isnan(self._old_ms):  # a rate may well change in a long gap
            self._intervals.extend(_NO_INTERVALS)
        self._seen_s = time_s
        self._intervals.append(rri_ms)
        if isnan(self._old_ms):
            if rri_ms > _RESTORED * self._intervals[_BEFORE - 1]:  # a quick test that nearly every beat fails
                self._look_for_step(time_s)
            if isnan(self._old_ms):
                return None
        new_ms = median(list(self._intervals)[-_AFTER:])
        lasted_s = time_s - self._since_s
        if new_ms < _RESTORED * self._old_ms or lasted_s > _NEW_NORMAL_S or not self.limits.low_rate_bpm:
            self._old_ms, self._text = nan, None
        elif lasted_s >= self.limits.sustain_s:
            self._text = f"heart rate halved, from {60_000 / self._old_ms:.0f} to {60_000 / new_ms:.0f} bpm"
        return self._text

    def _look_for_step(self, time_s: float) -> None:
        intervals = list(self._intervals)
        before, after = intervals[:_BEFORE], intervals[-_AFTER:]
        if any(map(isnan, before)) or max(after) > _STEADY_AFTER * min(after):
            return
        old_ms = median(before)
        strays = sum(abs(rri_ms / old_ms - 1) > _STEADY_BEFORE for rri_ms in before)
        if min(after) >= _HALVED * old_ms and strays <= _MOST_STRAYS and 60_000 / old_ms <= self.limits.high_rate_bpm:
            self._old_ms, self._since_s = old_ms, time_s - sum(after) / 1000
