"""One mean pressure for the early warning, from whichever pressures there are."""

from collections.abc import Mapping
from math import nan

from monitor.alarms.trends import DIASTOLIC
from monitor.quality.channel import Channel

Shares = tuple[float, float, float]  # of systolic, diastolic and measured mean pressure

# The best first: the one-third rule, a measured mean, and the proportions of 120/80.
_FROM_DIASTOLIC: Shares = (0.0, 1.17, 0.0)
_ESTIMATES: tuple[Shares, ...] = ((1 / 3, 2 / 3, 0.0), (0.0, 0.0, 1.0), (0.78, 0.0, 0.0), _FROM_DIASTOLIC)
_GONE = ("absent", "lost")


class MeanPressure:
    """Estimates the mean pressure of each beat, and changes to another estimate when a signal comes or goes."""

    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self.mmhg = nan
        self.step_mmhg = 0.0  # the cuff's shift in calibration at this beat
        self.shares: Shares | None = None  # the estimate in use; it stays the same while all pressures are gone
        self.input_bit = 0  # DIASTOLIC, while that is all there is
        self._sbp, self._dbp, self._map = channels["sbp"], channels["dbp"], channels["map"]
        self._states = ("absent",) * 3
        self._parts: list[tuple[Channel, float]] = []

    def update(self) -> None:
        """Take in the channels' latest beat."""
        if (states := (self._sbp.state, self._dbp.state, self._map.state)) != self._states:
            self._states = states
            self._choose()
        mmhg = step_mmhg = 0.0
        for channel, share in self._parts:
            mmhg += share * channel.value
            step_mmhg += share * channel.step
        self.mmhg, self.step_mmhg = mmhg or nan, step_mmhg

    def _choose(self) -> None:
        for shares in _ESTIMATES:
            parts = [part for part in zip((self._sbp, self._dbp, self._map), shares, strict=True) if part[1]]
            if not any(channel.state in _GONE for channel, _ in parts):
                self.shares, self._parts = shares, parts
                self.input_bit = DIASTOLIC if shares == _FROM_DIASTOLIC else 0
                return
