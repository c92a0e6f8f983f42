"""One series of R peaks from all the ECG leads.

Each lead has its own detector. As in Li, Mark and Clifford (Physiol Meas 2008;29:15), a lead counts for as much as its
quality. They weigh heart rates over 10 s; here each beat is decided as it comes:

- A complex that two leads show is a beat.
- So is one that a trusted lead alone shows, if it is typical of that lead: the other may have come loose. Only the
  first lead may show such a beat early, between the beats of a clean lead.
- Any other lone complex is denied by a lead that shows nothing, if that lead is trusted, or is trusted more. That
  takes out the noise of a bad lead, and the P waves of a lead whose QRS complexes are hardly taller.

A beat is timed by the first trusted lead that shows it clearly, less that lead's usual lag, so that a change of lead
makes no step in the intervals.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from drivers.detection.ecg import Complex, QrsDetector
from drivers.detection.likeness import Likeness
from drivers.detection.trace import Trace
from drivers.events import Floats, Point, WaveChannel

LEADS: tuple[WaveChannel, ...] = ("ecg_mv", "ecg2_mv", "ecg3_mv")
_TOGETHER_S = 0.15  # even a wide complex peaks within this time in all leads
_CONFIRMED_S = 0.21  # after its peak, a lead's detector has reported a complex
_REFRACTORY_S = 0.2
_EARLY = 0.75  # of the usual interval
_OUTLINE_S = 0.1  # on either side of R
_LEAST_CORRELATION = 0.85
_LAG_STEP = 0.1  # how much of a lead's usual lag one beat makes up
_BLIND_S = 0.5  # a lead that has been flat or missing for so long shows nothing because it can show nothing
_BEATING_S = 2.0  # since a typical complex
_SLOWEST_SWING_S = 0.375  # complexes that come faster may be the waves of flutter themselves
_STILL_S, _STILL_MV = 1.0, 0.2  # the customary limit of coarse fibrillation
_VOUCHING_PULSES = 3  # in a row, each after a small peak in a lead, show that those peaks are its beats


class RPeak(NamedTuple):
    """A beat in the ECG."""

    time_s: float
    timed_by: Trace


class _Lead:
    """One lead's detector, and how far it can be believed."""

    def __init__(self, channel: WaveChannel, trace: Trace) -> None:
        self.channel, self.trace = channel, trace
        self.detector = QrsDetector(trace)
        self.likeness = Likeness(trace, _OUTLINE_S, _LEAST_CORRELATION)
        self.lag_s = 0.0  # of its R behind the first lead's
        self.vouched = 0  # for so many small peaks in a row
        self.last_typical_s = self.last_peak_s = -inf
        self.last_interval_s = inf  # between its last two complexes of any kind
        self._lags = 0

    def learn_lag(self, lag_s: float) -> None:
        self._lags += 1
        self.lag_s += max(_LAG_STEP, 1 / self._lags) * (lag_s - self.lag_s)

    def can_see(self, now_s: float) -> bool:
        """Whether it would show a beat, if there were one."""
        is_blind = self.detector.flutter.active or self.trace.is_flat(now_s, _BLIND_S, 0.0)
        return not (is_blind or self.detector.is_lead_off(now_s))

    def is_clean(self, now_s: float) -> bool:
        """Whether it is showing typical beats."""
        return self.likeness.is_trusted and now_s - self.last_typical_s < _BEATING_S

    def shows_no_swing(self, now_s: float) -> bool:
        """Whether it shows that the ventricles are beating as usual, or are still."""
        is_still = self.likeness.is_trusted and self.trace.is_flat(now_s, _STILL_S, _STILL_MV)
        is_beating = self.is_clean(now_s) and self.last_interval_s > _SLOWEST_SWING_S
        return (is_still or is_beating) and self.can_see(now_s)


@dataclass(frozen=True, slots=True, eq=False)
class _Sighting:
    """A complex in one lead."""

    lead: _Lead
    complex: Complex
    outline: Floats
    is_typical: bool

    @property
    def is_sure(self) -> bool:
        return self.is_typical and self.lead.likeness.is_trusted

    @property
    def peak(self) -> RPeak:
        """The lead's lag is that of its typical complexes, and says nothing of an ectopic one."""
        return RPeak(self.complex.r.time_s - (self.lead.lag_s if self.is_typical else 0.0), self.lead.trace)


class Leads:
    """The ECG leads among some traces, as one ECG. Each lead's R peaks are added to its list in `points`."""

    def __init__(self, traces: Mapping[WaveChannel, Trace], points: defaultdict[WaveChannel, list[Point]]) -> None:
        self._leads = [_Lead(channel, traces[channel]) for channel in LEADS if channel in traces]
        self._points = points
        self._open: list[_Sighting] = []  # those that other leads may yet join, in the order of time
        self._last_peak_s = -inf  # of the last beat
        self._announced = False  # whether the first of the open ones is that beat

    @property
    def undecided_s(self) -> float:
        """The time of the first complex that is waiting for the other leads."""
        return self._open[0].complex.r.time_s if self._open else inf

    @property
    def swings(self) -> bool:
        """Whether any lead looks like flutter or fibrillation."""
        return any(lead.detector.flutter.active for lead in self._leads)

    def shows_no_swing(self, now_s: float) -> bool:
        """Whether a trusted lead shows that another's swinging is an artefact."""
        return any(lead.shows_no_swing(now_s) for lead in self._leads)

    def is_clean(self, now_s: float) -> bool:
        """Whether any lead is showing typical beats."""
        return any(lead.is_clean(now_s) for lead in self._leads)

    def is_off(self, now_s: float) -> bool:
        """For an ECG with no beats: whether every lead has come loose."""
        return all(lead.detector.is_lead_off(now_s) for lead in self._leads)

    def vouch(self, start_s: float, end_s: float, *, unseen: bool) -> None:
        """A pulse shows that there was a beat between two times, which the ECG may have left unseen.

        Small QRS complexes look like the P waves of a heart block, so only pulses can tell that an ECG has shrunk.
        """
        for lead in self._leads:
            missed_s = lead.trace.start_s + lead.detector.picker.missed_s
            lead.vouched = lead.vouched + 1 if unseen and start_s < missed_s < end_s else 0
            if lead.vouched == _VOUCHING_PULSES:
                lead.detector.picker.relearn()

    def advance(self, now_s: float) -> list[RPeak]:
        """The beats that the samples up to this time confirm."""
        self._gather(now_s)
        peaks = []
        while self._open:
            until_s = self._open[0].complex.peak_s + _TOGETHER_S
            together = [sighting for sighting in self._open if sighting.complex.peak_s <= until_s]
            is_complete = len(together) == len(self._leads) or now_s >= until_s + _CONFIRMED_S
            best = min(together, key=self._preference)
            # The other leads could change nothing about a sure complex in the first lead, so it need not wait.
            is_due = is_complete or (best.is_sure and best.lead is self._leads[0])
            if is_due and not self._announced and self._is_beat(together, now_s):
                peaks.append(best.peak)
                self._last_peak_s, self._announced = best.complex.peak_s, True
            if not is_complete:
                break
            self._learn(together, best)
            del self._open[: len(together)]
            self._announced = False
        return peaks

    def _gather(self, now_s: float) -> None:
        for lead in self._leads:
            for complex_ in lead.detector.advance(now_s):
                lead.last_interval_s, lead.last_peak_s = complex_.peak_s - lead.last_peak_s, complex_.peak_s
                outline = lead.likeness.outline(complex_.r.time_s)
                is_typical = complex_.is_clear and lead.likeness.is_typical(outline)
                self._open.append(_Sighting(lead, complex_, outline, is_typical))
                self._open.sort(key=lambda sighting: sighting.complex.peak_s)

    def _preference(self, sighting: _Sighting) -> tuple[bool, bool, int]:
        return not sighting.lead.likeness.is_trusted, not sighting.complex.is_clear, self._leads.index(sighting.lead)

    def _is_beat(self, together: list[_Sighting], now_s: float) -> bool:
        first = together[0]
        if together[-1].complex.peak_s < self._last_peak_s + _REFRACTORY_S:  # the end of a wide complex
            return False
        if len(together) > 1 or (first.is_sure and first.lead is self._leads[0]):
            return True
        waited_s = first.complex.peak_s - self._last_peak_s
        return not any(_denies(lead, first, waited_s, now_s) for lead in self._leads if lead is not first.lead)

    def _learn(self, together: list[_Sighting], best: _Sighting) -> None:
        """Only beats are remembered, so that P waves cannot become typical by going on."""
        others = [lead for lead in self._leads if all(sighting.lead is not lead for sighting in together)]
        if self._announced:
            for lead in others if best.is_sure else ():
                lead.likeness.score(typical=False)
            for sighting in together:
                lead, r = sighting.lead, sighting.complex.r
                lead.likeness.remember(sighting.outline)
                self._points[lead.channel].append(r)
                if best.is_typical and sighting.is_typical and sighting is not best and lead is not self._leads[0]:
                    lead.learn_lag(r.time_s - best.peak.time_s)
        for sighting in together:
            # An artefact that repeats is typical too. It must not earn trust by coming between another lead's beats.
            is_intruder = not self._announced and any(lead.is_clean(sighting.complex.peak_s) for lead in others)
            sighting.lead.likeness.score(typical=sighting.is_typical and not is_intruder)
            if sighting.is_typical:
                sighting.lead.last_typical_s = sighting.complex.r.time_s


def _denies(silent: _Lead, sighting: _Sighting, waited_s: float, now_s: float) -> bool:
    """Whether a lead that found nothing outweighs the only one that found a complex."""
    if sighting.is_sure and not (silent.is_clean(now_s) and waited_s < _EARLY * silent.detector.picker.interval_s):
        return False
    outweighs = silent.likeness.is_trusted or silent.likeness.trust > sighting.lead.likeness.trust
    return outweighs and silent.can_see(now_s)
