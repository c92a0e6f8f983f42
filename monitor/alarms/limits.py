"""Alarms on plain limits, which owe nothing to the model or to the rejection of odd beats."""

from collections.abc import Mapping
from math import inf, nan

from monitor.alarms.manager import Conditions
from monitor.quality.channel import LOST_S, Channel
from monitor.settings import LimitSettings

_FEWEST_BEATS = 3  # beyond the limit, so that a stray value or two cannot alarm
_MARGIN = 0.05  # a value must come back this far inside the limit


class Limit:
    """One limit on one value, with a delay before it alarms and a margin before it lets go."""

    def __init__(self, name: str, unit: str, limit: float, sustain_s: float, *, low: bool = True) -> None:
        self._wording = f"{name} {{:.0f}} {unit}, limit {limit:g}"
        self._sign = -1 if low else 1
        self._onset = self._sign * limit
        self._release = self._onset - _MARGIN * limit
        self._sustain_s = sustain_s
        self._since_s = self._seen_s = inf
        self._beats = 0
        self._text: str | None = None

    def judge(self, time_s: float, value: float) -> str | None:
        """A short gap neither ends the alarm nor restarts its delay."""
        if self._sign * value > (self._release if self._text else self._onset):
            self._since_s, self._seen_s = min(self._since_s, time_s), time_s
            self._beats += 1
            if self._beats >= _FEWEST_BEATS and time_s - self._since_s >= self._sustain_s:
                self._text = self._wording.format(value)
        elif self._beats and (value == value or time_s - self._seen_s > LOST_S):
            self._since_s, self._beats, self._text = inf, 0, None
        return self._text


class LimitRules:
    """Low pressure, and low and high rate. They see every plausible value, even one that the filter rejected."""

    def __init__(self, limits: LimitSettings, channels: Mapping[str, Channel]) -> None:
        self._rri, self._sbp, self._map = channels["rri"], channels["sbp"], channels["map"]
        self._last_beat_s = nan
        self.change(limits)

    def change(self, limits: LimitSettings) -> None:
        """Judge by these limits from the next beat on."""
        self._systolic = Limit("systolic", "mmHg", limits.low_systolic_mmhg, limits.sustain_s)
        self._mean = Limit("mean pressure", "mmHg", limits.low_mean_mmhg, limits.sustain_s)
        self._slow = Limit("heart rate", "bpm", limits.low_rate_bpm, limits.sustain_s)
        self._fast = Limit("heart rate", "bpm", limits.high_rate_bpm, limits.sustain_s, low=False)

    def judge(self, time_s: float) -> Conditions:
        """Take in the channels' latest beat."""
        rri_ms = self._rri.plausible
        if self._rri.state == "absent" and time_s > self._last_beat_s:
            rri_ms = 1000 * (time_s - self._last_beat_s)  # a feed of pressure alone still has a pulse
        self._last_beat_s = time_s
        systolic, mean = (
            self._systolic.judge(time_s, self._sbp.plausible),
            self._mean.judge(time_s, self._map.plausible),
        )
        return {
            "low_pressure": systolic or mean,
            "low_rate": self._slow.judge(time_s, 60_000 / rri_ms),
            "high_rate": self._fast.judge(time_s, 60_000 / rri_ms),
        }
