"""The alarms on pressure and rate themselves, which owe nothing to the model or to the rejection of odd beats."""

from collections.abc import Mapping
from math import isnan, log, nan

from drivers.events import Beat
from drivers.signals import PRESSURES
from monitor.alarms.halving import Halving
from monitor.alarms.limits import Limit, Quantity
from monitor.alarms.manager import Conditions
from monitor.quality.channel import Channel
from monitor.settings import LimitSettings

_SYSTOLIC, _MEAN = Quantity("systolic", "mmHg"), Quantity("mean pressure", "mmHg")
_RATE = Quantity("heart rate", "bpm", is_interval=True)
# Clearly worse is a pressure 12% lower, or an interval 20% longer: more than either wanders by in a few seconds.
_WORSE_PRESSURE, _WORSE_INTERVAL = log(0.88), log(1.2)


class VitalSigns:
    """Low pressure, and low and high rate. They see every plausible value, even one that the filter rejected."""

    def __init__(self, limits: LimitSettings, channels: Mapping[str, Channel]) -> None:
        self._rri, self._sbp, self._map = channels["rri"], channels["sbp"], channels["map"]
        self._pressures = [channels[key] for key in PRESSURES]
        self._systolic = Limit(_SYSTOLIC, limits.low_systolic_mmhg, limits.sustain_s)
        self._mean = Limit(_MEAN, limits.low_mean_mmhg, limits.sustain_s)
        self._slow = Limit(_RATE, limits.low_rate_bpm, limits.sustain_s)
        self._fast = Limit(_RATE, limits.high_rate_bpm, limits.sustain_s, low=False)
        self._halving = Halving(limits)
        self._last_beat_s = nan

    def change(self, limits: LimitSettings) -> None:
        """Judge by these limits from the next beat on, with the values that have already come."""
        self._systolic.change(limits.low_systolic_mmhg, limits.sustain_s)
        self._mean.change(limits.low_mean_mmhg, limits.sustain_s)
        self._slow.change(limits.low_rate_bpm, limits.sustain_s)
        self._fast.change(limits.high_rate_bpm, limits.sustain_s)
        self._halving.limits = limits

    def judge(self, beat: Beat) -> Conditions:
        """Judge the beat that the channels have just taken."""
        time_s, rri_ms = beat.time_s, self._rri.plausible
        if isnan(rri_ms):
            rri_ms = self._pulse_interval_ms(beat)
        self._last_beat_s = time_s
        systolic = self._systolic.judge(time_s, self._sbp.plausible)
        mean = self._mean.judge(time_s, self._map.plausible)
        slow, halved = self._slow.judge(time_s, rri_ms), self._halving.judge(time_s, rri_ms)
        return {
            "low_pressure": systolic or mean,
            "low_rate": slow or halved,
            "high_rate": self._fast.judge(time_s, rri_ms),
        }

    def severity(self, alarm: str) -> float:
        """How bad an alarm's vital sign is just now, on a scale on which one more is clearly worse. NaN if unknown."""
        pressure_mmhg = (self._mean if self._sbp.state == "absent" else self._systolic).level
        if alarm == "low_pressure" or (alarm == "presyncope" and not isnan(pressure_mmhg)):
            return log(pressure_mmhg) / _WORSE_PRESSURE
        return log(self._slow.level) / _WORSE_INTERVAL if alarm in ("low_rate", "presyncope") else nan

    def _pulse_interval_ms(self, beat: Beat) -> float:
        """With no RR, a pulse still shows when the heart beat, unless the device itself doubts the timing."""
        has_pulse = self._rri.state == "absent" or any(not isnan(channel.plausible) for channel in self._pressures)
        if has_pulse and "rri" not in beat.doubtful and beat.time_s > self._last_beat_s:
            return 1000 * (beat.time_s - self._last_beat_s)
        return nan
