"""From LSL's time stamps to the monitor's time axis."""

from math import exp, floor, inf

import numpy as np

from drivers.events import Floats

_LEAST_HOLE_S, _MOST_JITTER_S = 0.025, 0.3  # lateness below the first is never a hole, and above the second may be
_LEARNING_S, _JITTER_FADES_S = 5.0, 60.0  # until the jitter is known, it is taken to be the most
_CATCHING_UP_S = 0.5  # samples that were only delayed are followed by the rest within this time
_LAG_MEMORY_S, _STEERING_S = 2.0, 30.0  # the lag is averaged over the first, and steered away over the second
_LEAST_LAG_S, _MOST_SKEW = 0.002, 0.02
_SET_BACK_S, _STEADY_S = 1.0, 10.0  # stamps that fall this far behind the count are not steered by for this long


class CommonClock:
    """The time axis of all streams together, which is 0 at the first sample.

    LSL has already corrected each stamp for its sender's clock. But some senders stamp with a clock that LSL knows
    nothing of, such as Unix time. A stream whose stamps fit no offset in use is therefore placed by its arrival.
    """

    def __init__(self) -> None:
        self._offsets_s: list[float] = []
        self._latest = (0.0, inf)  # the furthest time of any stream, and when it came

    @property
    def has_started(self) -> bool:
        """Whether any stream has been placed."""
        return bool(self._offsets_s)

    def present_s(self, now: float) -> float:
        """The time that the streams should have reached by now."""
        time_s, then = self._latest
        return time_s + max(0.0, now - then)

    def reach(self, time_s: float, now: float) -> None:
        """A stream has got as far as this."""
        if time_s >= self._latest[0]:
            self._latest = (time_s, now)

    def fitting_offset_s(self, stamp_s: float, from_s: float, to_s: float) -> float | None:
        """An offset in use that puts a stamp between two times."""
        return next((offset_s for offset_s in self._offsets_s if from_s <= stamp_s + offset_s <= to_s), None)

    def new_offset_s(self, stamp_s: float, time_s: float) -> float:
        """The offset that puts a stamp at a time. Other streams of the same sender will find that it fits them too."""
        self._offsets_s = [time_s - stamp_s, *self._offsets_s[:1], *self._offsets_s[-1:]]
        return time_s - stamp_s


class SampleClock:
    """Puts a regular stream's samples on an even grid at its nominal rate.

    Many senders stamp a sample when it reaches the computer, which may be tens of milliseconds late, and such jitter
    would go straight into the RR intervals. So samples are counted, and the stamps serve for two things only:

    - Stamps that are suddenly later than the count, by more than their jitter, and stay so, show a hole.
    - A lag that grows slowly is the drift of the device's crystal. The count is steered after it, by interpolation,
      so that the ECG of one device stays aligned with the pressure of another.

    With exact stamps, the samples pass unchanged.
    """

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._stamps_s: Floats = np.empty(0)  # of the samples that are waiting
        self._values: Floats = np.empty((0, channels))
        self._late_since = inf  # when the first of them came
        self._position: float | None = None  # of the next sample, in steps of the grid
        self._before: tuple[float, Floats] | None = None  # the position and values of the last sample
        self._bias_s = self._lag_s = self._jitter_s = self._last_late_s = 0.0
        self._counted_s = self._steady_s = 0.0

    def push(self, stamps_s: Floats, values: Floats) -> None:
        """Add rows of samples."""
        self._stamps_s, self._values = np.append(self._stamps_s, stamps_s), np.vstack([self._values, values])

    def take(self, now: float, *, flush: bool = False) -> list[tuple[float, Floats]]:
        """Each unbroken run of rows that is ready, with its start. With `flush`, none is kept waiting."""
        runs = []
        while len(self._stamps_s):
            if self._position is None:
                self._position = round(self._stamps_s[0] * self._rate_hz)
                self._bias_s = self._stamps_s[0] - self._position / self._rate_hz
            positions = self._position + np.arange(len(self._stamps_s), dtype=np.float64) * self._step()
            late_s = self._stamps_s - self._bias_s - positions / self._rate_hz
            in_time = np.flatnonzero(late_s - self._lag_s <= self._tolerance_s())
            if len(in_time):  # no hole can lie before a sample that is in time
                count = in_time[-1] + 1
                runs.append(self._resample(positions[:count], self._values[:count]))
                self._position = float(positions[count - 1]) + self._step()
                self._learn(late_s[:count])
                self._stamps_s, self._values = self._stamps_s[count:], self._values[count:]
                if not len(self._stamps_s) or now - self._late_since < _CATCHING_UP_S:
                    self._late_since = inf
                continue
            self._late_since = min(self._late_since, now)
            if now - self._late_since < _CATCHING_UP_S and not flush:
                break
            self._position = round(self._position + (late_s.min() - self._lag_s) * self._rate_hz)
            self._before = None
        return [(start_s, rows) for start_s, rows in runs if len(rows)]

    def _step(self) -> float:
        """From one sample to the next, in steps of the grid."""
        if self._steady_s < _STEADY_S or abs(self._lag_s) < _LEAST_LAG_S:
            return 1.0
        return 1 + min(max(self._lag_s / _STEERING_S, -_MOST_SKEW), _MOST_SKEW)

    def _tolerance_s(self) -> float:
        jitter_s = 2 * self._jitter_s if self._counted_s >= _LEARNING_S else inf
        return max(min(max(jitter_s, _LEAST_HOLE_S), _MOST_JITTER_S), 1.5 / self._rate_hz)

    def _learn(self, late_s: Floats) -> None:
        """Only jitter can make a sample less late than one before it, so that is how jitter is measured."""
        duration_s = len(late_s) / self._rate_hz
        self._counted_s += duration_s
        self._steady_s += duration_s
        caught_up_s = np.maximum.accumulate(np.maximum(late_s, self._last_late_s)) - late_s
        self._jitter_s = max(self._jitter_s * exp(-duration_s / _JITTER_FADES_S), caught_up_s.max())
        if late_s[-1] < -_SET_BACK_S:  # the sender's clock was set back, or it sends faster than real time
            self._bias_s += late_s[-1]
            self._lag_s = self._last_late_s = self._steady_s = 0.0
        else:
            self._lag_s += (late_s.min() - self._lag_s) * min(1.0, duration_s / _LAG_MEMORY_S)
            self._last_late_s = late_s[-1]

    def _resample(self, positions: Floats, values: Floats) -> tuple[float, Floats]:
        first = round(positions[0])
        if self._before:
            first = floor(self._before[0]) + 1
            positions, values = np.append(self._before[0], positions), np.vstack([self._before[1], values])
        self._before = (positions[-1], values[-1])
        grid = np.arange(first, floor(positions[-1]) + 1)
        return first / self._rate_hz, np.column_stack([np.interp(grid, positions, column) for column in values.T])
