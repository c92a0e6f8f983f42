"""From what the streams deliver to the events of a feed: beats, markers in their place, and losses."""

from bisect import insort
from collections.abc import Sequence

from drivers.events import Beat, Event, Fault, FaultName, Marker, Tick
from drivers.lsl.joining import Detection, Joining
from drivers.lsl.receiver import Chunk, Link
from drivers.lsl.streams import SILENT_S, BeatStream, MarkerStream, Stream, WaveStream
from drivers.lsl.timing import CommonClock
from drivers.options import NO_OPTIONS, ReadOptions

_MARKER_WAIT_S = 1.5  # a marker waits for the beats before it, but not for ever


class Merger:
    """Makes one sequence of events of all streams. It has no network, and is told the time.

    The beats come from the waves, or else from the stream that has RR; further streams of beats fill them in. The loss
    of all of these is the fault `port_lost`. Any lesser loss is `stream_lost`, under which a pause still alarms.
    """

    def __init__(self, streams: Sequence[Stream], clock: CommonClock, options: ReadOptions = NO_OPTIONS) -> None:
        self._streams, self._clock = streams, clock
        self._waves = [stream for stream in streams if isinstance(stream, WaveStream)]
        of_beats = [stream for stream in streams if isinstance(stream, BeatStream)]
        self._beats = sorted(of_beats, key=lambda stream: "rri" not in stream.columns)
        self._sources: list[Stream] = [*self._waves, *self._beats]
        self._detection = Detection(self._waves, options) if self._waves else None
        self._joinings = [Joining(stream) for stream in self._beats[0 if self._waves else 1 :]]
        self._markers: list[Marker] = []
        self._faults: dict[FaultName, str | None] = {"port_lost": None, "stream_lost": None}
        self._time_s = 0.0  # of the last beat or tick

    def step(self, arrivals: Sequence[tuple[Stream, Chunk | Link]], now: float) -> list[Event]:
        """Take in what has arrived, and return the events that are ready."""
        for stream, arrival in arrivals:
            if isinstance(arrival, Link):
                stream.link_changed(arrival.problem, now)
            else:
                self._wait_for_others(stream, now)
                stream.take(arrival, now)
        return self._with_losses(self._with_markers(self._joined_beats(now), now), now)

    def _wait_for_others(self, stream: Stream, now: float) -> None:
        """The first stream to speak, at the start or after a silence of all waves, gives the rest time to follow."""
        ends_silence = stream in self._waves and all(each.trouble(now) for each in self._waves)
        if ends_silence or not self._clock.has_started:
            for other in self._streams:
                other.heard_at = now

    def _joined_beats(self, now: float) -> list[Event]:
        events: list[Event] = []
        if self._detection:
            events = self._detection.step(now)
        while not self._detection and self._beats[0].beats:
            events.append(self._beats[0].beats.popleft()[0])
        is_detecting = not all(stream.trouble(now) for stream in self._waves)
        for joining in self._joinings:
            events = joining.step(events, now, lead_ticks=is_detecting)
        return events

    def _with_markers(self, events: list[Event], now: float) -> list[Event]:
        for stream in self._streams:
            for marker in stream.markers(now) if isinstance(stream, MarkerStream) else ():
                insort(self._markers, marker, key=lambda marker: marker.time_s)
        marked: list[Event] = []
        for event in events:
            if isinstance(event, Beat | Tick):
                self._time_s = event.time_s
                marked += self._markers_until(event.time_s)
            marked.append(event)
        is_catching_up = any(stream.waves for stream in self._waves)
        return marked + self._markers_until(self._time_s if is_catching_up else self._overdue_s(now))

    def _overdue_s(self, now: float) -> float:
        return max(self._time_s, self._clock.present_s(now) - _MARKER_WAIT_S)

    def _markers_until(self, time_s: float) -> list[Marker]:
        due = [marker for marker in self._markers if marker.time_s <= time_s]
        del self._markers[: len(due)]
        return due

    def _with_losses(self, events: list[Event], now: float) -> list[Event]:
        troubles = {stream: trouble for stream in self._streams if (trouble := stream.trouble(now))}
        text = "; ".join(f"{stream.title} {trouble}" for stream, trouble in troubles.items())
        if all(source in troubles for source in self._sources):
            if self._clock.has_started or any(source.problem for source in self._sources):  # else it is "no data"
                return events + self._change("port_lost", text) + self._change("stream_lost", None)
            return events
        if self._faults["port_lost"]:
            # It ends only when beats can be seen again, and by the data's time, so that the gap is no pause.
            first = next((event for event in events if isinstance(event, Beat | Tick)), None)
            if not first and all(stream in troubles for stream in self._beats):
                return events
            events = [*([Tick(first.time_s)] if first else []), *self._change("port_lost", None), *events]
        # A sender's streams start and stop one by one, so a lesser loss counts only once it has lasted.
        is_lasting = self._clock.has_started and any(now - stream.heard_at > SILENT_S for stream in troubles)
        return events + self._change("stream_lost", text if is_lasting else None)

    def _change(self, name: FaultName, text: str | None) -> list[Event]:
        if text == self._faults[name]:
            return []
        self._faults[name] = text
        return [Fault(self._time_s, name, text is not None, text or "")]
