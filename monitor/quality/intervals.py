"""Ectopic, doubled and missed beats, and rhythms too irregular for RR entropy."""

from collections import deque
from itertools import pairwise
from statistics import median

_REFERENCE_BEATS = 7
_PREMATURE = 0.2  # the usual 20% rule, widened where the sinus rhythm itself swings more
_COMPENSATORY = 1.1
_MISSED = (1.75, 2.25)
_PAUSE_MS = 3000
_RHYTHM_BEATS = 64
# In fibrillation, neighbouring intervals differ as much as distant ones. In sinus arrhythmia they differ less.
_IRREGULAR_STEP = 0.075
_IRREGULAR_ROUGHNESS = 1.05
_ECTOPIC_SHARE = 0.25
_CONFIRMING_CHECKS = 4


class IntervalJudge:
    def __init__(self) -> None:
        self.irregular = False
        self._accepted: deque[float] = deque(maxlen=_REFERENCE_BEATS)
        self._recent: deque[tuple[float, bool]] = deque(maxlen=_RHYTHM_BEATS)
        self._swing = 0.04  # the usual relative step between accepted intervals
        self._previous: str | None = None
        self._short_run = self._count = self._contrary_checks = 0

    def judge(self, rri_ms: float) -> str | None:
        """Why the interval is not to be trusted, or None."""
        reason = self._previous = self._reason(rri_ms)
        if reason is None:
            if self._accepted:
                self._swing += 0.05 * (min(abs(rri_ms / self._accepted[-1] - 1), 0.15) - self._swing)
            self._accepted.append(rri_ms)
        self._recent.append((rri_ms, reason is not None))
        self._count += 1
        if self._count % 8 == 0 and len(self._recent) >= _RHYTHM_BEATS // 2:
            self._check_rhythm()
        return reason

    def _reason(self, rri_ms: float) -> str | None:
        if len(self._accepted) < 3 or rri_ms >= _PAUSE_MS:
            return None
        reference = sorted(self._accepted)[len(self._accepted) // 2]
        short = rri_ms < min(reference, self._accepted[-1]) * (1 - max(_PREMATURE, 3 * self._swing))
        self._short_run = self._short_run + 1 if short else 0
        if self._short_run > 2:  # a third in a row is a new rate
            self._accepted.clear()
            return None
        if short:
            return "premature"
        if self._previous == "premature" and rri_ms > _COMPENSATORY * reference:
            return "compensatory"
        # Only a lone doubled interval out of a steady rhythm: a second long one is a true bradycardia.
        steady = self._previous is None and self._accepted[-1] < 1.2 * reference
        return "missed" if steady and _MISSED[0] < rri_ms / reference < _MISSED[1] else None

    def _check_rhythm(self) -> None:
        intervals = [rri_ms for rri_ms, _ in self._recent]
        centre = median(intervals)
        step = median([abs(b - a) for a, b in pairwise(intervals)])
        spread = median([abs(rri_ms - centre) for rri_ms in intervals])
        ease = 0.75 if self.irregular else 1.0
        looks_irregular = (
            step > ease * _IRREGULAR_STEP * centre and step > ease * _IRREGULAR_ROUGHNESS * spread
        ) or sum(rejected for _, rejected in self._recent) > ease * _ECTOPIC_SHARE * len(intervals)
        self._contrary_checks = self._contrary_checks + 1 if looks_irregular != self.irregular else 0
        if self._contrary_checks >= _CONFIRMING_CHECKS:
            self.irregular, self._contrary_checks = looks_irregular, 0
