"""The `presyncope` alarm, and the rule by which a warning on the circulation ends."""

from collections.abc import Mapping
from math import exp, inf, isnan, nan

from monitor.alarms.reasons import entropy_falls
from monitor.alarms.risk import RELEASE_LOG_ODDS, RiskIndex
from monitor.alarms.trends import PRESSURE
from monitor.quality.channel import Channel

RECOVERED = 1.04  # the level over its lowest during the alarm
STILL_DOWN = 0.8  # of the level at which the alarm began; a flutter below this is no recovery
_REWORD_S = 3.0  # figures that changed at every beat could not be read
_LEAST_LOG_ODDS = -50.0  # keeps `exp` from overflowing under a model with huge thresholds


class Episode:
    """A warning in progress. Only a measured recovery ends it, and neither a marker nor a lost signal does.

    The risk must be well below where the warning began. That alone would also happen once the averages had got used
    to a low pressure, so the pressure must have turned upwards too; or the rate, if the warning began without one.
    """

    def __init__(self, index: RiskIndex, rri: Channel, from_log_odds: float) -> None:
        self._index, self._rri = index, rri
        self._release = from_log_odds + RELEASE_LOG_ODDS
        self._by_pressure = bool(index.inputs & PRESSURE)
        self._lowest, self._least = inf, nan
        self._rri_ms = rri.value

    def is_over(self) -> bool:
        """Whether the latest beat shows a recovery."""
        log_odds = self._index.log_odds
        if isnan(log_odds) and not self._by_pressure:  # a rhythm that has turned irregular or paced still has a rate
            return RECOVERED * self._rri.value < self._rri_ms
        level = self._index.pressure_mmhg if self._by_pressure else self._index.rate_bpm
        self._lowest = min(self._lowest, level)
        if isnan(self._least):
            self._least = STILL_DOWN * level
        return log_odds < self._release and level >= max(RECOVERED * self._lowest, self._least)


class PresyncopeRule:
    """Holds from when the risk reaches a half until the patient recovers."""

    def __init__(self, index: RiskIndex, channels: Mapping[str, Channel]) -> None:
        self.risk = nan
        self.episode: Episode | None = None
        self._index, self._channels = index, channels
        self._text = ""
        self._worded_s = nan

    def judge(self, time_s: float) -> str | None:
        """The reasons for the alarm at the index's latest beat, or None."""
        index = self._index
        log_odds = index.log_odds - (min(index.allowance, 0.0) if self.episode else index.allowance)
        self.risk = 1 / (1 + exp(-max(log_odds, _LEAST_LOG_ODDS)))
        if self.episode is None:
            if not log_odds >= 0:
                return None
            self.episode, self._worded_s = Episode(index, self._channels["rri"], 0.0), -inf
            self._text = "combined trends of pressure and rate"
        if self.episode.is_over():
            self.episode = None
            return None
        if abs(time_s - self._worded_s) >= _REWORD_S:
            reasons = index.course.falls() + entropy_falls(self._channels.values())[:2]
            self._text, self._worded_s = "; ".join(reasons) or self._text, time_s
        return self._text
