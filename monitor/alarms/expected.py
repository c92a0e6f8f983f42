"""What a marker leads the early warning to expect. Each expectation ends soon, and sooner if the patient belies it.

Time is counted from the first beat after the marker. That is where a beat table keeps it, so that a test gives the
same alarms when it is exported and read back.
"""

from collections import deque
from dataclasses import dataclass
from math import inf, isnan
from statistics import median

from drivers.manoeuvres import Manoeuvre
from drivers.markers import MarkerKind


@dataclass(frozen=True)
class Posture:
    """What taking up a posture does to the signals of a patient who is well."""

    moving_s: float  # the pressure has found its new level by then
    deepest_fall: float  # of the pressure at the finger, which also moves against the heart
    allowance: float  # in log odds: how much more the signs must show meanwhile
    falling_on: float  # the allowance once the pressure has gone on falling instead
    is_upright: bool


UPRIGHT = Posture(moving_s=20.0, deepest_fall=0.22, allowance=1.0, falling_on=-1.0, is_upright=True)
LYING = Posture(moving_s=50.0, deepest_fall=0.37, allowance=4.5, falling_on=0.0, is_upright=False)
POSTURES: dict[MarkerKind, Posture] = {
    "tilt_up": UPRIGHT,
    "stand": UPRIGHT,
    "walk": UPRIGHT,
    "supine": LYING,
    "tilt_down": LYING,
    "recovery": LYING,
}

_FULL_S, _OVER_S = 120.0, 180.0  # the allowance fades between these, as the averages catch up with the new level
_STILL_LEVEL, _FALLING_ON = 0.03, 0.15  # it also fades between these shares below the new level

_LONGEST_STRAIN_S = 15.0  # no manoeuvre pushes the pressure down for longer than Valsalva's
_TURNED_S = 20.0  # after which it is on its way back within this
_COLLAPSED, _TURNING = 0.25, 0.1  # shares: below the level before the manoeuvre, and above the lowest in it
_LONGEST_PAUSE_S = 110.0  # however many manoeuvres are marked one upon another
_LEVEL_BEATS = 5


class PostureChange:
    """The fall in pressure that a marked change of posture explains: one of limited depth, which then levels off."""

    def __init__(self, posture: Posture, before_mmhg: float) -> None:
        self.is_over = False
        self.is_rising = posture.is_upright  # on the way up, when a sudden fall is the patient's and not the cuff's
        self._posture = posture
        self._start_s = inf
        self._deepest_mmhg = (1 - posture.deepest_fall) * before_mmhg
        self._level_mmhg = inf  # the lowest on the way

    def allowance(self, time_s: float, mmhg: float) -> float:
        """How much higher the threshold is at this beat, given the pressure of the last few seconds."""
        self._start_s = min(self._start_s, time_s)
        since_s = time_s - self._start_s
        if since_s < self._posture.moving_s:
            self._level_mmhg = min(self._level_mmhg, mmhg)
            expected_mmhg = self._deepest_mmhg
        else:
            self.is_rising, self.is_over = False, since_s >= _OVER_S
            expected_mmhg = max(self._deepest_mmhg, self._level_mmhg)
        levelled = _fade(1 - mmhg / expected_mmhg, _STILL_LEVEL, _FALLING_ON)
        allowance = levelled * self._posture.allowance + (1 - levelled) * self._posture.falling_on
        return allowance * _fade(since_s, _FULL_S, _OVER_S)


def _fade(x: float, full: float, gone: float) -> float:
    """1 up to `full` and for NaN, 0 from `gone`, and a straight line between."""
    return max(0.0, (gone - x) / (gone - full)) if x > full else 1.0


class ManoeuvreUnderWay:
    """A marked manoeuvre, whose beats are kept out of the trends."""

    def __init__(self, manoeuvre: Manoeuvre, before_mmhg: float) -> None:
        self.manoeuvre = manoeuvre
        self._first_s = self._start_s = inf
        self._collapsed_mmhg = (1 - _COLLAPSED) * before_mmhg
        self._lowest_mmhg = inf
        self._recent: deque[float] = deque(maxlen=_LEVEL_BEATS)

    def follow_with(self, manoeuvre: Manoeuvre) -> None:
        """Another is marked before this one is over."""
        self.manoeuvre, self._start_s = manoeuvre, inf

    def explains(self, time_s: float, mmhg: float) -> bool:
        """Whether a beat belongs to the response. It does not if the pressure stays far down when it should be back."""
        self._first_s, self._start_s = min(self._first_s, time_s), min(self._start_s, time_s)
        since_s = time_s - self._start_s
        if since_s > self.manoeuvre.duration_s or time_s - self._first_s > _LONGEST_PAUSE_S:
            return False
        if isnan(mmhg):
            return True
        self._recent.append(mmhg)
        level_mmhg = median(self._recent)
        self._lowest_mmhg = min(self._lowest_mmhg, level_mmhg)
        stays_down = level_mmhg < self._collapsed_mmhg and level_mmhg < (1 + _TURNING) * self._lowest_mmhg
        return not stays_down or since_s < min(self.manoeuvre.action_s, _LONGEST_STRAIN_S) + _TURNED_S
