"""The risk index, and the alarm on it."""

from collections.abc import Mapping
from math import exp, inf, isnan, nan
from pathlib import Path

import numpy as np

from drivers.signals import PRESSURES
from monitor.alarms.model import SHIPPED, VARIANTS, load_model
from monitor.alarms.reasons import RecentCourse, entropy_falls
from monitor.alarms.trends import SIGNS, Trends
from monitor.quality.channel import Channel
from monitor.settings import PresyncopeSettings

RISK_ON, RISK_OFF = 0.5, 0.2  # the model's threshold is a risk of a half; the gap keeps the alarm from flickering
_SETTLING_S = 40.0  # the dip in pressure on standing up is over by then
_REWORD_S = 3.0  # figures that changed at every beat could not be read
_LYING_DOWN_S = 45.0  # rate and pressure fall together for this long, as in a faint: no baseline starts in it
# Mean pressure from what there is, by the one-third rule and the proportions of 120/80.
_MEAN_FROM: tuple[dict[str, float], ...] = (
    {"sbp": 1 / 3, "dbp": 2 / 3},
    {"map": 1.0},
    {"sbp": 0.78},
    {"dbp": 1.17},
)


class PresyncopeRule:
    """Weighs the signs into `risk`, with the variant of the model that fits the signals that there are."""

    def __init__(self, settings: PresyncopeSettings, channels: Mapping[str, Channel]) -> None:
        self.risk = nan
        self.trends = Trends()
        self.inputs = 0  # those that the latest beat could be judged on
        model = load_model(Path(settings.model) if settings.model else SHIPPED)
        self._variants = {
            inputs: (
                np.array([variant.weights.get(sign, 0.0) for sign in SIGNS]),
                variant.thresholds[settings.preset],
            )
            for inputs in VARIANTS
            if (variant := model.variant_for(inputs))
        }
        self._channels = channels
        self._course = RecentCourse(channels)
        self._pressures = [channels[key] for key in PRESSURES]
        self._parts: list[tuple[Channel, float]] = []
        self._present: list[bool] = []
        self._moving_until_s = -inf
        self._settled_s = inf
        self._text: str | None = None  # while the alarm holds
        self._worded_s = nan

    def change_posture(self, *, lying_down: bool) -> None:
        self._moving_until_s = inf if lying_down else -inf  # the next beat sets the time
        self._forget_baseline()

    def _forget_baseline(self) -> None:
        self.trends.reset()
        self._course.forget()
        self._settled_s = inf

    def judge(self, time_s: float) -> str | None:
        """Take in the channels' latest beat. Returns the reasons for an alarm, or None."""
        if self._moving_until_s == inf:
            self._moving_until_s = time_s + _LYING_DOWN_S
        if time_s < self._moving_until_s:
            self._forget_baseline()
        if self._settled_s > time_s + _SETTLING_S:
            self._settled_s = time_s + _SETTLING_S
        self._course.push(time_s)
        rri = self._channels["rri"]
        sbp, dbp, _ = self._pressures
        falls = [channel.fall for channel in self._pressures if not isnan(channel.fall)]
        self.trends.push(
            time_s,
            self._mean_mmhg(),
            sbp.value - dbp.value,
            60_000 / rri.value if rri.value > 0 and rri.state != "irregular" else nan,
            rri.fall,
            sum(falls) / len(falls) if falls else nan,
        )
        self.inputs = self.trends.inputs if time_s >= self._settled_s else 0
        self.risk = nan
        if self.inputs in self._variants:
            weights, threshold = self._variants[self.inputs]
            self.risk = 1 / (1 + exp(min(threshold - weights.dot(self.trends.signs), 50)))
        if not self.risk >= (RISK_OFF if self._text else RISK_ON):
            self._text = None
        elif not self._text or abs(time_s - self._worded_s) >= _REWORD_S:
            self._text, self._worded_s = self._reasons(), time_s
        return self._text

    def _mean_mmhg(self) -> float:
        present = [channel.state not in ("absent", "lost") for channel in self._pressures]
        if present != self._present:
            self._present = present
            keys = {key for key, there in zip(PRESSURES, present, strict=True) if there}
            shares = next((shares for shares in _MEAN_FROM if shares.keys() <= keys), {})
            parts = [(self._channels[key], share) for key, share in shares.items()]
            if parts and self._parts and parts != self._parts:
                self.trends.reset()  # two estimates of the mean differ, and that is no fall
            self._parts = parts
        mean_mmhg = step_mmhg = 0.0
        for channel, share in self._parts:
            mean_mmhg += share * channel.value
            step_mmhg += share * channel.step
        if step_mmhg < 0 < mean_mmhg:
            self.trends.rescale_pressure(mean_mmhg / (mean_mmhg - step_mmhg))
        return mean_mmhg if self._parts else nan

    def _reasons(self) -> str:
        reasons = self._course.falls() + entropy_falls(self._channels.values())[:2]
        return "; ".join(reasons) or "combined trends of pressure and rate"
