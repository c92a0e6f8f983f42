"""Steps every channel's detector through time together, and says what they find.

    ECG leads ─ ecg.py ─ leads.py ──────────┐
    pressure ── upstrokes.py ─ pressure.py ─┼─ beats.py ─ beats, to which icg.py adds a stroke volume
    pleth ───── upstrokes.py ───────────────┘

While there are no beats it gives ticks, so that a pause can alarm, and faults, which say why there are none.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from math import inf, nan

import numpy as np

from drivers.detection.beats import TRANSIT_S, Draft, Pairing
from drivers.detection.ecg import LEAD_OFF_S
from drivers.detection.icg import AFTER_S, IcgAnalyser
from drivers.detection.leads import LEADS, Leads
from drivers.detection.peaks import LEARNING_S
from drivers.detection.pressure import PulseDetector
from drivers.detection.stroke_volume import StrokeVolume
from drivers.detection.trace import KEPT_S, Trace
from drivers.detection.upstrokes import Upstroke, UpstrokeDetector
from drivers.events import Beat, Event, Fault, FaultName, Marker, Point, Tick, Wave, WaveChannel
from drivers.options import NO_OPTIONS, ReadOptions

STEP_S = 0.125  # all channels advance together in these steps, whatever the chunks, so chunking changes nothing
_STEPS_A_CHECK = 2  # between two looks for faults, and two ticks
_STALLED_S = 2.0  # a channel this far behind the others has stopped
_LONGEST_GAP_S = 1.0  # with no sample of any channel for longer, the recording was stopped or the link lost
_PULSE_WAIT_S, _QRS_WAIT_S = 1.0, 0.4  # by then a beat's pulse, or a QRS complex, has been confirmed
_QUIET_S = 1.0  # a shorter time with no beat needs no tick
_HIDING_S = 0.05  # so many missing samples can hide a QRS complex
_PULSING_S = 2.0  # with a steady pulse so recently, a swinging ECG is an artefact
_CONTRADICTED_S = 3.0  # for so long, before that ends a flutter alarm
_UNFINISHED_S = 0.1  # a complex so near the end of the samples may be cut off
_DETAILS: dict[FaultName, str] = {
    "lead_off": "the ECG is flat, saturated, missing or unreadable",
    "ventricular_flutter": "the ECG swings like ventricular flutter or fibrillation",
    "pressure_lost": "the pressure wave is flat or missing",
    "pressure_held": "a recalibration or flush hides the pulse",
}


class BeatDetector:
    """Takes the channels' chunks in the order of their starts."""

    def __init__(self, rates_hz: Mapping[WaveChannel, float], start_s: float, options: ReadOptions = NO_OPTIONS):
        traces = self._traces = {channel: Trace(rate_hz, start_s) for channel, rate_hz in rates_hz.items()}
        self._points: defaultdict[WaveChannel, list[Point]] = defaultdict(list)
        self._ecg = Leads(traces, self._points) if traces.keys() & LEADS else None
        self._pleth = UpstrokeDetector(traces["pleth"]) if "pleth" in traces else None
        self._pulses = PulseDetector(traces["bp_mmhg"]) if "bp_mmhg" in traces else None
        self._icg = IcgAnalyser(traces["dzdt_ohm_s"]) if "dzdt_ohm_s" in traces else None
        self._volume = StrokeVolume(options)
        self._pairing = Pairing()
        self._markers: deque[Marker] = deque()
        self._faults: set[FaultName] = set()
        self._start_s = start_s  # of the first step; it moves on with each gap that is skipped
        self._steps = 0
        self._watching_since_s = start_s  # the start, or the end of the last gap or flutter
        self._flutter_s = -inf  # when the ECG last swung and nothing contradicted it

    def mark(self, markers: Iterable[Marker]) -> None:
        """A beat is reported after its time, so each marker is held until a beat or a tick passes it."""
        self._markers += markers

    def push(self, wave: Wave) -> list[Event]:
        """The wave again, with the points found so far; then whatever beats, ticks and faults are now known."""
        events = self._skip_to(wave.time_s) if wave.time_s > self._end_s() + _LONGEST_GAP_S else []
        self._traces[wave.channel].append(wave.time_s, wave.samples)
        self._pad(wave.time_s - _STALLED_S)
        found = self._advance()
        points = tuple(self._points.pop(wave.channel, ()))
        return [*events, replace(wave, points=points) if points else wave, *found]

    def finish(self) -> list[Event]:
        """What was still waiting for the samples that would have come next."""
        self._pad(end_s := self._end_s())
        events = self._advance()
        self._pad(end_s + _PULSE_WAIT_S)
        self._detect(end_s + _PULSE_WAIT_S)
        events += self._marked([*self._completed(inf), *self._ticks(end_s - _UNFINISHED_S)])
        return [*events, *self._markers]

    def _skip_to(self, resumed_s: float) -> list[Event]:
        """Pass over a gap in all channels. It is no pause of the heart, and no interval spans it."""
        self._pad(stopped_s := self._end_s())
        events = self._advance()
        self._pad(stopped_s + _LONGEST_GAP_S)
        self._steps += round(_LONGEST_GAP_S / STEP_S)
        self._detect(self._start_s + self._steps * STEP_S)
        events += self._marked(self._completed(inf))
        self._pairing.interrupt()
        skipped_s = resumed_s - stopped_s - _LONGEST_GAP_S
        self._watching_since_s, self._start_s = resumed_s, self._start_s + skipped_s
        for trace in self._traces.values():
            trace.start_s += skipped_s
        lost = Fault(stopped_s, "beats_lost", True, f"no samples for {resumed_s - stopped_s:.0f} s")
        return [*events, lost, *self._markers_until(resumed_s), replace(lost, time_s=resumed_s, active=False)]

    def _end_s(self) -> float:
        return max([trace.end_s for trace in self._traces.values()])

    def _pad(self, until_s: float) -> None:
        for trace in self._traces.values():
            if trace.end_s < until_s:
                trace.append(until_s, np.empty(0))

    def _advance(self) -> list[Event]:
        events: list[Event] = []
        until_s = min([trace.end_s for trace in self._traces.values()])
        while (now_s := self._start_s + (self._steps + 1) * STEP_S) <= until_s + 1e-7:
            self._steps += 1
            self._detect(now_s)
            events += self._completed(now_s)
            if self._steps % _STEPS_A_CHECK == 0 and self._steps * STEP_S >= LEARNING_S:
                events += self._changed_faults(now_s)
                events += self._ticks(now_s - (_PULSE_WAIT_S if self._pulses or self._pleth else _QRS_WAIT_S))
        return self._marked(events) if self._markers else events

    def _marked(self, events: Iterable[Event]) -> list[Event]:
        marked: list[Event] = []
        for event in events:
            if isinstance(event, Beat | Tick):
                marked += self._markers_until(event.time_s)
            marked.append(event)
        return marked

    def _markers_until(self, time_s: float) -> Iterator[Marker]:
        while self._markers and self._markers[0].time_s <= time_s:
            yield self._markers.popleft()

    def _detect(self, now_s: float) -> None:
        pairing = self._pairing
        for peak in self._ecg.advance(now_s) if self._ecg else ():
            if peak.timed_by.missing_s(max(pairing.last_r_s, now_s - KEPT_S), peak.time_s) > _HIDING_S:
                pairing.interrupt("ecg")
            if not ("ventricular_flutter" in self._faults and self._ecg and self._ecg.swings):
                pairing.add_r(peak.time_s)
        ecg_is_sound = self._has_sound_ecg()
        for pulse in self._pulses.advance(now_s) if self._pulses else ():
            self._points["bp_mmhg"] += [pulse.diastole, pulse.systole]
            self._vouch(pulse.upstroke, stands_in=pairing.add_pulse(pulse, ecg_is_sound=ecg_is_sound))
        for upstroke in self._pleth.advance(now_s) if self._pleth else ():
            ecg_is_clean = self._ecg is not None and self._ecg.is_clean(now_s)
            stands_in = pairing.add_pleth(upstroke, ecg_is_sound=ecg_is_sound, ecg_is_clean=ecg_is_clean)
            self._vouch(upstroke, stands_in=stands_in)
        for trace in self._traces.values():
            trace.take(now_s)

    def _vouch(self, upstroke: Upstroke, *, stands_in: bool) -> None:
        """Tell the leads of a pulse. One that a pulse of the other wave has already stood in for says nothing new."""
        if self._ecg and (stands_in or self._pairing.last_r_s >= self._pairing.last_s):
            self._ecg.vouch(upstroke.time_s - TRANSIT_S[1], upstroke.time_s, unseen=stands_in)

    def _has_sound_ecg(self) -> bool:
        """An ECG that has never shown a beat proves nothing by showing none."""
        return self._pairing.last_r_s > -inf and "lead_off" not in self._faults

    def _completed(self, now_s: float) -> list[Beat]:
        waiting, beats = self._pairing.waiting, []
        while waiting:
            wait_s = _PULSE_WAIT_S if self._pulses and waiting[0].pulse is None else AFTER_S if self._icg else 0.0
            if now_s < waiting[0].time_s + wait_s:
                break
            beats.append(self._beat(waiting.popleft()))
        return beats

    def _beat(self, draft: Draft) -> Beat:
        beat = draft.beat()
        if not (self._icg and draft.timing == "ecg" and (ejection := self._icg.measure(draft.time_s))):
            return beat
        self._points["dzdt_ohm_s"] += ejection.points
        doubtful = (*beat.doubtful, "sv") if ejection.doubtful else beat.doubtful
        beat = replace(beat, rb_ms=ejection.rb_ms, lvet_ms=ejection.lvet_ms, doubtful=doubtful)
        return self._volume.measure(beat, ejection.area_ohm, self._z0_ohm(draft.time_s))

    def _z0_ohm(self, r_s: float) -> float:
        samples = self._traces["z0_ohm"].between(r_s - AFTER_S, r_s + AFTER_S)[1] if "z0_ohm" in self._traces else ()
        return float(np.mean(samples)) if len(samples) else nan

    def _changed_faults(self, now_s: float) -> list[Fault]:
        before, faults = self._faults, set[FaultName]()
        if ecg_fault := self._ecg_fault(now_s):
            faults.add(ecg_fault)
            self._pairing.interrupt("ecg")
        if self._pulses and self._pulses.is_lost(now_s, was_lost="pressure_lost" in before):
            faults.add("pressure_lost")
            self._pairing.interrupt("pressure")
        if self._pulses and self._pulses.is_held(now_s) and (not self._ecg or ecg_fault == "lead_off"):
            faults.add("pressure_held")
        self._faults = faults
        return [Fault(now_s, name, name in faults, _DETAILS[name]) for name in sorted(faults ^ before)]

    def _ecg_fault(self, now_s: float) -> FaultName | None:
        if not self._ecg:
            return None
        if self._ecg.swings and self._is_flutter(self._ecg, now_s):
            self._watching_since_s = now_s
            return "ventricular_flutter"
        silent_s = max(self._pairing.last_r_s, self._watching_since_s) + LEAD_OFF_S
        if now_s <= silent_s:
            return None
        pulses_go_on = self._pairing.last_s > silent_s
        # Only a beat ends it: an amplifier that is recovering shows a line as still as an asystole's.
        return "lead_off" if "lead_off" in self._faults or pulses_go_on or self._ecg.is_off(now_s) else None

    def _is_flutter(self, ecg: Leads, now_s: float) -> bool:
        """For an ECG that swings: whether nothing shows it to be an artefact. It takes a while to end the alarm."""
        if now_s - self._pairing.last_steady_pulse_s > _PULSING_S and not ecg.shows_no_swing(now_s):
            self._flutter_s = now_s
            return True
        return "ventricular_flutter" in self._faults and now_s - self._flutter_s < _CONTRADICTED_S

    def _ticks(self, known_s: float) -> list[Tick]:
        """A tick, if it is known that there was no beat for some time up to `known_s`."""
        known_s = min(known_s, self._ecg.undecided_s) if self._ecg else known_s
        if self._pairing.waiting or known_s <= self._pairing.last_s + _QUIET_S or known_s < self._watching_since_s:
            return []
        return [Tick(known_s, self._has_sound_ecg())]


def warm_up() -> None:
    """Compile the kernels, so that a patient's first beats do not wait for it."""
    rates_hz: dict[WaveChannel, float] = {"ecg_mv": 100.0, "bp_mmhg": 100.0}
    detector = BeatDetector(rates_hz, 0.0)
    spike = np.full(200, 80.0)
    spike[100:110] = 120.0
    for channel, rate_hz in rates_hz.items():
        detector.push(Wave(0.0, channel, rate_hz, spike))
