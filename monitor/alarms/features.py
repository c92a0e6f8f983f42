"""What the risk model sees: pressure, pulse pressure, rate and entropy against the patient's own baseline."""

from collections import deque
from collections.abc import Mapping
from math import exp, inf, isnan, log, nan

from drivers.signals import SIGNALS
from monitor.alarms.complexity import entropy_reasons, pressure_fall
from monitor.trend import Trend

# Each feature, and the only direction in which it may move the risk (0: either). A number in a name is
# a time scale in seconds; "a_vs_b" is the logarithm of the ratio of the means at two scales.
FEATURES = {
    "pressure_level": -1,
    "pressure_4_vs_20": -1,
    "pressure_4_vs_90": -1,
    "pressure_4_vs_400": -1,
    "pressure_20_vs_90": -1,
    "pressure_20_vs_400": -1,
    "pressure_90_vs_400": -1,
    "pressure_swing": 0,
    "pulse_level": -1,
    "pulse_4_vs_90": -1,
    "pulse_20_vs_400": -1,
    "rate_level": 0,
    "rate_4_vs_20": 0,
    "rate_4_vs_90": 0,
    "rate_20_vs_90": 0,
    "rate_90_vs_400": 0,
    "rate_and_pressure_4_vs_90": -1,
    "rate_swing": 0,
    "entropy_fall_rri": 1,
    "entropy_fall_pressure": 1,
}
_TYPICAL = {"pressure": log(85), "pulse": log(45), "rate": log(80)}  # so that a missing channel, 0, is neutral
_MEAN_SHARE = {"map": 1.0, "sbp": 0.72, "dbp": 1.25}  # mean pressure from whichever pressure there is
_STALE_S = 15.0
_SETTLING_S = 30.0  # the first response to a change of posture
_NO_LEVELS = [0.0] * 4


class Circulation:
    def __init__(self) -> None:
        self._trends = {name: Trend() for name in (*_TYPICAL, "pressure_swing", "rate_swing")}
        self._source: str | None = None
        self._settled_s: float | None = None
        self._pressures: deque[tuple[float, float]] = deque(maxlen=400)
        self._time_s = -inf

    @property
    def has_pulse_pressure(self) -> bool:
        return self._source == "sbp" and self._trends["pulse"].time_s > -inf

    @property
    def settled(self) -> bool:
        return self._settled_s is not None and self._time_s >= self._settled_s

    def restart(self, time_s: float) -> None:
        self._settled_s = time_s + _SETTLING_S

    def push(self, time_s: float, accepted: Mapping[str, float]) -> None:
        if self._settled_s is None:
            self.restart(time_s)
        was_settled, self._time_s = self.settled, time_s
        if self.settled and not was_settled:  # the baselines begin here
            self._pressures.clear()
            for trend in self._trends.values():
                trend.restart()
        if self._source is None or time_s - self._trends["pressure"].time_s > 4 * _STALE_S:
            self._source = next((key for key in ("sbp", "map", "dbp") if key in accepted), None)
            for name in ("pressure", "pulse", "pressure_swing"):
                self._trends[name].restart()
        if self._source in accepted:
            self._add("pressure", accepted[self._source] * _MEAN_SHARE[self._source])
            self._pressures.append((time_s, self._trends["pressure"].levels[0]))
        if "sbp" in accepted and "dbp" in accepted:
            self._add("pulse", accepted["sbp"] - accepted["dbp"])
        if accepted.get("rri", 0) > 0:
            self._add("rate", 60_000 / accepted["rri"])

    def features(self, falls: Mapping[str, float]) -> list[float] | None:
        """In the order of `FEATURES`; None while there is nothing to judge by."""
        p, pulse, rate = self._levels("pressure"), self._levels("pulse"), self._levels("rate")
        if not self.settled or p is rate:
            return None
        rri_fall, cuff_fall = falls["rri"], pressure_fall(falls)
        return [
            *(p[0], p[0] - p[1], p[0] - p[2], p[0] - p[3], p[1] - p[2], p[1] - p[3], p[2] - p[3]),
            self._levels("pressure_swing")[2],
            *(pulse[1], pulse[0] - pulse[2], pulse[1] - pulse[3]),
            *(rate[1], rate[0] - rate[1], rate[0] - rate[2], rate[1] - rate[2], rate[2] - rate[3]),
            p[0] - p[2] + rate[0] - rate[2],
            self._levels("rate_swing")[2],
            0.0 if isnan(rri_fall) else rri_fall,
            0.0 if isnan(cuff_fall) else cuff_fall,
        ]

    def reasons(self, falls: Mapping[str, float]) -> str:
        reasons = []
        if self._source and self._levels("pressure") is not _NO_LEVELS:
            name, scale = SIGNALS[self._source].name, exp(_TYPICAL["pressure"]) / _MEAN_SHARE[self._source]
            recent = [(level, at_s) for at_s, level in self._pressures if self._time_s - at_s <= 180]
            peak, peak_s = max(recent, default=(nan, nan))
            now = scale * exp(self._levels("pressure")[0])
            drop = scale * exp(peak) - now
            fell = f"{name} down {drop:.0f} mmHg in {self._time_s - peak_s:.0f} s"
            reasons.append(fell if drop >= 5 else f"{name} at {now:.0f} mmHg")
        for name, words in (("pulse", "pulse pressure"), ("rate", "heart rate")):
            levels = self._levels(name)
            change = exp(levels[0] - levels[3]) - 1
            if change <= -0.12 or (name == "rate" and change >= 0.12):
                reasons.append(f"{words} {'up' if change > 0 else 'down'} {abs(change):.0%}")
        return "; ".join(reasons + entropy_reasons(falls, 0.25)[:2]) or "the pattern of rate and pressure"

    def _add(self, name: str, value: float) -> None:
        if value > 0:
            trend, level = self._trends[name], log(value) - _TYPICAL[name]
            trend.add(self._time_s, level)
            if name != "pulse":  # the size of the swings around 0.1 Hz and faster
                self._trends[f"{name}_swing"].add(self._time_s, min(abs(level - trend.levels[0]), 0.15))

    def _levels(self, name: str) -> list[float]:
        trend = self._trends[name]
        return trend.levels if self._time_s - trend.time_s < _STALE_S else _NO_LEVELS
