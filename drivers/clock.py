"""Keeps a live source's time going forward when its own clock is set or starts again."""

import sys
import time

_LEAP_S = 900.0  # a device clock that gains this much on the wall clock in one step has been set
_OUTAGE_S = 3.0  # beats that are this much later than their intervals explain have lost others before them
_LATE_S = 60.0  # a marker may be sent once it has been typed, and so this long after its time


def elapsed_s() -> float:
    """As `time.monotonic`, but it counts on while the computer sleeps, which that does only on Windows."""
    # An interruption between the readings of the two clocks makes their difference too small, so it is taken twice.
    return time.monotonic() + round(max(_asleep_s(), _asleep_s()), 2)


if sys.platform == "linux":
    from time import CLOCK_BOOTTIME, CLOCK_MONOTONIC, clock_gettime

    def _asleep_s() -> float:
        return clock_gettime(CLOCK_BOOTTIME) - clock_gettime(CLOCK_MONOTONIC)

elif sys.platform == "darwin":
    from time import CLOCK_MONOTONIC_RAW, CLOCK_UPTIME_RAW, clock_gettime

    def _asleep_s() -> float:
        return clock_gettime(CLOCK_MONOTONIC_RAW) - clock_gettime(CLOCK_UPTIME_RAW)

else:

    def _asleep_s() -> float:
        return 0.0


class DeviceClock:
    """Shifts a device's times by just enough to bridge each leap of its clock."""

    def __init__(self) -> None:
        self.shift_s = 0.0
        self._former_shift_s: float | None = None  # for one step after a leap
        self._last: tuple[float, float] | None = None  # the latest time given out, and when it came

    def place(self, time_s: float, expected_step_s: float) -> float:
        """The device's next time on an unbroken axis. The expected step may be NaN."""
        now = elapsed_s()
        if self._last:
            last_s, arrived = self._last
            passed_s = max(now - arrived, expected_step_s if expected_step_s > 0 else 0.0)
            former_s, self._former_shift_s = self._former_shift_s, None
            step_s = time_s + self.shift_s - last_s
            if former_s is not None and _fits_better(time_s + former_s - last_s, step_s, passed_s):
                self.shift_s = former_s  # the leap was one garbled time, and the clock went on as before
            elif not 0 <= step_s <= passed_s + _LEAP_S:
                self._former_shift_s = self.shift_s
                self.shift_s += passed_s - step_s
        self._last = (time_s + self.shift_s, now)
        return time_s + self.shift_s

    def allow_for_losses(self, latest_s: float, least_s: float = _OUTAGE_S) -> None:
        """For a clock that stands while no beats come. `latest_s` ends all that has come, so a backlog is no loss."""
        if self._last:
            last_s, arrived = self._last
            unexplained_s = (elapsed_s() - arrived) - (latest_s + self.shift_s - last_s)
            if unexplained_s > least_s:
                self.shift_s += unexplained_s

    def place_aside(self, time_s: float) -> float:
        """A marker's time, which does not move the clock. One from beyond a leap is put at the present."""
        placed_s = time_s + self.shift_s
        if not self._last:
            return placed_s
        last_s, arrived = self._last
        present_s = last_s + elapsed_s() - arrived
        return placed_s if last_s - _LATE_S <= placed_s <= present_s + _LEAP_S else present_s


def _fits_better(step_s: float, other_step_s: float, passed_s: float) -> bool:
    return 0 <= step_s <= passed_s + _LEAP_S and abs(step_s - passed_s) < abs(other_step_s - passed_s)
