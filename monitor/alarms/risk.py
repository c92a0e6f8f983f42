"""The risk of a faint at each beat: the weighted sum of the signs, against the threshold of a fitted model."""

from collections.abc import Mapping
from math import inf, log, nan

import numpy as np

from drivers.manoeuvres import Manoeuvre
from monitor.alarms.expected import ManoeuvreUnderWay, Posture, PostureChange
from monitor.alarms.mean_pressure import MeanPressure, Shares
from monitor.alarms.model import ALL_INPUTS, Model
from monitor.alarms.reasons import RecentCourse
from monitor.alarms.signs import SIGNS, weigh
from monitor.alarms.trends import PRESSURE, RECENT, Trends
from monitor.quality.channel import Channel
from monitor.settings import Preset

RISK_ON, RISK_OFF = 0.5, 0.2  # the model's threshold is a risk of a half; the gap keeps an alarm from flickering
RELEASE_LOG_ODDS = log(RISK_OFF / (1 - RISK_OFF))
_LEARNING_S = 40.0  # until then the averages are too much alike to show a trend
_ANOTHER_PERSON_S = 60.0  # after so long with no beat, somebody else may be on the table
_LEARNING = "learning the patient's baseline"


class RiskIndex:
    """Follows the trends, and weighs their signs with the variant of the model that fits the signals that there are.

    The public attributes describe the latest beat.
    """

    def __init__(self, model: Model, preset: Preset, channels: Mapping[str, Channel]) -> None:
        self.log_odds = nan  # the weighted sum less the threshold, whatever was marked; NaN while `not_judging`
        self.allowance = 0.0  # how much of that a marked change of posture explains
        self.drift = nan  # the log odds from which the circulation counts as drifting towards a faint
        self.inputs = 0  # the bits of those that were judged
        self.signs = np.zeros(len(SIGNS))
        self.not_judging: str | None = _LEARNING
        self.manoeuvre: ManoeuvreUnderWay | None = None
        self.course = RecentCourse(channels)

        self._variants = {
            inputs: (variant.weights_in_order(), variant.thresholds[preset], variant.drift_log_odds)
            for inputs in range(ALL_INPUTS + 1)
            if (variant := model.variant_for(inputs))
        }
        self._rri, self._sbp, self._dbp, self._map = (channels[key] for key in ("rri", "sbp", "dbp", "map"))
        self._mean = MeanPressure(channels)
        self._trends = Trends()
        self._posture_change: PostureChange | None = None
        self._beat_s = -inf
        self._learnt_s = inf
        weigh(self.signs, self.signs, self._trends.state, 0, nan, nan, nan, nan)  # compile before the first beat

    @property
    def pressure_mmhg(self) -> float:
        """The mean pressure of the last 12 s, or NaN if this beat had none."""
        return self._trends.pressure_mmhg(RECENT) if self._mean.mmhg > 0 else nan

    @property
    def rate_bpm(self) -> float:
        """The heart rate of the last 12 s, or NaN if this beat had none."""
        return self._trends.rate_bpm(RECENT) if self._rri.value > 0 else nan

    def expect_posture(self, posture: Posture) -> None:
        """The patient is said to be changing posture."""
        if self._beat_s > -inf:  # before the first beat, a marker only says how the patient is lying
            self._posture_change = PostureChange(posture, self._trends.pressure_mmhg(RECENT))

    def expect_manoeuvre(self, manoeuvre: Manoeuvre) -> None:
        """A manoeuvre is said to begin."""
        if self.manoeuvre:
            self.manoeuvre.follow_with(manoeuvre)
        else:
            self.manoeuvre = ManoeuvreUnderWay(manoeuvre, self._trends.pressure_mmhg(RECENT))

    def update(self, time_s: float) -> None:
        """Take in the channels' latest beat."""
        if abs(time_s - self._beat_s) >= _ANOTHER_PERSON_S:
            self._start_again(time_s)
        self._beat_s = time_s
        self.course.push(time_s)
        self._follow_mean_pressure()
        self.log_odds, self.inputs = nan, 0
        if self.manoeuvre and self.manoeuvre.explains(time_s, self._mean.mmhg):
            self.not_judging = f"{self.manoeuvre.manoeuvre.marker} in progress"
            return
        self.manoeuvre = None
        inputs = self._follow_trends(time_s)
        if time_s < self._learnt_s:
            self.not_judging = _LEARNING
        elif inputs not in self._variants:
            self.not_judging = self._what_is_missing(inputs)
        else:
            weights, threshold, self.drift = self._variants[inputs]
            rri, sbp, dbp, mean = self._rri, self._sbp, self._dbp, self._map
            score = weigh(self.signs, weights, self._trends.state, inputs, rri.fall, sbp.fall, dbp.fall, mean.fall)
            self.log_odds, self.inputs, self.not_judging = score - threshold, inputs, None

    def _start_again(self, time_s: float) -> None:
        self._trends.forget()
        self.course.forget()
        self._learnt_s = time_s + _LEARNING_S
        self._posture_change, self.allowance = None, 0.0

    def _follow_mean_pressure(self) -> None:
        """Neither a change to another estimate nor a downward step of the cuff is a fall."""
        mean, change = self._mean, self._posture_change
        shares: Shares | None = mean.shares
        mean.update()
        if shares and mean.shares and mean.shares is not shares:
            self._trends.rescale_pressure(self.course.ratio(mean.shares, shares))
        if mean.step_mmhg < 0 < mean.mmhg and not (change and change.is_rising):
            self._trends.rescale_pressure(mean.mmhg / (mean.mmhg - mean.step_mmhg))

    def _follow_trends(self, time_s: float) -> int:
        rri = self._rri
        bpm = 60_000 / rri.value if rri.value > 0 and rri.state != "irregular" else nan
        inputs = self._trends.push(time_s, self._mean.mmhg, self._sbp.value - self._dbp.value, bpm)
        if self._posture_change:
            self.allowance = self._posture_change.allowance(time_s, self._trends.pressure_mmhg(RECENT))
            if self._posture_change.is_over:
                self._posture_change = None
        return inputs | self._mean.input_bit if inputs & PRESSURE else inputs

    def _what_is_missing(self, inputs: int) -> str:
        if inputs:
            return "the model was not fitted for these signals"
        if self._rri.state == "irregular":
            return "no pressure, and the rhythm is irregular"
        if self._trends.rate_is_fixed and self._rri.state != "lost":
            return "no pressure, and the heart rate is fixed"
        return "no usable pressure or heart rate"
