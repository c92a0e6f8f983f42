"""Pulses in a pressure wave, found with no help from the ECG.

As in the slope sum of Zong and others (Computers in Cardiology 2003;30:259), the wave is turned into how far it has
just risen, and each peak of that is an upstroke. It departs from theirs in these ways:

- The rise is the difference of a quick and a slow running mean, not a sum over a window, so it serves at any rate.
- The peaks are picked as the ECG's are (`peaks.py`), so the threshold does not sink to the noise in an asystole.
- A finger cuff's recalibration and a line's flush are recognised, and are not taken for pressures or for pauses.
"""

import math
from dataclasses import dataclass

import numpy as np

from drivers.compiled import Records, compiled, new_record
from drivers.detection.peaks import PeakPicker, Rules
from drivers.detection.trace import Trace
from drivers.events import Floats, Point

_RULES = Rules(
    hold_s=0.25,
    early_share=0.35,
    due_share=0.12,
    echo_s=0.45,
    echo_share=0.5,
    contrast=0.0,
    herald_margin=0.0,
    least=1.5,
)
_QUICK_S, _SLOW_S = 0.02, 0.08  # two running means, whose difference peaks late in the upstroke
_REACH_S = 0.25  # the diastole and the systole lie within this time of that peak,
_EARLY_S = 0.04  # and a sharp systole may come this much before it
_CYCLE_S = (0.2, 2.5)  # outside this, two feet do not bound one cycle
# A recalibrating cuff holds its pressure part of the way up the pulse. A living pressure runs off, and levels
# only at or below the diastole: flagging that would hide the low pressures of a slow heart.
_PLATEAU_S, _PLATEAU_MMHG, _PLATEAU_SHARE = 0.5, 0.75, 0.2
_POSSIBLE_MMHG = (5.0, 260.0)  # below, the line is open to the air; above, it is being flushed
_TOP_FROM_S, _SQUARE_SHARE, _SQUARE_MMHG = 0.07, 0.02, 0.4  # a top this level is a step of the cuff or a flush
_LOST_S, _LOST_MMHG = 6.0, 3.0  # longer than a recalibration, and wider than a dead channel's noise

_STATE = np.dtype(
    [
        ("quick", "f8"),  # the two running means
        ("slow", "f8"),
        ("level", "f8"),  # the pressure that the wave has been keeping,
        ("level_s", "f8"),  # and for how long
    ]
)


@dataclass(frozen=True, slots=True)
class Pulse:
    """One rise of the pressure."""

    diastole: Point
    systole: Point
    upstroke_s: float
    mean_mmhg: float  # of the cycle that ends at this diastole
    artefact: bool  # a rise that is no heartbeat
    after_break: bool  # a plateau, an artefact or a gap came before it, so pulses may have gone unseen


class PulseDetector:
    """Finds and measures the pulses in a trace as it grows."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._state = new_record(_STATE, quick=math.nan)
        self._picker = PeakPicker(trace.rate_hz, _RULES)
        self._last: Pulse | None = None  # the latest true one
        self._lowest_plateau_mmhg = math.inf
        self._held = self._broken = False

    def advance(self, now_s: float) -> list[Pulse]:
        """The pulses that the samples up to this time confirm."""
        trace = self._trace
        rise, level_mmhg, level_s = _rise(trace.take(now_s), self._state, trace.rate_hz)
        pulses = [pulse for s in self._picker.push(rise).tolist() if (pulse := self._measure(trace.start_s + s))]
        if level_s >= _PLATEAU_S and level_mmhg > self._lowest_plateau_mmhg:
            self._held = self._broken = True
        return pulses

    def is_held(self, now_s: float) -> bool:
        """Whether a plateau has hidden the pulses since the last one, for no longer than a recalibration takes."""
        return self._held and self._last is not None and now_s - self._last.upstroke_s < _LOST_S

    def is_lost(self, now_s: float, *, was_lost: bool) -> bool:
        """Once flat, the wave is lost until it has a pulse again."""
        if self._last and now_s - self._last.upstroke_s < _LOST_S:
            return False
        return was_lost or self._trace.is_flat(now_s, _LOST_S, _LOST_MMHG)

    def _measure(self, rise_s: float) -> Pulse | None:
        trace, rate_hz = self._trace, self._trace.rate_hz
        top_s, top = trace.between(rise_s - _EARLY_S, rise_s + _REACH_S)
        foot_s, foot = trace.between(rise_s - _REACH_S, rise_s)
        if not len(foot) or not math.isfinite(top.sum() + foot.sum()):
            self._broken = True
            return None
        highest, lowest = int(top.argmax()), len(foot) - 1 - int(foot[::-1].argmin())
        systole = Point("systole", top_s + highest / rate_hz, float(top[highest]))
        diastole = Point("diastole", foot_s + lowest / rate_hz, float(foot[lowest]))
        height_mmhg = systole.value - diastole.value
        late_top = top[round((_EARLY_S + _TOP_FROM_S) * rate_hz) :]
        artefact = (
            not _POSSIBLE_MMHG[0] < diastole.value < systole.value < _POSSIBLE_MMHG[1]
            or systole.time_s - diastole.time_s > 2 * _REACH_S - _EARLY_S  # a ramp, with neither foot nor top
            or _unevenness(late_top) < max(_SQUARE_SHARE * height_mmhg, _SQUARE_MMHG)
        )
        mean_mmhg = math.nan
        if self._last and _CYCLE_S[0] < diastole.time_s - self._last.diastole.time_s < _CYCLE_S[1]:
            mean_mmhg = float(trace.between(self._last.diastole.time_s, diastole.time_s)[1].mean())
        if self._last and trace.missing_s(max(self._last.upstroke_s, rise_s - _LOST_S), rise_s) > _REACH_S:
            self._broken = True
        pulse = Pulse(diastole, systole, rise_s, mean_mmhg, artefact, self._broken)
        self._broken = artefact
        if not artefact:
            self._last, self._held = pulse, False
            self._lowest_plateau_mmhg = diastole.value + _PLATEAU_SHARE * height_mmhg
        return pulse


@compiled
def _unevenness(samples: Floats) -> float:
    """The range of the means of each third, which noise hardly widens."""
    size = len(samples) // 3
    means = samples[:size].mean(), samples[size : 2 * size].mean(), samples[2 * size :].mean()
    return float(max(means) - min(means))


@compiled
def _rise(samples: Floats, states: Records, rate_hz: float) -> tuple[Floats, float, float]:
    """How far the pressure has just risen at each sample; then the level that it now keeps, and for how long."""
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
        level, level_s = (level, level_s + 1 / rate_hz) if abs(quick - level) < _PLATEAU_MMHG else (quick, 0.0)
    state.quick, state.slow, state.level, state.level_s = quick, slow, level, level_s
    return rise, level, level_s
