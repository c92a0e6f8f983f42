"""One signal, from its measured values to its entropy and the fall of that entropy."""

from collections import deque
from math import inf, isfinite, nan
from random import Random

from drivers.signals import Signal
from monitor.entropy import SlidingSampEn
from monitor.judged import ChannelState
from monitor.quality.intervals import PAUSE_MS, IntervalFilter
from monitor.quality.levels import LevelFilter
from monitor.settings import Settings

LOST_S = 15.0  # with no value; a cuff's recalibration is over well within this
_LEAST_JUMP = {"sbp": 0.12, "dbp": 0.18, "map": 0.14, "sv": 0.35}  # of the level; a smaller change is believed
_SHARE_BEATS = 40  # the memory of the two running shares
_UNUSABLE_FROM, _USABLE_FROM = 0.4, 0.2  # share of recent values rejected, or repeated
_FEWEST_LEVELS = 5  # distinct values in a window
_FINE_GRAIN = 0.003  # resolution, as a share of the value, below which rounding does not matter
_LEVEL_S, _BASELINE_S = 8.0, 300.0  # the memories of the present SampEn, and of what it is compared with
_COARSE_EVERY = 20  # values between two counts of the levels, since a count goes through the whole window


class Channel:
    """Filters one signal, keeps its window, and says in `state` whether its entropy can be relied on."""

    def __init__(self, signal: Signal, settings: Settings) -> None:
        self.signal = signal
        self.state: ChannelState = "absent"
        self.value = nan  # this beat's, if it was accepted
        self.step = 0.0  # the shift in calibration at this beat
        self.offset = 0.0  # all such shifts together
        self.sampen = self.baseline = nan
        self.fall = nan  # of SampEn, as a share of its baseline; NaN when it cannot be relied on
        self.filled = 0
        self._settings = settings
        entropy = settings.entropy
        self._filter = IntervalFilter() if signal.key == "rri" else LevelFilter(_LEAST_JUMP[signal.key])
        self._engine = SlidingSampEn(entropy.window, entropy.m, entropy.r)
        self._dithered: SlidingSampEn | None = SlidingSampEn(entropy.window, entropy.m, entropy.r)
        self._dither = Random(signal.key)
        self._window: deque[float] = deque(maxlen=entropy.window)
        self._grain = inf
        self._coarse = False
        self._rejected_share = self._held_share = self._weight = 0.0
        self._seen_s = self._accepted_s = self._level = self._previous = nan
        self._unsettled = 0  # values still to come before the window is free of a disturbance

    def push(self, time_s: float, value: float, doubt: str | None, irregular: bool) -> str | None:
        """Take a beat's value, which may be missing. Returns why it was rejected, or None."""
        self.value, self.step = nan, 0.0
        if not isfinite(value):
            if time_s - self._seen_s > LOST_S:
                self.state, self.fall = "lost", nan
                if self._settings.quality.filter:
                    self.sampen = nan
            return None
        self._seen_s = time_s
        reason = None
        if self._settings.quality.filter:
            reason = doubt or self._filter.judge(value)
            if irregular and not doubt and self.signal.key == "rri":
                reason = None  # there is no normal interval to differ from
            if self.filled and time_s - self._accepted_s > self._settings.quality.longest_gap_s:
                self._restart()
        held = reason == "held" or (value == self._previous and value % 1 != 0)
        self._previous = value
        self._held_share += (held - self._held_share) / _SHARE_BEATS
        self._rejected_share += ((reason not in (None, "held")) - self._rejected_share) / _SHARE_BEATS
        entropy = nan if reason else self._accept(value)
        self.state = self._state(irregular)
        if self.state != "ok":
            self.fall = nan
            if irregular:
                self.forget_baseline()
        elif entropy == entropy and not self._unsettled:
            self._follow(entropy, min(max(time_s - self._accepted_s, 0.01), 2.0))
        if not reason:
            self._accepted_s = time_s
        return reason

    def forget_baseline(self) -> None:
        """Start a new baseline once all that is now in the window has left it."""
        self.baseline = self.fall = self._level = nan
        self._weight = 0.0
        self._unsettled = self._settings.entropy.window

    def _restart(self) -> None:
        self._engine.reset()
        self._window.clear()
        self.filled, self.sampen = 0, nan
        self.forget_baseline()

    def _accept(self, value: float) -> float:
        """Add a value to the window. Returns the entropy that the alarms are to judge."""
        entropy, window = self._settings.entropy, self._window
        self.value, self.step = value, self._filter.step
        self.offset += self.step
        if self._dithered and window and value != window[-1]:
            self._grain = min(self._grain, abs(value - window[-1]))
            if self._grain < _FINE_GRAIN * value:
                self._dithered = None
        window.append(value)
        self.filled += 1
        if self._unsettled:
            self._unsettled -= 1
        if value >= PAUSE_MS or self._filter.shifted:  # either lowers SampEn, and is no loss of complexity
            self._unsettled, self.fall = entropy.window + 1, nan
        if self.filled % _COARSE_EVERY == 0:
            self._coarse = len(set(window)) < _FEWEST_LEVELS
        sampen = self._engine.push(value - self.offset)
        if (self.filled - entropy.window) % entropy.step == 0:
            self.sampen = sampen
        if self._dithered is None:
            return sampen
        # SampEn of rounded values jumps as r crosses their resolution. Noise of that width undoes it.
        noise = (self._dither.random() - 0.5) * min(self._grain, abs(value) / 50)
        return self._dithered.push(value - self.offset + noise)

    def _state(self, irregular: bool) -> ChannelState:
        limit = _USABLE_FROM if self.state in ("held", "poor") else _UNUSABLE_FROM
        if irregular:
            return "irregular"
        if self._held_share > limit:
            return "held"
        if self._rejected_share > limit:
            return "poor"
        if self.filled < self._settings.entropy.window:
            return "warming_up"
        return "coarse" if self._coarse else "ok"

    def _follow(self, entropy: float, elapsed_s: float) -> None:
        if not self._weight:
            self._level = self.baseline = entropy
        self._weight += elapsed_s * (1 - self._weight / _BASELINE_S)
        self._level += (entropy - self._level) * elapsed_s / _LEVEL_S
        self.baseline += (entropy - self.baseline) * elapsed_s / self._weight
        self.fall = 1 - self._level / self.baseline if self.baseline > 0 else nan
