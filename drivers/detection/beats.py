"""Joins R peaks and pulses into beats."""

from collections import deque
from dataclasses import dataclass
from math import inf, nan

from drivers.detection.pressure import Pulse
from drivers.events import Beat
from drivers.signals import PRESSURES

TRANSIT_S = (0.1, 0.7)  # from R to the pulse's upstroke
_ECG_SILENT_S = 1.5  # after this long with no R, pulses stand in
_CLOSEST_S = 0.15  # two complexes' apexes can lie nearer than their envelopes' peaks
_TRANSIT_STEP = 0.2  # how much of the usual transit time one beat makes up


@dataclass
class Draft:
    """A beat that may still be waiting for its pulse."""

    time_s: float
    from_ecg: bool
    rri_ms: float
    pulse: Pulse | None = None

    def beat(self) -> Beat:
        time_s, rri_ms = round(self.time_s, 5), round(self.rri_ms, 2)
        if (pulse := self.pulse) is None:
            return Beat(time_s, rri_ms)
        sbp, dbp, mean = (round(value, 2) for value in (pulse.systole.value, pulse.diastole.value, pulse.mean_mmhg))
        return Beat(time_s, rri_ms, sbp, dbp, mean, doubtful=PRESSURES if pulse.artefact or pulse.after_break else ())


class Pairing:
    """Holds each R peak in `waiting` for its pulse. While the ECG is silent, pulses are the beats."""

    def __init__(self) -> None:
        self.waiting: deque[Draft] = deque()
        self.last_r_s = self.last_s = -inf
        self._previous: Draft | None = None
        self._transit_s: float | None = None

    def add_r(self, time_s: float) -> bool:
        """False if that beat is known already."""
        if time_s <= self.last_s + _CLOSEST_S:
            return False
        self.last_r_s = time_s
        self._add(time_s, from_ecg=True)
        return True

    def add_pulse(self, pulse: Pulse) -> bool:
        """True if it stands in for an R peak."""
        transits_s = [(pulse.upstroke_s - draft.time_s, draft) for draft in self.waiting if draft.from_ecg]
        if possible := [pair for pair in transits_s if TRANSIT_S[0] <= pair[0] <= TRANSIT_S[1]]:
            # A fast heart or a noisy ECG offers several; the usual transit time says which.
            transit_s, draft = min(possible, key=lambda pair: abs(pair[0] - (self._transit_s or 0.0)))
            if draft.pulse is None:
                draft.pulse = pulse
                usual_s = self._transit_s or transit_s
                self._transit_s = usual_s + _TRANSIT_STEP * (transit_s - usual_s)
            return False
        time_s = pulse.upstroke_s - (self._transit_s or 0.0)
        if pulse.artefact or pulse.upstroke_s - self.last_r_s < _ECG_SILENT_S or time_s <= self.last_s:
            return False
        draft = self._add(time_s, from_ecg=False)
        draft.pulse = pulse
        if pulse.after_break:  # its upstroke may be cut off, so it bounds no interval on either side
            draft.rri_ms, self._previous = nan, None
        return True

    def interrupt(self, *, ecg: bool) -> None:
        """Beats may have gone unseen in the ECG, or else in the pressure, so its next interval is unknown."""
        if self._previous and self._previous.from_ecg == ecg:
            self._previous = None

    def _add(self, time_s: float, *, from_ecg: bool) -> Draft:
        self.interrupt(ecg=not from_ecg)  # between an R and a pulse there is no interval
        rri_ms = 1000 * (time_s - self._previous.time_s) if self._previous else nan
        self._previous, self.last_s = Draft(time_s, from_ecg, rri_ms), time_s
        self.waiting.append(self._previous)
        return self._previous
