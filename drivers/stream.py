"""What every live source of lines needs: bad lines counted, noise reported, and time kept going forward."""

import re
from dataclasses import replace

from drivers.clock import DeviceClock
from drivers.errors import InputError
from drivers.events import Beat, Event, Fault, Marker
from drivers.files.text import LineSplitter
from drivers.source import LineParser, Origin, announced_origin

_NOISE_CHARACTERS = 400  # more than a device's preamble; a wrong baud rate gives this within seconds
_STOOD_STILL_S = 60.0
_MOST_FRESH_EVENTS = 5  # more than this at once are a backlog, whose times are right though they come late


class LineStream:
    """Turns text, in whatever pieces it arrives, into events."""

    def __init__(self, parser: LineParser, noise_hint: str, *, has_clock: bool = True) -> None:
        self.parser = parser
        self.origin: Origin = "live"
        self.skipped = 0
        self._noise_hint = noise_hint
        self._splitter = LineSplitter()
        self._clock = DeviceClock()
        self._has_clock = has_clock
        self._mid_line = False
        self._noisy = False
        self._unread = 0  # characters since the last sound line

    def restart(self, *, mid_line: bool) -> None:
        """Forget the unfinished line. With `mid_line`, what comes first is the tail of another."""
        self._splitter = LineSplitter()
        self._mid_line = mid_line

    def push(self, text: str) -> list[Event]:
        """The events of the lines that this text completes."""
        self._unread += len(text)
        if self._mid_line:
            _, *rest = re.split("[\r\n]", text, maxsplit=1)
            text, self._mid_line = "".join(rest), not rest
        events = self._parse(self._splitter.push(text))
        noisy = self._unread > _NOISE_CHARACTERS
        if noisy != self._noisy:
            self._noisy = noisy
            events.append(Fault(0.0, "line_noise", noisy, f"data arrive but hold no beats; {self._noise_hint}"))
        return events

    def _parse(self, lines: list[str]) -> list[Event]:
        events: list[Event] = []
        still_to_parse = sum(map(len, lines))
        for line in lines:
            still_to_parse -= len(line)
            if origin := announced_origin(line):
                self.origin = origin
                continue
            try:
                events += self.parser.parse(line)
                self._unread = still_to_parse  # a row of samples is sound, though it gives no event of its own
            except InputError:
                self.skipped += 1
        if events and not self._has_clock:
            self._clock.allow_for_losses(events[-1].time_s)
        elif _are_a_few_beats(events):
            # A table of bare intervals, or a device that was stopped, goes on as if no time had passed. Without the
            # gap, nothing would show that the next patient's beats are not the last one's.
            self._clock.allow_for_losses(events[-1].time_s, _STOOD_STILL_S)
        return list(map(self._place, events))

    def _place(self, event: Event) -> Event:
        if isinstance(event, Beat):
            time_s = self._clock.place(event.time_s, event.rri_ms / 1000)
        elif isinstance(event, Marker):
            time_s = self._clock.place_aside(event.time_s)
        else:
            time_s = event.time_s + self._clock.shift_s
        return event if time_s == event.time_s else replace(event, time_s=round(time_s, 6))


def _are_a_few_beats(events: list[Event]) -> bool:
    return 0 < len(events) <= _MOST_FRESH_EVENTS and all(isinstance(event, Beat | Marker) for event in events)
