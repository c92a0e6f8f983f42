"""Joins R peaks and pulses into beats.

The ECG times the beats, and each R peak waits for its pressure pulse. A pulse that no R peak accounts for stands in
for one: a pressure pulse, or where there are none, one of the pleth. While the ECG looks sound, a pulse must be
convincing to do so, or the jolts of a still patient would fill an asystole with beats.
"""

from collections import deque
from dataclasses import dataclass
from math import inf, nan
from typing import Literal

from drivers.detection.pressure import Pulse
from drivers.detection.upstrokes import Upstroke
from drivers.events import Beat
from drivers.signals import PRESSURES

Timing = Literal["ecg", "pressure", "pleth"]  # the wave that gives a beat its time

TRANSIT_S = (0.1, 0.7)  # from R to the pulse's upstroke
_LATEST_PULSE_S = 1.3  # after R, since an oximeter or a finger cuff may delay its wave by half a second more
_ECG_SILENT_S = 1.5  # after this long with no R, a pressure pulse need not be steady to stand in
_PRESSURE_SILENT_S = 2.5  # after this long with no pressure pulse, the pleth may stand in
_CLOSEST_S = 0.15  # two complexes' apexes can lie nearer than their envelopes' peaks
_CLOSEST_PULSE_S = 0.25
_AGREEMENT_STEP, _LEAST_AGREEMENT = 0.03, 0.75  # a pleth that had pulses of its own was showing a tremor
_TRANSIT_STEP = 0.2  # how much of the usual transit time one beat makes up


@dataclass
class Draft:
    """A beat that may still be waiting for its pulse."""

    time_s: float
    timing: Timing
    rri_ms: float
    pulse: Pulse | None = None

    def beat(self) -> Beat:
        """The beat, rounded as it is shown and stored."""
        time_s, rri_ms = round(self.time_s, 5), round(self.rri_ms, 2)
        if (pulse := self.pulse) is None:
            return Beat(time_s, rri_ms)
        sbp, dbp, mean = (round(value, 2) for value in (pulse.systole.value, pulse.diastole.value, pulse.mean_mmhg))
        return Beat(time_s, rri_ms, sbp, dbp, mean, doubtful=PRESSURES if pulse.artefact or pulse.after_break else ())


class _Tally:
    """Counts one wave's pulses against the R peaks. Each R peak accounts for one pulse, however delayed the wave."""

    def __init__(self) -> None:
        self.transit_s = 0.0  # the usual time from an R peak to the next upstroke, once it is known
        self._unspent_s: deque[float] = deque(maxlen=8)  # more than the fastest heart has in that time

    def add_r(self, time_s: float) -> None:
        self._unspent_s.append(time_s)

    def accounts_for(self, upstroke_s: float) -> bool:
        while self._unspent_s and upstroke_s - self._unspent_s[0] > _LATEST_PULSE_S:
            self._unspent_s.popleft()
        if self._unspent_s and upstroke_s - self._unspent_s[0] >= TRANSIT_S[0]:
            self._unspent_s.popleft()
            return True
        return False

    def learn(self, transit_s: float) -> None:
        usual_s = self.transit_s or transit_s
        self.transit_s = usual_s + _TRANSIT_STEP * (transit_s - usual_s)


class Pairing:
    """Holds each beat in `waiting` until the detector takes it."""

    def __init__(self) -> None:
        self.waiting: deque[Draft] = deque()
        self.last_r_s = self.last_s = self.last_steady_pulse_s = -inf
        self._previous: Draft | None = None  # the beat at which the next interval begins, if it is known
        self._pressure, self._pleth = _Tally(), _Tally()
        self._earlier_r_s = self._last_pressure_s = -inf
        self._pleth_agreement = 1.0  # the share of its recent pulses that an R peak accounted for

    def add_r(self, time_s: float) -> None:
        """If a pulse has just stood in for it, it still accounts for the next pulse, so that the ECG takes over."""
        if time_s <= self.last_r_s + _CLOSEST_S:
            return
        self._earlier_r_s, self.last_r_s = self.last_r_s, time_s
        self._pressure.add_r(time_s)
        self._pleth.add_r(time_s)
        if time_s > self.last_s + _CLOSEST_S:
            self._add(time_s, "ecg")

    def add_pulse(self, pulse: Pulse, *, ecg_is_sound: bool) -> bool:
        """Give a pressure pulse to its R peak, or else let it stand in for one, and return True."""
        upstroke_s, tally = pulse.upstroke.time_s, self._pressure
        is_surplus = not tally.accounts_for(upstroke_s)
        if pulse.is_convincing:
            self._last_pressure_s = upstroke_s
        if pulse.upstroke.is_steady:
            self.last_steady_pulse_s = upstroke_s
        transits_s = [(upstroke_s - draft.time_s, draft) for draft in self.waiting if draft.timing == "ecg"]
        if possible := [pair for pair in transits_s if TRANSIT_S[0] <= pair[0] <= TRANSIT_S[1]]:
            # A fast heart or a noisy ECG offers several; the usual transit time says which.
            transit_s, draft = min(possible, key=lambda pair: abs(pair[0] - tally.transit_s))
            if draft.pulse is None:
                draft.pulse = pulse
                tally.learn(transit_s)
            return False
        fills_a_gap = is_surplus and pulse.upstroke.is_steady
        takes_over = upstroke_s - self.last_r_s >= _ECG_SILENT_S and (pulse.is_convincing or not ecg_is_sound)
        if pulse.artefact or not (fills_a_gap or takes_over) or not self._stand_in(upstroke_s, tally, "pressure"):
            return False
        self.waiting[-1].pulse = pulse
        if pulse.after_break:  # its upstroke may be cut off, so it bounds no interval on either side
            self.waiting[-1].rri_ms, self._previous = nan, None
        return True

    def add_pleth(self, upstroke: Upstroke, *, ecg_is_sound: bool, ecg_is_clean: bool) -> bool:
        """Let a pulse of the pleth stand in for a beat that nothing else shows, and then return True.

        A pleth has no scale to tell a pulse from a tremor by, so it is checked against the ECG while that is clean.
        """
        time_s, tally = upstroke.time_s, self._pleth
        is_surplus = not tally.accounts_for(time_s)
        if ecg_is_clean:
            self._pleth_agreement += _AGREEMENT_STEP * ((not is_surplus) - self._pleth_agreement)
        is_believed = upstroke.is_steady if ecg_is_sound else upstroke.is_typical
        if not is_believed or self._pleth_agreement < _LEAST_AGREEMENT:
            self.interrupt("pleth")
            return False
        if upstroke.is_steady:
            self.last_steady_pulse_s = time_s
        if is_surplus:
            return time_s - self._last_pressure_s > _PRESSURE_SILENT_S and self._stand_in(time_s, tally, "pleth")
        r_s = self.last_r_s if time_s - self.last_r_s >= TRANSIT_S[0] else self._earlier_r_s
        tally.learn(min(time_s - r_s, _LATEST_PULSE_S))
        return False

    def interrupt(self, timing: Timing | None = None) -> None:
        """Beats may have gone unseen in one wave, or in all of them, so the next interval there is unknown."""
        if self._previous and timing in (None, self._previous.timing):
            self._previous = None

    def _stand_in(self, upstroke_s: float, tally: _Tally, timing: Timing) -> bool:
        time_s = upstroke_s - tally.transit_s
        if is_new := time_s >= self.last_s + _CLOSEST_PULSE_S - 1e-6:
            self._add(time_s, timing)
        return is_new

    def _add(self, time_s: float, timing: Timing) -> None:
        """Between beats that different waves have timed there is no interval, since the transit time varies."""
        previous = self._previous
        rri_ms = 1000 * (time_s - previous.time_s) if previous and previous.timing == timing else nan
        self._previous, self.last_s = Draft(time_s, timing, rri_ms), time_s
        self.waiting.append(self._previous)
