"""Several streams as one sequence of events, although each arrives at its own pace."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from math import inf, isnan

import numpy as np

from drivers.detection import BeatDetector
from drivers.events import Beat, Event, Fault, FaultName, Tick, Wave
from drivers.lsl.streams import BEAT_FIELDS, BeatStream, WaveStream
from drivers.options import ReadOptions

_EARLY_S, _LATE_S = 0.15, 0.6  # how far before and after a beat another device may stamp the same one
_ALONE_S = 1.5  # a beat this long after the leading source's last is one that the leading source does not have
_WAIT_S = 0.6  # for another device's values; what comes later goes with the next beat


class Detection:
    """The beats of all wave streams, which reach one detector in the order of their times."""

    def __init__(self, streams: Sequence[WaveStream], options: ReadOptions) -> None:
        self._streams, self._options = streams, options
        self._rates_hz = {choice.channel: stream.rate_hz for stream in streams for choice in stream.choices}
        self._detector: BeatDetector | None = None
        self._faults: set[FaultName] = set()  # raised by this detector
        self._inherited: set[FaultName] = set()  # left by the one before

    def step(self, now: float) -> list[Event]:
        """Whatever the waves that have come now show. Once all streams have stopped, the detector starts anew."""
        for stream in self._streams:
            stream.release(now)
        sending = [stream for stream in self._streams if not stream.trouble(now)]
        events: list[Event] = []
        while waiting := [stream for stream in self._streams if stream.waves]:
            first = min(waiting, key=lambda stream: stream.waves[0].time_s)
            if any(not stream.waves and stream.reached_s < first.waves[0].time_s for stream in sending):
                break
            events += self._detect(first.waves.popleft(), sending)
        if self._detector and not sending:
            events += self._detector.finish()
        events = self._with_faults_settled(events)
        if not sending:
            self._detector, self._faults, self._inherited = None, set(), self._inherited | self._faults
        return events

    def _detect(self, wave: Wave, sending: Sequence[WaveStream]) -> list[Event]:
        self._detector = self._detector or BeatDetector(self._rates_hz, wave.time_s, self._options)
        events: list[Event] = []
        for stream in self._streams:  # the detector need not wait for a stream that is known to have stopped
            if stream not in sending and not stream.waves and stream.reached_s < wave.time_s:
                for choice in stream.choices:
                    found = self._detector.push(Wave(wave.time_s, choice.channel, stream.rate_hz, np.empty(0)))
                    events += [event for event in found if not isinstance(event, Wave)]
        return events + self._detector.push(wave)

    def _with_faults_settled(self, events: list[Event]) -> list[Event]:
        """An earlier detector's fault ends once this one has seen a beat, unless it has found the same fault."""
        settled: list[Event] = []
        for event in events:
            if isinstance(event, Fault):
                self._inherited.discard(event.name)
                (self._faults.add if event.active else self._faults.discard)(event.name)
            elif isinstance(event, Beat) and self._inherited:
                settled += [Fault(event.time_s, name, False) for name in sorted(self._inherited)]
                self._inherited.clear()
            settled.append(event)
        return settled


class Joining:
    """Fills in what a leading source's beats lack from a second device's, such as pressure beside an ECG's RR.

    While the leading source has no beats, the second device's stand by themselves.
    """

    def __init__(self, second: BeatStream) -> None:
        self._second = second
        self._waiting: deque[tuple[Event, float]] = deque()  # the leading source's events, and when each came
        self._led_s = self._given_s = -inf  # the time of its last beat, and of the last beat of either

    def step(self, leading: Sequence[Event], now: float, *, lead_ticks: bool) -> list[Event]:
        """The joined events that are ready. With `lead_ticks`, the leading source reports its silences itself."""
        others = self._second.beats
        events: list[Event] = [event for event in leading if isinstance(event, Wave)]
        self._waiting += ((event, now) for event in leading if not isinstance(event, Wave))
        while self._waiting:
            event, came = self._waiting[0]
            has_caught_up = bool(others) and others[-1][0].time_s >= event.time_s - _EARLY_S
            if not (has_caught_up or self._second.problem or now - came >= _WAIT_S):
                return events
            self._waiting.popleft()
            if isinstance(event, Beat):
                events += [*self._alone(event.time_s - _LATE_S), *self._joined(event)]
            elif isinstance(event, Tick):
                events += [*self._alone(event.time_s - _LATE_S), replace(event, time_s=event.time_s - _LATE_S)]
            else:
                events.append(event)
        if not lead_ticks:
            overdue_s = max((beat.time_s for beat, came in others if now - came >= _WAIT_S), default=-inf)
            events += self._alone(overdue_s)
        return events

    def _alone(self, until_s: float) -> list[Beat]:
        """The second device's beats up to a time, where the leading source has long had none."""
        others, beats = self._second.beats, []
        if any(self._led_s + _ALONE_S < beat.time_s <= until_s for beat, _ in others):
            while others and others[0][0].time_s <= until_s:
                beat, _ = others.popleft()
                if beat.time_s > max(self._led_s + _LATE_S, self._given_s):
                    beats.append(beat)
                    self._given_s = beat.time_s
                else:
                    self._second.skipped += 1
        return beats

    def _joined(self, beat: Beat) -> list[Beat]:
        """With the values of the same beat; or else of the one before, where the second device is slow."""
        if beat.time_s < self._given_s + _EARLY_S and self._given_s > self._led_s:
            self._second.skipped += 1  # it came so late that the second device's has been given in its place
            return []
        self._led_s = self._given_s = beat.time_s
        others, taken = self._second.beats, []
        while others and others[0][0].time_s <= beat.time_s + _LATE_S:
            taken.append(others.popleft()[0])
            if taken[-1].time_s >= beat.time_s - _EARLY_S:
                break
        self._second.skipped += len(taken[:-1])
        if not taken:
            return [beat]
        lacking = {name: getattr(taken[-1], name) for name in BEAT_FIELDS.values() if isnan(getattr(beat, name))}
        relative = taken[-1].sv_relative if "sv_ml" in lacking else beat.sv_relative
        return [replace(beat, **lacking, sv_relative=relative)]
