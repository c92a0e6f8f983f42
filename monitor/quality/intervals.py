"""Ectopic, missed and doubled beats, and irregular rhythm."""

from collections import deque
from math import nan

PAUSE_MS = 3000.0  # asystole in the VASIS classes; never taken for an artefact
_LEAST_TOLERANCE, _MOST_TOLERANCE = 0.2, 0.4  # the usual 20% rule, widened for a lively sinus rhythm
_JITTERS = 5.0  # the tolerance between those bounds, in mean changes from beat to beat
_JITTER_BEATS = 20.0  # the memory of that mean
_MISSED_RATIO = 1.7  # a missed beat about doubles the interval
_MOST_REJECTED = 3  # in a row; what lasts longer is the patient's new rate

_RHYTHM_BEATS = 60
_SWING = 0.07  # of the interval
_IRREGULAR_FROM, _REGULAR_FROM = 24, 12  # swings among those beats


class IntervalFilter:
    """Judges each RR interval against the accepted ones just before it."""

    step, shifted = 0.0, False  # intervals have no calibration to shift

    def __init__(self) -> None:
        self._reference_ms = nan
        self._jitter = 0.03  # mean change from beat to beat, as a share
        self._previous: str | None = None
        self._rejected_run = 0

    def judge(self, rri_ms: float) -> str | None:
        """Why the interval is rejected, or None."""
        ratio = rri_ms / self._reference_ms
        change = abs(ratio - 1)
        tolerance = _LEAST_TOLERANCE
        if _JITTERS * self._jitter > tolerance:
            tolerance = min(_JITTERS * self._jitter, _MOST_TOLERANCE)
        reason = None
        if rri_ms >= PAUSE_MS or self._rejected_run >= _MOST_REJECTED:
            pass
        elif ratio < 1 - tolerance:
            reason = "premature"
        elif self._previous == "premature" and ratio > 1 + tolerance / 2:
            reason = "compensatory"
        elif ratio > _MISSED_RATIO and self._previous != "missed":  # a second long one is bradycardia
            reason = "missed"
        self._previous = reason
        self._rejected_run = self._rejected_run + 1 if reason else 0
        if reason is None and rri_ms < PAUSE_MS:
            if change < _MOST_TOLERANCE:
                self._jitter += (change - self._jitter) / _JITTER_BEATS
                self._reference_ms += (rri_ms - self._reference_ms) / 2
            else:
                self._reference_ms = rri_ms
        return reason


class Rhythm:
    """Tells an irregular rhythm, such as atrial fibrillation, by counting large changes that reverse at once.

    Breathing also moves the interval a lot, but in one direction for several beats.
    """

    def __init__(self) -> None:
        self.irregular = False
        self._swings: deque[bool] = deque()
        self._count = 0
        self._rri_ms = self._change_ms = nan

    def push(self, rri_ms: float) -> None:
        """Take the next interval, and update `irregular`."""
        change_ms = rri_ms - self._rri_ms
        swing = change_ms * self._change_ms < 0 and abs(change_ms) > _SWING * rri_ms
        self._rri_ms, self._change_ms = rri_ms, change_ms
        self._swings.append(swing)
        self._count += swing
        if len(self._swings) > _RHYTHM_BEATS:
            self._count -= self._swings.popleft()
        self.irregular = self._count > _REGULAR_FROM if self.irregular else self._count >= _IRREGULAR_FROM
