"""The `falling_complexity` alarm.

Sample entropy falls before a faint, but also falls often in people who are well. So where there is a pressure, a fall
counts only while the circulation is drifting towards a faint. Where there is none, entropy must make the case alone.
"""

from collections.abc import Mapping
from math import inf, isnan, nan

from monitor.alarms.presyncope import Episode
from monitor.alarms.reasons import entropy_falls
from monitor.alarms.risk import RiskIndex
from monitor.alarms.trends import PRESSURE
from monitor.quality.channel import Channel
from monitor.settings import ComplexitySettings

RELEASE = 0.5  # of the threshold, for entropy alone
_LONE_SIGNAL = 0.8  # with nothing to confirm it, a fall counts for less
_WHILE_DRIFTING = 0.2  # of the threshold: what one signal must show when the circulation bears it out


class ComplexityRule:
    """Holds while entropy is below its baseline and the circulation drifts, or while entropy is far below it."""

    def __init__(self, settings: ComplexitySettings, index: RiskIndex, channels: Mapping[str, Channel]) -> None:
        self.fall = nan  # of the signals together, which the rule on entropy alone judges
        self.has_fallen = False  # in any one signal, far and long enough to count during a drift
        self.holds = False
        self._settings, self._index = settings, index
        self._rri, self._channels = channels["rri"], list(channels.values())
        self._deep_since_s = self._slight_since_s = inf
        self._episode: Episode | None = None  # of an alarm during a drift
        self._leaders: list[Channel] = []  # the signals that raised an alarm on entropy alone
        self._text = ""

    def judge(self, time_s: float) -> str | None:
        """The reasons for the alarm at the index's latest beat, or None."""
        self._measure(time_s)
        if self.holds and (self._episode.is_over() if self._episode else self._entropy_has_recovered()):
            self.holds, self._episode, self._text = False, None, ""
        # One rule may take over from the other at the same beat, as when the cuff comes back during a drift.
        if not self.holds and self._settings.enabled and not self._index.manoeuvre:
            self._begin_if_due(time_s)
        return self._reasons() if self.holds else None

    def _begin_if_due(self, time_s: float) -> None:
        settings, index = self._settings, self._index
        if index.inputs & PRESSURE and not settings.entropy_only and not isnan(index.drift):
            if self.has_fallen and index.log_odds - index.allowance >= index.drift:
                self.holds, self._episode = True, Episode(index, self._rri, index.drift)
        elif time_s - self._deep_since_s >= settings.sustain_s:
            self.holds, self._leaders = True, self._most_fallen()[:2]

    def _measure(self, time_s: float) -> None:
        largest = second = -inf
        for channel in self._channels:
            if (fall := channel.fall) > largest:
                largest, second = fall, largest
            elif fall > second:
                second = fall
        if second > -inf:  # the mean of the two largest, as far as the second bears out the first
            self.fall = min((largest + second) / 2, 2 * second)
        else:
            self.fall = _LONE_SIGNAL * largest if largest > -inf else nan
        threshold = self._settings.fall
        self._deep_since_s = min(self._deep_since_s, time_s) if self.fall >= threshold else inf
        self._slight_since_s = min(self._slight_since_s, time_s) if largest >= _WHILE_DRIFTING * threshold else inf
        self.has_fallen = time_s - self._slight_since_s >= self._settings.sustain_s

    def _entropy_has_recovered(self) -> bool:
        """A signal that can no longer be measured has not recovered, unless the rhythm has turned irregular."""
        if any(isnan(channel.fall) and channel.state != "irregular" for channel in self._leaders):
            return False
        return not self.fall >= RELEASE * self._settings.fall

    def _most_fallen(self) -> list[Channel]:
        return sorted((channel for channel in self._channels if not isnan(channel.fall)), key=lambda c: -c.fall)

    def _reasons(self) -> str:
        """Those at the start of the alarm, since `presyncope` and the display give the course from there."""
        if not self._text:
            least = _WHILE_DRIFTING * self._settings.fall
            drift = (self._index.course.falls() or ["pressure and rate drifting"]) if self._episode else []
            self._text = "; ".join(entropy_falls(self._channels, least) + drift)
        return self._text
