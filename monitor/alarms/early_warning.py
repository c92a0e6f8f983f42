"""The two early warnings, as one part of the pipeline."""

from collections.abc import Mapping

from drivers.events import Marker
from drivers.manoeuvres import manoeuvre_of
from drivers.markers import marker_kind
from monitor.alarms.complexity import ComplexityRule
from monitor.alarms.expected import POSTURES, Posture
from monitor.alarms.model import Model, model_for
from monitor.alarms.presyncope import PresyncopeRule
from monitor.alarms.risk import RiskIndex
from monitor.quality.channel import Channel
from monitor.settings import Settings


class EarlyWarning:
    """Judges `falling_complexity` and `presyncope` from the channels and the markers."""

    def __init__(self, settings: Settings, channels: Mapping[str, Channel], model: Model | None = None) -> None:
        """With no `model`, the one that the settings name is read from disk."""
        self.index = RiskIndex(model or model_for(settings.presyncope), settings.presyncope.preset, channels)
        self.complexity = ComplexityRule(settings.complexity, self.index, channels)
        self.presyncope = PresyncopeRule(self.index, channels)
        self._channels = channels
        self._posture: Posture | None = None

    @property
    def risk(self) -> float:
        """0 to 1 at the latest beat, or NaN while it cannot be judged."""
        return self.presyncope.risk

    @property
    def not_judging(self) -> str | None:
        """Why there is no risk at the latest beat, or None."""
        return self.index.not_judging

    def mark(self, marker: Marker) -> None:
        """Say what to expect of a new posture or a manoeuvre. A posture that is marked again changes nothing."""
        if posture := POSTURES.get(marker_kind(marker.text)):
            if posture is self._posture:
                return
            self._posture = posture
            self.index.expect_posture(posture)
            self._forget_entropy()
        manoeuvre = manoeuvre_of(marker.text)
        if manoeuvre and not self.presyncope.episode:  # nobody does a manoeuvre on a patient who is fainting
            self.index.expect_manoeuvre(manoeuvre)

    def judge(self, time_s: float) -> dict[str, str | None]:
        """Take in the channels' latest beat. Returns each warning's reason, or None."""
        self.index.update(time_s)
        if self.index.manoeuvre:
            self._forget_entropy()
        return {"falling_complexity": self.complexity.judge(time_s), "presyncope": self.presyncope.judge(time_s)}

    def _forget_entropy(self) -> None:
        """What is marked lowers the entropy while it is in the window. An alarm keeps the baseline that raised it."""
        if not self.complexity.holds:
            for channel in self._channels.values():
                channel.forget_baseline()
