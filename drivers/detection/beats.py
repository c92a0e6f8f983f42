"""Joins R peaks, pulses and ejections into beats."""

from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf, nan

import numpy as np

from drivers.detection.ecg import QrsDetector
from drivers.detection.icg import AFTER_S, IcgAnalyser
from drivers.detection.pressure import Pulse, PulseDetector
from drivers.detection.trace import Trace
from drivers.events import Beat, Event, Fault, FaultName, Point, Tick, Wave, WaveChannel
from drivers.options import ReadOptions
from drivers.signals import PRESSURES

STEP_S = 0.125  # all channels advance together in these steps, whatever the chunks, so chunking changes nothing
_STALLED_S = 2.0  # a channel this far behind the others has stopped
_TRANSIT_S = (0.1, 0.7)  # from R to the pulse's upstroke
_PULSE_WAIT_S, _QRS_WAIT_S = 1.0, 0.4  # by then a beat's pulse, or a QRS complex, has been confirmed
_ECG_SILENT_S = 1.5  # after this long with no R, pulses stand in
# For each fault: its channel, how long that must be dead, the range that counts as dead, and what it means.
_DEAD: dict[FaultName, tuple[WaveChannel, float, float, str]] = {
    "lead_off": ("ecg_mv", 2.0, 0.0, "the ECG is flat, saturated or missing"),
    "pressure_lost": ("bp_mmhg", 6.0, 1.0, "the pressure wave is flat or missing"),
}


@dataclass
class _Pending:
    time_s: float
    from_ecg: bool
    pulse: Pulse | None = None


class BeatDetector:
    def __init__(self, rates_hz: Mapping[WaveChannel, float], options: ReadOptions | None = None) -> None:
        self._rates_hz, self._options = rates_hz, options or ReadOptions()
        self._traces: dict[WaveChannel, Trace] = {}
        self._points: defaultdict[WaveChannel, list[Point]] = defaultdict(list)
        self._pending: deque[_Pending] = deque()
        self._faults: set[FaultName] = set()
        self._previous: _Pending | None = None
        self._start_s = self._transit_s = 0.0
        self._last_r_s = self._last_s = -inf
        self._steps = 0

    def push(self, wave: Wave) -> list[Event]:
        """The wave again, with the points found so far; then whatever beats, ticks and faults are now known."""
        if not self._traces:
            self._begin(wave.time_s)
        self._traces[wave.channel].append(wave.time_s, wave.samples)
        for trace in self._traces.values():
            if trace.end_s < wave.time_s - _STALLED_S:
                trace.append(wave.time_s - _STALLED_S, np.empty(0))
        events = self._advance(min(trace.end_s for trace in self._traces.values()))
        return [replace(wave, points=tuple(self._points.pop(wave.channel, ()))), *events]

    def finish(self) -> list[Event]:
        """The beats that were still waiting for what would have come next."""
        return [self._complete(self._pending.popleft()) for _ in range(len(self._pending))]

    def _begin(self, start_s: float) -> None:
        self._start_s = start_s
        traces = self._traces = {channel: Trace(rate_hz, start_s) for channel, rate_hz in self._rates_hz.items()}
        self._qrs = QrsDetector(traces["ecg_mv"]) if "ecg_mv" in traces else None
        self._pulses = PulseDetector(traces["bp_mmhg"]) if "bp_mmhg" in traces else None
        self._icg = IcgAnalyser(traces["dzdt_ohm_s"], self._options) if "dzdt_ohm_s" in traces else None

    def _advance(self, until_s: float) -> list[Event]:
        events: list[Event] = []
        while (now_s := self._start_s + (self._steps + 1) * STEP_S) <= until_s + 1e-9:
            self._steps += 1
            for point in self._qrs.advance(now_s) if self._qrs else ():
                self._add_r(point)
            for pulse in self._pulses.advance(now_s) if self._pulses else ():
                self._add_pulse(pulse)
            for trace in self._traces.values():
                trace.take(now_s)
            while self._pending and self._is_ready(self._pending[0], now_s):
                events.append(self._complete(self._pending.popleft()))
            if self._steps % 2 == 0:
                events += self._check_channels(now_s)
                known_s = now_s - (_PULSE_WAIT_S if self._pulses else _QRS_WAIT_S)
                if not self._pending and known_s > max(self._last_s + 1, self._start_s):
                    events.append(Tick(known_s, bool(self._qrs) and "lead_off" not in self._faults))
        return events

    def _add_r(self, point: Point) -> None:
        if point.time_s > self._last_s + 0.15:
            self._last_r_s = self._last_s = point.time_s
            self._pending.append(_Pending(point.time_s, from_ecg=True))
            self._points["ecg_mv"].append(point)

    def _add_pulse(self, pulse: Pulse) -> None:
        self._points["bp_mmhg"] += [pulse.diastole, pulse.systole]
        for beat in reversed(self._pending):
            if beat.from_ecg and _TRANSIT_S[0] <= (transit_s := pulse.upstroke_s - beat.time_s) <= _TRANSIT_S[1]:
                if beat.pulse is None:
                    beat.pulse, self._transit_s = pulse, transit_s
                return
        time_s = pulse.upstroke_s - self._transit_s
        if pulse.upstroke_s - self._last_r_s > _ECG_SILENT_S and time_s > self._last_s and not pulse.doubtful:
            self._last_s = time_s
            self._pending.append(_Pending(time_s, False, pulse))

    def _is_ready(self, beat: _Pending, now_s: float) -> bool:
        wait_s = _PULSE_WAIT_S if self._pulses and beat.pulse is None else AFTER_S if self._icg else 0.0
        return now_s >= beat.time_s + wait_s

    def _complete(self, pending: _Pending) -> Beat:
        previous, self._previous = self._previous, pending
        beat = Beat(round(pending.time_s, 5))
        if previous and previous.from_ecg == pending.from_ecg:  # between an R and a pulse there is no interval
            beat = replace(beat, rri_ms=round(1000 * (pending.time_s - previous.time_s), 2))
        if pulse := pending.pulse:
            sbp, dbp, mean = (round(value, 2) for value in (pulse.systole.value, pulse.diastole.value, pulse.mean_mmhg))
            beat = replace(beat, sbp_mmhg=sbp, dbp_mmhg=dbp, map_mmhg=mean, doubtful=PRESSURES * pulse.doubtful)
        if self._icg and pending.from_ecg and (found := self._icg.measure(pending.time_s, self._z0(pending.time_s))):
            self._points["dzdt_ohm_s"] += found.points
            timed = replace(beat, rb_ms=float(found.rb_ms), lvet_ms=float(found.lvet_ms))
            beat = replace(timed, sv_ml=round(found.sv_ml, 3), sv_relative=found.sv_relative)
        return beat

    def _z0(self, r_s: float) -> float:
        samples = self._traces["z0_ohm"].between(r_s, r_s + AFTER_S)[1] if "z0_ohm" in self._traces else ()
        return float(np.mean(samples)) if len(samples) else nan

    def _check_channels(self, now_s: float) -> list[Event]:
        faults: list[Event] = []
        for name, (channel, duration_s, least_range, detail) in _DEAD.items():
            dead = channel in self._traces and self._traces[channel].is_dead(now_s, duration_s, least_range)
            if dead != (name in self._faults):
                self._faults ^= {name}
                faults.append(Fault(now_s, name, dead, detail))
                if dead and self._previous and self._previous.from_ecg == (name == "lead_off"):
                    self._previous = None  # beats may have gone unseen, so the next interval is unknown
        return faults


def warm_up() -> None:
    """Compile the kernels, so that a patient's first beats do not wait for it."""
    detector = BeatDetector({"ecg_mv": 100.0, "bp_mmhg": 100.0})
    spike = np.zeros(200)
    spike[100] = 1.0
    detector.push(Wave(0.0, "ecg_mv", 100.0, spike))
    detector.push(Wave(0.0, "bp_mmhg", 100.0, spike))
