"""One signal's entropy, its baseline, and whether it can be relied on."""

from collections import deque
from itertools import pairwise
from math import isnan, nan
from random import Random

from monitor.entropy import SlidingSampEn
from monitor.reading import ChannelState
from monitor.settings import EntropySettings

_LOST_S, _LOST_BEATS = 10.0, 8
_BRIDGED_S = 30.0  # after a longer gap the window no longer describes one state, and is filled again
_BASELINE_S, _RECENT_S = 300.0, 10.0
_POOR_SHARE, _MENDED_SHARE = 0.4, 0.2
_HELD_SHARE = 0.6
_FEWEST_LEVELS = 5


class _Level:
    """An entropy's recent mean, and its baseline."""

    def __init__(self) -> None:
        self.recent = self.baseline = nan
        self._seen_s = 0.0

    def add(self, value: float, step_s: float) -> None:
        if isnan(value):
            return
        if not self._seen_s:
            self.recent = self.baseline = value
        self._seen_s += step_s
        self.recent += (value - self.recent) * step_s / min(self._seen_s, _RECENT_S)
        self.baseline += (value - self.baseline) * step_s / min(self._seen_s, _BASELINE_S)


class Channel:
    def __init__(self, settings: EntropySettings, *, filtered: bool) -> None:
        self.state: ChannelState = "absent"
        self._settings = settings
        self._filtered = filtered
        self._engine = SlidingSampEn(settings.window, settings.m, settings.r)
        # Whole numbers make SampEn jump whenever r crosses one. The alarms therefore judge a copy whose
        # values are spread evenly over their rounding interval; what is shown and exported stays exact.
        self._spread_engine = SlidingSampEn(settings.window, settings.m, settings.r)
        self._spread = Random(0).random
        self._window: deque[float] = deque(maxlen=settings.window)
        self._accepted_s = self._seen_s = nan
        self._missing_beats = self._count = self._whole_run = 0
        self._rejected_share = 0.0
        self._texture: ChannelState = "ok"
        self.sampen = nan
        self.restart_baseline()

    @property
    def filled(self) -> float:
        return len(self._window) / self._settings.window

    @property
    def baseline(self) -> float:
        return self._shown.baseline if self.state == "ok" else nan

    @property
    def fall(self) -> float:
        """The share of its baseline that the entropy has lost; NaN where it cannot be relied on."""
        judged = self._judged
        return 1 - judged.recent / judged.baseline if self.state == "ok" and judged.baseline > 0 else nan

    def restart_baseline(self) -> None:
        """Take a new baseline, once the window holds nothing from before now."""
        self._shown, self._judged = _Level(), _Level()
        self._stale_values = len(self._window)

    def push(self, time_s: float, value: float | None, *, rejected: bool, irregular: bool) -> None:
        if value is None and not rejected:
            self._missing_beats += 1
            if self._missing_beats >= _LOST_BEATS and time_s - self._seen_s > _LOST_S:
                self.state = "lost"
        else:
            self._seen_s, self._missing_beats = time_s, 0
            self._rejected_share += 0.04 * (rejected - self._rejected_share)
        if self._filtered and self._window and time_s - self._accepted_s > _BRIDGED_S:
            self._window.clear()
            self._engine.reset()
            self._spread_engine.reset()
            self.restart_baseline()
            self.sampen, self._count = nan, 0
        if value is not None:
            self._accept(time_s, value)
        if not self._missing_beats:
            self.state = self._state(irregular)
        elif self.state == "lost":
            self.sampen = nan

    def _accept(self, time_s: float, value: float) -> None:
        step_s = min(max(time_s - self._accepted_s, 0.1), 2.0) if self._window else 1.0
        self._accepted_s = time_s
        # Differences, because a cuff step's offset makes whole numbers fractional.
        step = abs(value - self._window[-1]) if self._window else 0.0
        self._whole_run = self._whole_run + 1 if abs(step - round(step)) < 0.09 else 0
        self._window.append(value)
        sampen = self._engine.push(value)
        judged = self._spread_engine.push(value + (self._spread() - 0.5) * (self._whole_run >= 8))
        self._count += 1
        if (self._count - self._settings.window) % self._settings.step == 0:
            self.sampen = sampen
        if self._count % 20 == 0:
            self._check_texture()
        if self._stale_values:
            self._stale_values -= 1
        else:
            self._shown.add(sampen, step_s)
            self._judged.add(judged, step_s)

    def _check_texture(self) -> None:
        window = self._window
        ease = 0.8 if self._texture == "held" else 1.0
        if sum(a == b for a, b in pairwise(window)) > ease * _HELD_SHARE * len(window):
            self._texture = "held"
        else:
            self._texture = "coarse" if len(set(window)) < _FEWEST_LEVELS else "ok"

    def _state(self, irregular: bool) -> ChannelState:
        if irregular:
            return "irregular"
        if self._rejected_share > (_MENDED_SHARE if self.state == "poor" else _POOR_SHARE):
            return "poor"
        return "warming_up" if self.filled < 1 else self._texture
