"""Judges each value of a beat."""

from math import isfinite, isnan, nan

from drivers.events import Beat
from drivers.signals import PRESSURES, SIGNALS
from monitor.quality.intervals import IntervalJudge
from monitor.quality.levels import LevelJudge

_LEAST_PULSE_MMHG = 5
_RATE_CHANGE = 0.2
# Whole numbers repeat by chance, and so does a single pressure: those need a longer run to count as held.
_HELD_REPEATS, _HELD_REPEATS_COARSE = 1, 3


class BeatQuality:
    def __init__(self, *, enabled: bool) -> None:
        self._enabled = enabled
        self._intervals = IntervalJudge()
        self._levels = {key: LevelJudge() for key in SIGNALS if key != "rri"}
        self._pressures: list[float] = []
        self._repeats = 0
        self._usual_rri_ms = nan

    @property
    def irregular(self) -> bool:
        return self._intervals.irregular

    def judge(self, beat: Beat) -> tuple[dict[str, float], dict[str, str]]:
        """The accepted values, less the cuff's steps; and the reason for each rejected one."""
        values = {key: v for key, signal in SIGNALS.items() if not isnan(v := getattr(beat, signal.column))}
        if not self._enabled:
            return {key: value for key, value in values.items() if isfinite(value)}, {}
        accepted, rejected = {}, {}
        cuff = self._cuff_problem(beat, [values[key] for key in PRESSURES if key in values])
        rate_changed = False
        for key, value in values.items():  # RR comes first
            signal = SIGNALS[key]
            reason: str | None
            if not signal.lowest <= value <= signal.highest:
                reason = "impossible"
            elif key in beat.doubtful:
                reason = "flagged"
            elif key == "rri":
                reason = self._intervals.judge(value)
                rate_changed = reason is None and self._rate_changed(value)
            elif cuff and key in PRESSURES:
                reason = cuff
            elif rejected.get("rri") in ("premature", "compensatory") and not self.irregular:
                reason = "ectopic"
            else:
                reason = self._levels[key].judge(value, rate_changed)
                value -= self._levels[key].offset
            if reason:
                rejected[key] = reason
            else:
                accepted[key] = value
        return accepted, rejected

    def _rate_changed(self, rri_ms: float) -> bool:
        usual = rri_ms if isnan(self._usual_rri_ms) else self._usual_rri_ms
        self._usual_rri_ms = usual + 0.1 * (rri_ms - usual)
        return not self.irregular and rri_ms > (1 + _RATE_CHANGE) * usual

    def _cuff_problem(self, beat: Beat, pressures: list[float]) -> str | None:
        self._repeats = self._repeats + 1 if pressures == self._pressures else 0
        self._pressures = pressures
        if beat.sbp_mmhg - beat.dbp_mmhg < _LEAST_PULSE_MMHG and beat.sbp_mmhg > 0:
            return "impossible"
        if self._repeats:
            coarse = len(pressures) == 1 or all(value % 1 == 0 for value in pressures)
            if self._repeats >= (_HELD_REPEATS_COARSE if coarse else _HELD_REPEATS):
                return "held"
        return None
