"""The alarm on entropy alone."""

from collections.abc import Iterable
from math import inf, isnan, nan

from monitor.alarms.reasons import entropy_falls
from monitor.quality.channel import Channel
from monitor.settings import ComplexitySettings

RELEASE = 0.5  # of the threshold
_LONE_SIGNAL = 0.8  # with nothing to confirm it, a fall counts for less


class ComplexityRule:
    """Holds once the entropy of the signals together has stayed far enough below its baseline."""

    def __init__(self, settings: ComplexitySettings, channels: Iterable[Channel]) -> None:
        self.fall = nan
        self._settings = settings
        self._channels = list(channels)
        self._since_s = inf
        self._holds = False

    def judge(self, time_s: float) -> str | None:
        """The signals that fell, while the alarm holds."""
        falls = sorted([channel.fall for channel in self._channels if not isnan(channel.fall)])
        if len(falls) > 1:  # the mean of the two largest, as far as the second bears out the first
            self.fall = min((falls[-1] + falls[-2]) / 2, 2 * falls[-2])
        else:
            self.fall = _LONE_SIGNAL * falls[0] if falls else nan
        if self._settings.enabled and self.fall >= self._settings.fall * (RELEASE if self._holds else 1):
            self._since_s = min(self._since_s, time_s)
        else:
            self._since_s = inf
        self._holds = time_s - self._since_s >= self._settings.sustain_s
        return ("; ".join(entropy_falls(self._channels)) or "entropy recovering") if self._holds else None
