"""A live feed as a service's input: read on a thread of its own, with silence turned into ticks."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from math import inf
from typing import get_args

from drivers.errors import InputError
from drivers.events import Acknowledge, Beat, Event, Fault, FaultName, Marker, Tick, Wave
from drivers.ring import RingBuffer
from drivers.source import Feed
from monitor.service.bed import Bed
from monitor.service.resuming import Interrupted

log = logging.getLogger(__name__)

_CAPACITY = 16_384  # events: over three hours of beats
_PATIENCE_S = 2.0  # for room in a full ring, and for the thread to end
_BATCH = 128  # events between two looks at the status and the commands
_QUIET_S = 0.5  # a shorter silence is just the time between two beats
_LINK_FAULTS = ("port_lost", "line_noise", "bed_failed")  # a feed cannot date these, since they come with no data


class LiveInput:
    def __init__(self, bed: Bed, feed: Feed, wake: Callable[[], None]) -> None:
        self.feed = feed
        self.ring: RingBuffer[Event] = RingBuffer(_CAPACITY)
        self._bed = bed
        self._wake = wake
        self._anchor = (time.monotonic(), 0.0)  # the last arrival, and the data's time then
        self._shift_s: float | None = 0.0  # None: to be fixed by the first data after a resume
        self._has_data_clock = False  # until the first beat or tick, `now_s` counts from the service's start
        self._not_before_s = -inf  # the operator's latest act in that time, which the data must not precede
        self._overruns = 0
        self._feed_faults: dict[FaultName, Fault] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._acquire, name="acquisition", daemon=True)
        self._thread.start()

    @property
    def now_s(self) -> float:
        then, time_s = self._anchor
        return time_s + time.monotonic() - then

    def wait_s(self) -> float:
        return 0.0 if len(self.ring) else _QUIET_S

    def step(self) -> None:
        events = [self._place(event) for event in self.ring.take(_BATCH)]
        if not len(self.ring) and time.monotonic() - self._anchor[0] > _QUIET_S:
            events.append(Tick(self.now_s))
        if self.ring.overruns > self._overruns:
            self._overruns = self.ring.overruns
            self._bed.report("overrun", f"the monitor fell behind its input and lost {self._overruns} events")
        if self.feed.origin != "live":  # a resumed simulation stays one until its sender says so again
            self._bed.publisher.origin = self.feed.origin
        self._bed.process(events)

    def mark(self, text: str) -> None:
        self._operate(Marker(self.now_s, text))

    def acknowledge(self, alarm: str | None) -> None:
        self._operate(Acknowledge(self.now_s, alarm))

    def resume(self, interrupted: Interrupted) -> None:
        """Warm up from a recording that a stopped service left, and go on in it."""
        saved = interrupted.saved
        events = saved.events()
        if saved.origin == "simulated":
            self._bed.publisher.origin = saved.origin
        while batch := list(islice(events, _BATCH)):
            self._bed.process(batch, news=False)
        end_s = saved.span_s[1]
        down_s = max(0.0, time.time() - saved.last_written)
        # A followed file still has the beats of the outage, whereas a port's are gone.
        self._shift_s = interrupted.shift_s
        self._anchor = (time.monotonic(), end_s + down_s if self._shift_s is None else end_s)
        self._bed.record_to(interrupted.path, resume=True)
        # The old service's faults ended with it; any that still hold will be found again.
        stale = [name for name in get_args(FaultName) if name in {a.name for a in self._bed.pipeline.alarms.shown}]
        outage = Fault(end_s, "bed_failed", True, f"the service was down for {down_s:.0f} s")
        self._bed.process([outage, *(Fault(self.now_s, name, False) for name in (*stale, "bed_failed"))])

    def repeat_faults(self) -> None:
        """Tell a fresh pipeline what is still wrong with the feed, which says so only once."""
        self._bed.process([replace(fault, time_s=self.now_s) for fault in self._feed_faults.values() if fault.active])

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_PATIENCE_S)
        while len(self.ring):
            self.step()
        self.feed.close()

    def _operate(self, act: Marker | Acknowledge) -> None:
        if not self._has_data_clock:
            self._not_before_s = act.time_s
        self._bed.process([act])

    def _place(self, event: Event) -> Event:
        """Put an event on the service's time axis, and move the clock with it."""
        if isinstance(event, Fault) and event.name in _LINK_FAULTS:
            event = replace(event, time_s=self.now_s)
        else:
            if self._shift_s is None or event.time_s + self._shift_s < self._not_before_s:
                self._shift_s = self.now_s - event.time_s
            if shift_s := self._shift_s:
                event = replace(event, time_s=round(event.time_s + shift_s, 6))
                if isinstance(event, Wave):
                    points = tuple(replace(point, time_s=point.time_s + shift_s) for point in event.points)
                    event = replace(event, points=points)
        if isinstance(event, Beat | Tick):
            self._anchor = (time.monotonic(), event.time_s)
            self._has_data_clock, self._not_before_s = True, -inf
        elif isinstance(event, Fault):
            self._feed_faults[event.name] = event
        return event

    def _acquire(self) -> None:
        while not self._closing.is_set():
            try:
                events = self.feed.read(0.25)
            except Exception as error:
                log.exception("the driver failed")
                cause = str(error) if isinstance(error, InputError) else type(error).__name__
                self._bed.report("service_fault", f"the driver failed: {cause}")
                self._closing.wait(1.0)
                continue
            if events:
                self.ring.put(events, _PATIENCE_S)
                self._wake()
