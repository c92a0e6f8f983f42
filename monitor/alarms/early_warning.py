"""The two early warnings, as one part of the pipeline."""

from collections.abc import Mapping

from drivers.events import Marker
from drivers.markers import marker_kind
from monitor.alarms.complexity import ComplexityRule
from monitor.alarms.presyncope import PresyncopeRule
from monitor.quality.channel import Channel
from monitor.settings import Settings

_UPRIGHT, _LYING = ("tilt_up", "stand", "walk"), ("supine", "tilt_down", "recovery")


class EarlyWarning:
    """Judges `falling_complexity` and `presyncope` from the channels and the markers."""

    def __init__(self, settings: Settings, channels: Mapping[str, Channel]) -> None:
        self.complexity = ComplexityRule(settings.complexity, channels.values())
        self.presyncope = PresyncopeRule(settings.presyncope, channels)
        self.not_judging: str | None = None
        self._channels = channels

    @property
    def risk(self) -> float:
        """0 to 1 at the latest beat, or NaN while it cannot be judged."""
        return self.presyncope.risk

    def mark(self, marker: Marker) -> None:
        """A change of posture starts new baselines."""
        if (kind := marker_kind(marker.text)) in _UPRIGHT + _LYING:
            self.presyncope.change_posture(lying_down=kind in _LYING)
            for channel in self._channels.values():
                channel.forget_baseline()

    def judge(self, time_s: float) -> dict[str, str | None]:
        """Take in the channels' latest beat. Returns each warning's reason, or None."""
        return {"falling_complexity": self.complexity.judge(time_s), "presyncope": self.presyncope.judge(time_s)}
