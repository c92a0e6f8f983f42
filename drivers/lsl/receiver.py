"""The connection to one stream, kept by a thread of its own so that no other stream waits for it."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from drivers.errors import InputError
from drivers.events import Floats
from drivers.lsl.discovery import SEARCH_S, FoundStream, find_streams, library, tidy
from drivers.source import Origin, announced_origin

_ANSWER_S = 4.0  # for a sender to describe itself, and to tell its clock
_GATHER_S = 0.05  # regular samples are handed on in batches of this long
_MOST_VALUES, _MOST_SAMPLES = 2**18, 4096  # in one batch
_MOST_CHANNELS = 4096
_ASK_AFTER_S, _MOST_UNANSWERED = 3.0, 3  # a quiet stream is looked for, since a pulled cable closes no connection
_RESTART_S = 5.0  # a restarted sender may offer its new stream this long before the old one's last sign of life


@dataclass(frozen=True, slots=True)
class Chunk:
    """Samples in rows, and their time stamps on this machine's LSL clock."""

    stamps_s: Floats
    values: NDArray[Any]  # numbers, or the bytes of texts


@dataclass(frozen=True, slots=True)
class Link:
    """The stream has been lost, for the reason given, or with None is back."""

    problem: str | None


@dataclass(frozen=True, slots=True)
class Description:
    """What a stream says of itself once it is connected."""

    found: FoundStream
    channels: tuple[tuple[str, str, str], ...] = ()  # a label, a unit and a type each; many senders give none
    is_text: bool = False
    origin: Origin = "live"


class Receiver:
    """Hands on one stream's chunks, says when it is lost, and connects again as soon as it is back.

    LSL's own silent recovery is off, because a loss must raise an alarm. So is its smoothing of time stamps, which
    would spread a hole over the samples around it.
    """

    def __init__(self, found: FoundStream) -> None:
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        try:
            self._inlet, self.description = _connect(found)
        except (RuntimeError, UnicodeDecodeError) as error:  # all of pylsl's errors
            raise _unreachable(found) from error
        self._alive_s = 0.0  # on the sender's clock, when it last gave a sign of life

    def start(self, deliver: Callable[[Chunk | Link], None]) -> None:
        """Subscribe. `deliver` is called on the receiver's own thread."""
        try:
            self._subscribe(self._inlet)
        except RuntimeError as error:
            raise _unreachable(self.description.found) from error
        self._thread = threading.Thread(target=self._run, args=(deliver,), name="lsl", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """End the subscription, and the thread."""
        self._closing.set()
        if self._thread:
            self._thread.join(3 * _ANSWER_S)
        self._inlet = None  # pylsl disconnects when the last reference goes

    def _subscribe(self, inlet: Any) -> None:
        self._correction_s: float = inlet.time_correction(_ANSWER_S)
        inlet.open_stream(_ANSWER_S)
        self._note_life()

    def _note_life(self) -> None:
        self._alive_s = library().local_clock() - self._correction_s

    def _run(self, deliver: Callable[[Chunk | Link], None]) -> None:
        while not self._closing.is_set():
            with suppress(RuntimeError):
                self._receive(deliver)
            if not self._closing.is_set():
                deliver(Link("is gone; trying to reconnect"))
                self._reconnect(deliver)

    def _receive(self, deliver: Callable[[Chunk | Link], None]) -> None:
        """Returns or raises once the stream is lost."""
        pylsl, found = library(), self.description.found
        most = min(_MOST_SAMPLES, _MOST_VALUES // found.channels)
        fewest = None if found.rate_hz and not self.description.is_text else 1
        ask_at, unanswered = time.monotonic() + _ASK_AFTER_S, 0
        while not self._closing.is_set() and unanswered < _MOST_UNANSWERED:
            values, stamps_s = self._inlet.pull_chunk(_GATHER_S, most, min_samples=fewest, as_numpy=True)
            if len(stamps_s):
                with suppress(RuntimeError):  # the last estimate serves until there is a new one
                    self._correction_s = self._inlet.time_correction(0.0)
                deliver(Chunk(stamps_s + self._correction_s, values))
            elif time.monotonic() < ask_at:
                continue
            elif not pylsl.resolve_byprop("uid", found.info.uid(), timeout=SEARCH_S):
                unanswered += 1
                continue
            ask_at, unanswered = time.monotonic() + _ASK_AFTER_S, 0
            self._note_life()

    def _reconnect(self, deliver: Callable[[Chunk | Link], None]) -> None:
        while not self._closing.is_set():
            if not (found := self._successor(find_streams(SEARCH_S))):
                continue
            with suppress(RuntimeError, UnicodeDecodeError, InputError):
                inlet, description = _connect(found)
                if _layout(description) != _layout(self.description):
                    deliver(Link("is back with other channels; restart the monitor to use it"))
                    continue
                self._subscribe(inlet)
                self._inlet, self.description = inlet, description
                deliver(Link(None))
                return

    def _successor(self, present: list[FoundStream]) -> FoundStream | None:
        """The same source again. A namesake that was sending all along may be another patient's, and is left alone."""
        old = self.description.found
        namesakes = [each for each in present if (each.name, each.kind) == (old.name, old.kind)]
        same = [each for each in namesakes if old.source_id and each.source_id == old.source_id] or [
            each
            for each in namesakes
            if each.host == old.host
            and (each.info.uid() == old.info.uid() or each.info.created_at() > self._alive_s - _RESTART_S)
        ]
        return same[0] if len(same) == 1 else None


def _connect(found: FoundStream) -> tuple[Any, Description]:
    pylsl = library()
    if not 0 < found.channels <= _MOST_CHANNELS:
        raise InputError(f"the LSL stream {found.title} has {found.channels} channels; the limit is {_MOST_CHANNELS}")
    inlet = pylsl.StreamInlet(found.info, recover=False)
    info = inlet.info(_ANSWER_S)
    with suppress(RuntimeError):  # only sets the measurement going, so that all streams measure at the same time
        inlet.time_correction(0.0)
    channels: list[tuple[str, str, str]] = []
    element = info.desc().child("channels").child("channel")
    while not element.empty() and len(channels) < found.channels:
        label, unit, kind = (tidy(element.child_value(key)) for key in ("label", "unit", "type"))
        channels.append((label or tidy(element.child_value("name")), unit, kind))
        element = element.next_sibling("channel")
    origin = announced_origin(f"# {info.desc().child_value('origin')}") or "live"
    return inlet, Description(found, tuple(channels), info.channel_format() == pylsl.cf_string, origin)


def _layout(description: Description) -> object:
    return description.found.channels, description.found.rate_hz, description.channels, description.is_text


def _unreachable(found: FoundStream) -> InputError:
    return InputError(
        f"the LSL stream {found.title} is on {found.host}, but does not answer; is a firewall in the way?"
    )
