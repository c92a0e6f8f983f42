"""What every live source of lines needs: bad lines counted, noise reported, and time kept going forward."""

import time
from dataclasses import replace
from typing import Protocol

from drivers.errors import InputError
from drivers.events import Beat, Event, Fault
from drivers.files.text import LineSplitter
from drivers.source import Origin

_NOISE_BYTES = 400  # more than a device's preamble; a wrong baud rate gives this within seconds
_LEAP_S = 900.0  # a device clock that gains this much on the wall clock in one beat has been set
_ANNOUNCED: dict[str, Origin] = {"# simulated": "simulated", "SIMULATED": "simulated", "# replayed": "replayed"}


class LineParser(Protocol):
    def parse(self, line: str) -> list[Event]:
        """The events of one line. Raises `InputError` for a bad one."""


class LineStream:
    def __init__(self, parser: LineParser, noise_hint: str) -> None:
        self.parser = parser
        self.origin: Origin = "live"
        self.skipped = 0
        self._noise_hint = noise_hint
        self._splitter = LineSplitter()
        self._drop_line = self._noisy = False
        self._unread_bytes = 0
        self._shift_s = 0.0
        self._last: tuple[float, float] | None = None  # the latest beat's time, and when it came

    def restart(self, *, mid_line: bool) -> None:
        self._splitter = LineSplitter()
        self._drop_line = mid_line

    def push(self, text: str) -> list[Event]:
        events: list[Event] = []
        self._unread_bytes += len(text)
        if self._drop_line and (ends := [i for i in map(text.find, "\r\n") if i >= 0]):
            text, self._drop_line = text[min(ends) :], False
        for line in [] if self._drop_line else self._splitter.push(text):
            events += self._parse(line)
        if self._noisy != (noisy := self._unread_bytes > _NOISE_BYTES):
            self._noisy = noisy
            events.append(Fault(0.0, "line_noise", noisy, f"data arrive but hold no beats; {self._noise_hint}"))
        return events

    def _parse(self, line: str) -> list[Event]:
        for prefix, origin in _ANNOUNCED.items():
            if line.startswith(prefix):
                self.origin = origin
                return []
        try:
            events = self.parser.parse(line)
            self._unread_bytes = 0  # a row of samples is sound, though it gives no event of its own
            return [self._place(event) for event in events]
        except InputError:
            self.skipped += 1
            return []

    def _place(self, event: Event) -> Event:
        now = time.monotonic()
        if self._last and isinstance(event, Beat):
            last_s, arrived = self._last
            step_s = event.time_s + self._shift_s - last_s
            passed_s = max(event.rri_ms / 1000 if event.rri_ms > 0 else 0.0, now - arrived)
            if step_s < 0 or step_s > passed_s + _LEAP_S:
                self._shift_s += passed_s - step_s
        if self._shift_s:
            event = replace(event, time_s=round(event.time_s + self._shift_s, 6))
        if isinstance(event, Beat):
            self._last = (event.time_s, now)
        return event
