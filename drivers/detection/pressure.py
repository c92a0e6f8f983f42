"""The pulses in a pressure wave: their systolic, diastolic and mean pressure, and whether to believe them.

The upstrokes come from `upstrokes.py`. A finger cuff's recalibration and a line's flush are recognised here, so that
they are taken neither for pressures nor for pauses.
"""

import math
from dataclasses import dataclass

from drivers.compiled import compiled
from drivers.detection.trace import Trace
from drivers.detection.upstrokes import REACH_S, Upstroke, UpstrokeDetector
from drivers.events import Floats, Point

_LEAST_RISE_MMHG = 1.5
_EARLY_S = 0.04  # a sharp systole may come this much before its upstroke's peak
_STRONG_MMHG = (40.0, 10.0)  # a systole and a height that knocks on a line with no pulse do not reach together
_CYCLE_S = (0.2, 2.5)  # outside this, two feet do not bound one cycle
# A recalibrating cuff holds its pressure part of the way up the pulse. A living pressure runs off, and levels
# only at or below the diastole: flagging that would hide the low pressures of a slow heart.
_PLATEAU_S, _PLATEAU_MMHG, _PLATEAU_SHARE = 0.5, 0.75, 0.2
_POSSIBLE_MMHG = (5.0, 260.0)  # below, the line is open to the air; above, it is being flushed
_TOP_FROM_S, _SQUARE_SHARE, _SQUARE_MMHG = 0.07, 0.02, 0.4  # a top this level is a step of the cuff or a flush
_LOST_S, _LOST_MMHG = 6.0, 3.0  # longer than a recalibration, and wider than a dead channel's noise


@dataclass(frozen=True, slots=True)
class Pulse:
    """One rise of the pressure."""

    diastole: Point
    systole: Point
    upstroke: Upstroke
    mean_mmhg: float  # of the cycle that ends at this diastole
    artefact: bool  # a rise that is no heartbeat
    after_break: bool  # a plateau, an artefact or a gap came before it, so pulses may have gone unseen

    @property
    def is_convincing(self) -> bool:
        """Whether it shows a heartbeat even where the ECG shows none."""
        systole_mmhg, height_mmhg = self.systole.value, self.systole.value - self.diastole.value
        is_strong = systole_mmhg >= _STRONG_MMHG[0] and height_mmhg >= _STRONG_MMHG[1]
        return not self.artefact and (is_strong or self.upstroke.is_steady)


class PulseDetector:
    """Finds and measures the pulses in a trace as it grows."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._upstrokes = UpstrokeDetector(trace, _LEAST_RISE_MMHG, _PLATEAU_MMHG)
        self._last: Pulse | None = None  # the latest true one
        self._lowest_plateau_mmhg = math.inf
        self._held = self._broken = False

    def advance(self, now_s: float) -> list[Pulse]:
        """The pulses that the samples up to this time confirm."""
        upstrokes = self._upstrokes
        pulses = [pulse for upstroke in upstrokes.advance(now_s) if (pulse := self._measure(upstroke))]
        if upstrokes.level_s >= _PLATEAU_S and upstrokes.level > self._lowest_plateau_mmhg:
            self._held = self._broken = True
        return pulses

    def is_held(self, now_s: float) -> bool:
        """Whether a plateau has hidden the pulses since the last one, for no longer than a recalibration takes."""
        return self._held and self._last is not None and now_s - self._last.upstroke.time_s < _LOST_S

    def is_lost(self, now_s: float, *, was_lost: bool) -> bool:
        """Once flat, the wave is lost until it has a pulse again."""
        if self._last and now_s - self._last.upstroke.time_s < _LOST_S:
            return False
        return was_lost or self._trace.is_flat(now_s, _LOST_S, _LOST_MMHG)

    def _measure(self, upstroke: Upstroke) -> Pulse | None:
        trace, rate_hz, rise_s = self._trace, self._trace.rate_hz, upstroke.time_s
        top_s, top = trace.between(rise_s - _EARLY_S, rise_s + REACH_S)
        foot_s, foot = trace.between(rise_s - REACH_S, rise_s)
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
            or systole.time_s - diastole.time_s > 2 * REACH_S - _EARLY_S  # a ramp, with neither foot nor top
            or _unevenness(late_top) < max(_SQUARE_SHARE * height_mmhg, _SQUARE_MMHG)
        )
        mean_mmhg = math.nan
        if self._last and _CYCLE_S[0] < diastole.time_s - self._last.diastole.time_s < _CYCLE_S[1]:
            mean_mmhg = float(trace.between(self._last.diastole.time_s, diastole.time_s)[1].mean())
        if self._last and trace.missing_s(max(self._last.upstroke.time_s, rise_s - _LOST_S), rise_s) > REACH_S:
            self._broken = True
        pulse = Pulse(diastole, systole, upstroke, mean_mmhg, artefact, self._broken)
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
