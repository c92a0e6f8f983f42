"""A live feed as a service's input: read on a thread of its own, with silence turned into ticks."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from math import inf

from drivers.clock import elapsed_s
from drivers.errors import InputError
from drivers.events import Acknowledge, Beat, Event, Fault, LimitChange, Marker, Tick, Wave
from drivers.options import ReadOptions
from drivers.ring import RingBuffer
from drivers.source import Feed
from monitor.inputs import case_of
from monitor.service.awake import StayAwake
from monitor.service.bed import Bed
from monitor.service.inputs import Input
from monitor.service.resuming import Interrupted
from monitor.service.stalls import StallWatch
from monitor.service.wave_store import WaveStore

log = logging.getLogger(__name__)

_CAPACITY = 16_384  # events: over three hours of beats
_PATIENCE_S = 2.0  # for room in a full ring, and for the thread to end
_BATCH = 128  # events between two looks at the status and the commands
_QUIET_S = 0.5  # a shorter silence is just the time between two beats
_LINK_FAULTS = ("port_lost", "line_noise", "bed_failed")  # a feed cannot date these, since they come with no data
_CLOCK_STEP = timedelta(seconds=1)  # the time of day is shown to the second


class LiveInput(Input):
    """Its clock is the data's: the time of the last beat or tick, and the time that has passed since that came."""

    is_live = True

    def __init__(self, bed: Bed, label: str, feed: Feed, reading: ReadOptions, wake: Callable[[], None]) -> None:
        super().__init__(bed, label)
        self._feed = feed
        self._reading = reading
        self._wake = wake
        self._ring: RingBuffer[Event] = RingBuffer(_CAPACITY)
        self._overruns = 0
        self._anchor = (elapsed_s(), 0.0)  # the last arrival, and the data's time then
        self._shift_s: float | None = 0.0  # None: to be fixed by the first data after a resume
        self._has_data_clock = False  # until the first beat or tick, `now_s` counts from the service's start
        self._not_before_s = -inf  # the operator's latest act in that time, which the data must not precede
        self._test_id = bed.test.id
        self._dated_test_id: str | None = None  # whose time of day has been taken from its data
        self._stalls = StallWatch()
        self._awake = StayAwake()
        self._waves = WaveStore()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._acquire, name="acquisition", daemon=True)
        self._thread.start()

    @property
    def now_s(self) -> float:
        """The data's time, carried on by the clock since the last arrival."""
        then, time_s = self._anchor
        return time_s + elapsed_s() - then

    @property
    def losses(self) -> tuple[int, int]:
        """The feed's unreadable lines, and the ring's overruns."""
        return self._feed.skipped, self._ring.overruns

    def start(self) -> None:
        """However long the start took, it was no stall, since nobody was being watched yet."""
        self._stalls = StallWatch()

    def wait_s(self) -> float:
        """The driver's thread wakes the loop sooner when data arrive."""
        return 0.0 if len(self._ring) else _QUIET_S

    def step(self) -> None:
        """Pass on what has arrived. In a silence, pass on the time, so that a pause alarms before it ends."""
        self._stalls.turn()
        anchor = self._anchor
        events = [placed for event in self._ring.take(_BATCH) for placed in self._receive(event)]
        if not len(self._ring) and not self._stalls.is_catching_up:
            events += self._stalls.confession(self.now_s)
            if elapsed_s() - self._anchor[0] > _QUIET_S:
                events.append(Tick(self.now_s))
        if self._ring.overruns > self._overruns:
            self._overruns = self._ring.overruns
            self.bed.report("overrun", f"the monitor fell behind its input and lost {self._overruns} events")
        if self._feed.origin != "live":  # a resumed simulation stays one until its sender says so again
            self.bed.publisher.origin = self._feed.origin
        self._keep_time_of_day(has_data=self._anchor is not anchor)
        self.bed.process(events)
        self._follow_test()

    def close(self) -> None:
        """Stop reading, and pass on what had been read."""
        self._closing.set()
        self._thread.join(_PATIENCE_S)
        while len(self._ring):
            self.step()
        self._feed.close()
        self._awake.set(False)
        self._waves.close()

    def waves(self, from_s: float, to_s: float) -> tuple[Future[list[Wave]], bool]:
        """All that there is has been stored as it came."""
        return self._waves.read(max(from_s, self.bed.test.begin_s), to_s), False

    def set_limits(self, limits: Mapping[str, float]) -> None:
        """Before the first data they hold from the start, wherever the device's clock turns out to stand."""
        self.bed.process([LimitChange(self.now_s if self._has_data_clock else self._anchor[1], limits)])

    def resume(self, interrupted: Interrupted) -> None:
        """Warm up from a recording that a crash left unfinished, and go on in it."""
        bed, saved = self.bed, interrupted.saved
        if saved.origin == "simulated":
            bed.publisher.origin = saved.origin
        bed.set_case(case_of(interrupted.path))
        bed.test.profile, bed.test.clock_zero = saved.profile, saved.clock_zero
        self._dated_test_id = bed.test.id if saved.clock_zero else None
        events = saved.events()
        while batch := list(islice(events, _BATCH)):
            bed.process(batch, news=False)
            for wave in batch:
                if isinstance(wave, Wave):
                    self._waves.add(wave)
        if bed.test.doubt and bed.test.doubt.parting.first_beat_s == saved.same_patient_s:
            bed.confirm_patient()
        end_s = saved.span_s[1]
        down_s = max(0.0, time.time() - saved.last_written)
        # A followed file still has the beats of the outage, whereas a port's are gone.
        self._shift_s = interrupted.shift_s
        self._anchor = (elapsed_s(), end_s + down_s if self._shift_s is None else end_s)
        bed.recordings.begin(bed.test, interrupted.path, resume=True)
        bed.announcer.carry_on(bed.session)
        # The old service's faults ended with it; any that still hold will be found again.
        outage = Fault(end_s, "bed_failed", True, f"the service was down for {down_s:.0f} s")
        bed.process([outage, *(Fault(self.now_s, name, False) for name in (*bed.faults, "bed_failed"))])

    def _operate(self, acts: list[Marker] | list[Acknowledge]) -> None:
        if acts and not self._has_data_clock:
            self._not_before_s = acts[0].time_s
        super()._operate(acts)

    def _receive(self, event: Event) -> list[Event]:
        """The event as the bed is to have it, after any word of a hole before it. It moves the clock."""
        event = self._place(event)
        if isinstance(event, Wave) and not self.bed.test.ended:
            self._waves.add(event)
        if not isinstance(event, Beat | Tick):
            return [event]
        hole = self._stalls.hole_before(event, self._anchor[1]) if self._has_data_clock else []
        self._anchor = (elapsed_s(), event.time_s)
        self._has_data_clock, self._not_before_s = True, -inf
        return [*hole, self._for_patient(event) if isinstance(event, Beat) else event]

    def _place(self, event: Event) -> Event:
        """Put an event on the service's time axis."""
        if isinstance(event, Fault) and event.name in _LINK_FAULTS:
            return replace(event, time_s=self.now_s)
        if self._shift_s is None or event.time_s + self._shift_s < self._not_before_s:
            self._shift_s = self.now_s - event.time_s
        if shift_s := self._shift_s:
            event = replace(event, time_s=round(event.time_s + shift_s, 6))
            if isinstance(event, Wave):
                points = tuple(replace(point, time_s=point.time_s + shift_s) for point in event.points)
                event = replace(event, points=points)
        return event

    def _for_patient(self, beat: Beat) -> Beat:
        """With the stroke volume that follows from this patient's height and weight."""
        test = self.bed.test
        patient = test.case.patient
        if test.ended or not (patient.height_cm or patient.weight_kg):
            return beat
        from drivers.detection.stroke_volume import for_body  # a feed of waves has loaded it already

        return for_body(beat, self._reading, patient.height_cm, patient.weight_kg)

    def _keep_time_of_day(self, *, has_data: bool) -> None:
        """Data can only come late, as a followed file's backlog does, so the earliest estimate is the best."""
        test = self.bed.test
        if test.ended or (test.clock_zero and not has_data):
            return
        try:
            zero = datetime.now() - timedelta(seconds=self.now_s)
        except OverflowError:  # a garbled time
            return
        if test.clock_zero is None or self._dated_test_id != test.id or zero < test.clock_zero - _CLOCK_STEP:
            self.bed.set_clock_zero(zero)
        if has_data:
            self._dated_test_id = test.id

    def _follow_test(self) -> None:
        test = self.bed.test
        self._awake.set(not test.ended)
        if test.id != self._test_id:
            self._test_id = test.id
            self._waves.forget_before(test.begin_s)
            self._keep_time_of_day(has_data=False)

    def _acquire(self) -> None:
        while not self._closing.is_set():
            try:
                events = self._feed.read(0.25)
            except Exception as error:
                log.exception("the driver failed")
                cause = str(error) if isinstance(error, InputError) else type(error).__name__
                self.bed.report("service_fault", f"the driver failed: {cause}")
                self._closing.wait(1.0)
                continue
            if events:
                self._ring.put(events, _PATIENCE_S)
                self._wake()
