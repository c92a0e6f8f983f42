"""An export that another program is still writing."""

import codecs
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from drivers.checks.reading import checked
from drivers.details import MENDED
from drivers.errors import AmbiguousFile, InputError, encodable, naming_file
from drivers.events import Beat, Event, Fault
from drivers.files.columns import find_columns, settle_units
from drivers.files.header import MOST_TITLE_LINES, as_header
from drivers.files.input_file import InputFile
from drivers.files.text import OR_CP1252, encoding_of
from drivers.formats import format_of
from drivers.options import ReadOptions
from drivers.signals import SIGNALS
from drivers.source import LineParser, Origin
from drivers.stream import LineStream

_POLL_S = 0.05
_LONGEST_LOCK_S = 2.0  # less than a pause, so that a lasting lock is named before its silence alarms
_CHUNK_BYTES, _CHUNK_EVENTS = 65_536, 1000
_TAIL_BYTES = 256  # read again each time, to see that the file is still the same
_MARK_BYTES = 4  # fewer cannot show the encoding
_MOST_PREAMBLE_LINES = 20  # from here on, a line that gives nothing counts as a bad one
_FEWEST_JUDGED_LINES = 30  # fewer may all be titles
_CANNOT_FOLLOW = "--follow takes plain text that grows row by row, which this is not"


class FollowedFile:
    """A `Feed` of the beats in a text file: first those that it has, and then each line as it is completed."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        with naming_file(path):
            _check_when_unlocked(path, options)
        self._path = path
        self._options = options
        self._parser = _AnyFormat(path, options)
        self._stream = LineStream(self._parser, "is it a beat table with a header, or a device's text export?")
        self._decoder: codecs.IncrementalDecoder | None = None
        self._offset = 0
        self._tail = b""
        self._lost = False
        self._failing_since: float | None = None
        self._read_ahead: deque[Event] = deque()

    @property
    def origin(self) -> Origin:
        """Live, unless a line of the file says otherwise."""
        return self._stream.origin

    @property
    def skipped(self) -> int:
        """How many lines could not be read."""
        return self._stream.skipped

    def read(self, timeout_s: float) -> list[Event]:
        """The events of the lines that have come since the last call."""
        if self._read_ahead:
            return [self._read_ahead.popleft() for _ in range(min(len(self._read_ahead), _CHUNK_EVENTS))]
        return self._read_on(timeout_s)

    def skip_past(self, known: Sequence[Beat]) -> float | None:
        """Pass over the file up to these beats. Returns its time for the last of them, or None if it lacks them."""
        events: list[Event] = []
        offset = None
        while offset != self._offset:
            offset = self._offset
            events += self._read_on(0)
        wanted = list(map(_values, known))
        latest: deque[str] = deque(maxlen=len(wanted))
        for index, event in enumerate(events):
            if isinstance(event, Beat):
                latest.append(_values(event))
                if list(latest) == wanted:
                    self._read_ahead.extend(events[index + 1 :])
                    return event.time_s
        self._read_ahead.extend(events)
        return None

    def close(self) -> None:
        """Nothing is held open between reads."""

    def _read_on(self, timeout_s: float) -> list[Event]:
        try:
            data = self._new_bytes()
        except OSError as error:
            return self._unreadable(error, timeout_s)
        self._failing_since = None
        if self._lost:
            self._lost = False
            return [Fault(0.0, "port_lost", False)]
        if len(data) < (1 if self._decoder else _MARK_BYTES):
            time.sleep(min(timeout_s, _POLL_S))
            return []
        self._decoder = self._decoder or _decoder_for(data, self._options)
        self._offset += len(data)
        self._tail = (self._tail + data)[-_TAIL_BYTES:]
        return self._stream.push(self._decoder.decode(data))

    def _unreadable(self, error: OSError, timeout_s: float) -> list[Event]:
        """On Windows a writer locks its file while it adds to it or replaces it. Only a lasting lock is a loss."""
        self._failing_since = self._failing_since or time.monotonic()
        if isinstance(error, PermissionError) and time.monotonic() - self._failing_since < _LONGEST_LOCK_S:
            time.sleep(min(timeout_s, _POLL_S))
            return []
        time.sleep(timeout_s)
        was_lost, self._lost = self._lost, True
        cause = encodable(f"{self._path.name}: {error.strerror}")
        return [] if was_lost else [Fault(0.0, "port_lost", True, cause)]

    def _new_bytes(self) -> bytes:
        # Opened anew each time, because on Windows an open file cannot be replaced by its writer.
        with self._path.open("rb") as file:
            file.seek(self._offset - len(self._tail))
            if file.read(len(self._tail)) != self._tail:  # emptied, rewritten or replaced
                self._offset, self._tail, self._decoder = 0, b"", None
                self._stream.restart(mid_line=False)
                self._parser.begin_again()
                file.seek(0)
            return file.read(_CHUNK_BYTES)


def _values(beat: Beat) -> str:
    """As text, since NaN never equals itself. Without the time, which a service may have moved."""
    return " ".join(f"{getattr(beat, signal.column):.3f}" for signal in SIGNALS.values())


def _decoder_for(start: bytes, options: ReadOptions) -> codecs.IncrementalDecoder:
    return codecs.getincrementaldecoder(options.encoding or encoding_of(start))(OR_CP1252)


def _check_when_unlocked(path: Path, options: ReadOptions) -> None:
    deadline = time.monotonic() + _LONGEST_LOCK_S
    while True:
        try:
            return _check_followable(InputFile(path, options))
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(_POLL_S)


def _check_beats_so_far(file: InputFile) -> None:
    """Rows that arrive one by one cannot be mended with hindsight, so refuse a file whose first rows need that."""
    try:
        dataset = checked(format_of(file).read(file), file.options)
    except AmbiguousFile:
        if len(file.lines) >= _FEWEST_JUDGED_LINES:
            raise
    except InputError:  # a bad line, or no beat yet
        return
    else:
        if mends := [text for label, text in dataset.describe() if label == MENDED]:
            raise InputError(f"cannot be followed, since only a finished file is mended: {mends[0]}")


def _check_followable(file: InputFile) -> None:
    """Say at once what is wrong with the part that is there already. Later, trouble can only be an alarm."""
    options = file.options
    if file.is_packed or format_of(file).follow is None:
        raise InputError(_CANNOT_FOLLOW)
    *lines, _ = (
        _decoder_for(file.start, options).decode(file.start).replace("\r\n", "\n").replace("\r", "\n").split("\n")
    )  # whole ones
    if headers := [header for line in lines[:MOST_TITLE_LINES] if (header := as_header(line, options))]:
        names = max(headers, key=lambda header: header.known).names
        settle_units(find_columns(names, options), options.units)
    _check_beats_so_far(file.with_lines(lines))


class _AnyFormat:
    """Holds the first lines back until they show their format, by giving a beat in it."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._path = path
        self._options = options
        self._top: deque[str] = deque(maxlen=MOST_TITLE_LINES)
        self._parser: LineParser | None = None
        self._given: set[int] = set()
        self._given_before: set[int] = set()

    def begin_again(self) -> None:
        """Some programs write the whole file anew each time. What it held before must not become new beats."""
        self._top.clear()
        self._parser = None
        self._given_before |= self._given
        self._given = set()

    def parse(self, line: str) -> list[Event]:
        events = self._parser.parse(line) if self._parser else self._recognise(line)
        prints = [hash(repr(event)) for event in events]  # as text, since NaN never equals itself
        self._given.update(prints)
        return [event for event, each in zip(events, prints, strict=True) if each not in self._given_before]

    def _recognise(self, line: str) -> list[Event]:
        self._top.append(line)
        if (follow := format_of(InputFile(self._path, self._options, "\n".join(self._top))).follow) is None:
            raise InputError(_CANNOT_FOLLOW)
        parser = follow(self._options)
        events: list[Event] = []
        for earlier in self._top:
            try:
                events += parser.parse(earlier)
            except InputError:
                if earlier is line and len(self._top) > _MOST_PREAMBLE_LINES:
                    raise
        # One lone number could be a patient's, at the top of a preamble.
        if len(self._top) < 2 or not any(isinstance(event, Beat) for event in events):
            return []
        self._parser = parser
        return events
