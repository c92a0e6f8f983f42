"""The upstrokes of a pulse wave, whether it is a pressure or a pleth, found with no help from the ECG.

As in the slope sum of Zong and others (Computers in Cardiology 2003;30:259), the wave is turned into how far it has
just risen, and each peak of that is an upstroke. It departs from theirs in these ways:

- The rise is the difference of a quick and a slow running mean, not a sum over a window, so it serves at any rate.
- The peaks are picked as the ECG's are (`peaks.py`), so the threshold does not sink to the noise in an asystole.
- Each upstroke is compared with the recent ones, since only a wave that pulses steadily may contradict the ECG.
"""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from drivers.compiled import Records, compiled, new_record
from drivers.detection.likeness import Likeness
from drivers.detection.peaks import PeakPicker, Rules
from drivers.detection.trace import Trace
from drivers.events import Floats

REACH_S = 0.25  # the foot and the top of a pulse lie within this time of its upstroke
_RULES = Rules(
    hold_s=REACH_S,
    early_share=0.35,
    due_share=0.12,
    echo_s=0.45,
    echo_share=0.5,
    contrast=0.0,
    herald_margin=0.0,
    least=0.0,
)
_QUICK_S, _SLOW_S = 0.02, 0.08  # two running means, whose difference peaks late in the upstroke
_INTERVALS = 5  # whose median is the usual one
_ON_TIME = 1.5  # an interval within this factor of the usual one
_SLOWEST_S = 2.0  # a slower swing may be a ventilator's
_STEADY_RUN = 3  # movement may imitate one pulse by chance, but seldom so many in a row
_LEAST_CORRELATION = 0.93  # higher than an ECG needs, since any two upstrokes are much alike
_SMOOTHNESS = 2.0  # a pulse's height, over the mean step from one sample to the next

_STATE = np.dtype(
    [
        ("quick", "f8"),  # the two running means
        ("slow", "f8"),
        ("level", "f8"),  # the value that the wave has been keeping,
        ("level_s", "f8"),  # and for how long
    ]
)


class Upstroke(NamedTuple):
    """One rise of the wave."""

    time_s: float
    is_typical: bool  # it has the shape and size of the recent ones, as most of those had
    is_steady: bool  # and it came on time, after others like it


class UpstrokeDetector:
    """Finds the upstrokes in a trace as it grows.

    A rise must reach `least`, in the wave's own unit. The wave keeps its level while it stays within `level_band`.
    """

    def __init__(self, trace: Trace, least: float = 0.0, level_band: float = 0.0) -> None:
        self._trace, self._level_band = trace, level_band
        self._state = new_record(_STATE, quick=math.nan)
        self._picker = PeakPicker(trace.rate_hz, _RULES._replace(least=least))
        self._likeness = Likeness(trace, REACH_S, _LEAST_CORRELATION)
        self._intervals_s: deque[float] = deque(maxlen=_INTERVALS)
        self._last_s = -math.inf
        self._run = 0  # of upstrokes in a row that were like the recent ones
        self.level = self.level_s = 0.0

    def advance(self, now_s: float) -> list[Upstroke]:
        """The upstrokes that the samples up to this time confirm."""
        trace = self._trace
        rise, self.level, self.level_s = _rise(trace.take(now_s), self._state, trace.rate_hz, self._level_band)
        return [self._judge(trace.start_s + peak_s) for peak_s in self._picker.push(rise).tolist()]

    def _judge(self, time_s: float) -> Upstroke:
        outline, interval_s = self._likeness.outline(time_s), time_s - self._last_s
        _, samples = self._trace.between(time_s - REACH_S, time_s + REACH_S)
        is_like = _is_smooth(samples, outline) and self._likeness.is_typical(outline)
        self._likeness.score(typical=is_like)
        self._likeness.remember(outline)
        usual_s = median(self._intervals_s or [math.inf])
        is_on_time = usual_s / _ON_TIME < interval_s < min(usual_s * _ON_TIME, _SLOWEST_S)
        self._intervals_s.append(interval_s)
        self._last_s = time_s
        self._run = self._run + 1 if is_like else 0
        is_typical = is_like and self._likeness.is_trusted
        return Upstroke(time_s, is_typical, is_typical and is_on_time and self._run >= _STEADY_RUN)


def _is_smooth(samples: Floats, outline: Floats) -> bool:
    """An oximeter with no pulse may send a line that only flickers, and every flicker is like the last."""
    return bool(outline.max() - outline.min() > _SMOOTHNESS * abs(np.diff(samples)).sum() / max(1, len(samples) - 1))


@compiled
def _rise(samples: Floats, states: Records, rate_hz: float, level_band: float) -> tuple[Floats, float, float]:
    """How far the wave has just risen at each sample; then the level that it now keeps, and for how long."""
    rise, state = np.zeros(len(samples)), states[0]
    quick, slow, level, level_s = state.quick, state.slow, state.level, state.level_s
    quick_step, slow_step = 1 - math.exp(-1 / (_QUICK_S * rate_hz)), 1 - math.exp(-1 / (_SLOW_S * rate_hz))
    for i, sample in enumerate(samples):
        if not math.isfinite(quick):  # at the start, or after a gap
            quick = slow = sample
        quick += (sample - quick) * quick_step
        slow += (sample - slow) * slow_step
        if quick > slow:
            rise[i] = quick - slow
        level, level_s = (level, level_s + 1 / rate_hz) if abs(quick - level) < level_band else (quick, 0.0)
    state.quick, state.slow, state.level, state.level_s = quick, slow, level, level_s
    return rise, level, level_s
