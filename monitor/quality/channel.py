"""One signal, from its measured values to its entropy and the fall of that entropy."""

from collections import deque
from math import isfinite, isnan, nan

from drivers.events import Beat
from drivers.signals import Signal
from monitor.entropy import SlidingSampEn
from monitor.judged import ChannelState
from monitor.quality.baseline import Baseline
from monitor.quality.dither import Dither
from monitor.quality.intervals import PAUSE_MS, IntervalFilter, Rhythm
from monitor.quality.levels import LevelFilter
from monitor.quality.plausible import doubt_about
from monitor.settings import Settings

LOST_S = 15.0  # with no value; a cuff's recalibration is over well within this
_SHARE_BEATS = 40.0  # the memory of the running shares of rejected and of held values
_UNUSABLE_FROM, _USABLE_FROM = 0.4, 0.2  # of either share; the gap keeps the state from flickering
_FEWEST_LEVELS = 5  # a window with fewer distinct values is too coarse for entropy
_COUNT_LEVELS_EVERY = 20  # values, since a count goes through the whole window


class Channel:
    """Filters one signal, keeps its entropy window, and says in `state` whether that entropy can be relied on.

    The public attributes describe the latest beat, and are NaN where there is nothing to say.
    """

    def __init__(self, signal: Signal, settings: Settings) -> None:
        self.signal = signal
        self.state: ChannelState = "absent"
        self.plausible = nan  # the value if it is possible at all, even where the filter takes it for an artefact
        self.value = nan  # the value if the filter accepted it
        self.missing_s = nan  # since the signal last had a value
        self.step = 0.0  # the shift in calibration at this beat
        self.offset = 0.0  # all such shifts together
        self.sampen = nan
        self.baseline = nan  # the patient's own recent entropy
        self.fall = nan  # of the entropy, as a share of its baseline; NaN while it cannot be relied on
        self.filled = 0  # values accepted since the window was last emptied

        self._entropy = entropy = settings.entropy
        self._quality = settings.quality
        self._filter = _filter_for(signal)
        self._rhythm = Rhythm() if signal.key == "rri" else None
        self._engine = SlidingSampEn(entropy.window, entropy.m, entropy.r)
        self._window: deque[float] = deque(maxlen=entropy.window)
        self._dither = Dither(entropy, seed=signal.key)
        self._baseline = Baseline()
        self._settled_at = 0  # the count of `filled` at which the last disturbance has left the window
        self._coarse = False
        self._scale: float | None = None
        self._rejected_share = self._held_share = 0.0
        self._seen_s = self._accepted_s = self._previous = nan

    def push(self, beat: Beat, value: float) -> str | None:
        """Take the signal's value in a beat, which may be missing. Returns why it was rejected, or None."""
        self.plausible = self.value = nan
        self.step = 0.0
        time_s = beat.time_s
        if not isfinite(value):
            self._miss(time_s)
            return None
        self._seen_s, self.missing_s = time_s, 0.0

        if self.signal.key == "sv":
            self._follow_scale(beat.sv_body_ml)
        reason = self._screen(beat, value)
        entropy = nan if reason else self._accept(value)
        self.state = self._judge_state(value, reason)
        if self.state == "irregular":
            self.forget_baseline()
        elif self.state != "ok":
            self.fall = nan
        elif self.filled >= self._settled_at and not isnan(entropy):
            self.fall = self._baseline.follow(entropy, time_s - self._accepted_s)
            self.baseline = self._baseline.level
        if not reason:
            self._accepted_s = time_s
        return reason

    def forget_baseline(self) -> None:
        """Start a new baseline once all that is now in the window has left it."""
        self._baseline = Baseline()
        self.baseline = self.fall = nan
        self._settled_at = self.filled + self._entropy.window

    def _miss(self, time_s: float) -> None:
        """A short gap is bridged. After a long one the channel is lost."""
        self.missing_s = time_s - self._seen_s
        if self.missing_s > LOST_S:
            self.state, self.fall = "lost", nan
            if self._quality.filter:
                self.sampen = nan

    def _follow_scale(self, body_ml: float) -> None:
        """A height or weight that is entered in mid-test rescales stroke volume, and that step is no physiology."""
        scale = None if isnan(body_ml) else body_ml
        if self.filled and scale != self._scale:
            self._filter, self.offset = _filter_for(self.signal), 0.0
            self._empty_window()
        self._scale = scale

    def _screen(self, beat: Beat, value: float) -> str | None:
        """Why the value is to be kept out of the window, or None."""
        rhythm = self._rhythm
        if not (doubt := doubt_about(beat, self.signal, value)):
            self.plausible = value
            if rhythm:
                rhythm.push(value)
        if not self._quality.filter:
            return None
        if self.filled and beat.time_s - self._accepted_s > self._quality.longest_gap_s:
            self._empty_window()
        if doubt:
            return doubt
        reason = self._filter.judge(value)
        return None if rhythm and rhythm.irregular else reason  # there is then no normal interval to differ from

    def _empty_window(self) -> None:
        self._engine.reset()
        self._window.clear()
        self._dither.skip_gap()
        self.filled, self.sampen = 0, nan
        self.forget_baseline()

    def _accept(self, value: float) -> float:
        """Add a value to the window. Returns the entropy that the alarms are to judge."""
        entropy = self._entropy
        self.value = value
        if step := self._filter.step:
            self.step = step
            self.offset += step
        self._window.append(value)
        self.filled = filled = self.filled + 1
        if value >= PAUSE_MS or self._filter.shifted:  # either lowers the entropy, and is no loss of complexity
            self._settled_at, self.fall = filled + entropy.window + 1, nan
        if filled % _COUNT_LEVELS_EVERY == 0:
            self._coarse = len(set(self._window)) < _FEWEST_LEVELS
        sampen = self._engine.push(value - self.offset)
        if (filled - entropy.window) % entropy.step == 0:
            self.sampen = sampen
        return self._dither.push(value, self.offset) if self._dither.is_needed_for(value) else sampen

    def _judge_state(self, value: float, reason: str | None) -> ChannelState:
        # Whole numbers often repeat by chance, but a fraction only if the device is holding its last value.
        held = 1.0 if reason == "held" or (value == self._previous and value % 1 != 0) else 0.0
        rejected = 1.0 if reason and reason != "held" else 0.0
        self._previous = value
        self._held_share += (held - self._held_share) / _SHARE_BEATS
        self._rejected_share += (rejected - self._rejected_share) / _SHARE_BEATS
        if self._rhythm and self._rhythm.irregular:
            return "irregular"
        most = _USABLE_FROM if self.state in ("held", "poor") else _UNUSABLE_FROM
        if self._held_share > most:
            return "held"
        if self._rejected_share > most:
            return "poor"
        if self.filled < self._entropy.window:
            return "warming_up"
        return "coarse" if self._coarse else "ok"


def _filter_for(signal: Signal) -> IntervalFilter | LevelFilter:
    return IntervalFilter() if signal.key == "rri" else LevelFilter(signal.least_jump)
