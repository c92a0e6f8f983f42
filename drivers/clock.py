"""Keeps a live source's time going forward when its own clock is set or starts again."""

import time

_LEAP_S = 900.0  # a device clock that gains this much on the wall clock in one step has been set


class DeviceClock:
    def __init__(self) -> None:
        self.shift_s = 0.0
        self._last: tuple[float, float] | None = None  # the latest time given out, and when it came

    def place(self, time_s: float, expected_step_s: float) -> float:
        """The device's next time on an unbroken axis. The expected step may be NaN."""
        now = time.monotonic()
        if self._last:
            last_s, arrived = self._last
            step_s = time_s + self.shift_s - last_s
            passed_s = max(now - arrived, expected_step_s if expected_step_s > 0 else 0.0)
            if step_s < 0 or step_s > passed_s + _LEAP_S:
                self.shift_s += passed_s - step_s
        self._last = (time_s + self.shift_s, now)
        return time_s + self.shift_s
