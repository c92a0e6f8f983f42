"""The text of a table of samples, turned into tracks a block at a time, since it may be very large."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf

import numpy as np

from drivers.errors import InputError, LineError
from drivers.events import Floats, Marker
from drivers.files.text import decode_line, is_garbled
from drivers.wavefiles.channels import Choice
from drivers.wavefiles.dataset import Track, check_span
from drivers.wavefiles.grid import BRIDGED_S, Grid
from drivers.wavefiles.rows import WaveRows
from drivers.wavefiles.spool import Spool

_FEWEST_FIRST_ROWS = 1000  # to measure the rates by
_FEWEST_SHARED_TIMES = 5  # fewer may be a recorder's hiccup
_SLOW_CHARACTERS = 8000  # text that needs a closer look is halved until it is this short


class SampleParser:
    """Text to rows of a time and the chosen channels. Markers gather in `markers`."""

    def __init__(self, rows: WaveRows) -> None:
        self.rows = rows
        self.markers: list[Marker] = []
        self._last_s = -inf
        self._footer: LineError | None = None  # the fault in a line of words, which counts only if samples follow

    def parse(self, text: str, above: int) -> Floats:
        """Whole lines, which have so many others above them in the file."""
        parts = [part for part in self._parts(text, above) if len(part)]
        return np.concatenate(parts) if parts else np.empty((0, 1 + len(self.rows.choices)))

    def _parts(self, text: str, above: int) -> Iterator[Floats]:
        block = None if self._footer else self.rows.many(text)
        if block is not None and (np.diff(block[:, 0], prepend=self._last_s) >= 0).all():
            self._last_s = block[-1, 0]
            yield block
        elif len(text) > _SLOW_CHARACTERS and 0 < (half := text.find("\n", len(text) // 2) + 1) < len(text):
            yield from self._parts(text[:half], above)
            yield from self._parts(text[half:], above + text.count("\n", 0, half))
        else:
            yield np.array(list(self._row_by_row(text, above)))

    def _row_by_row(self, text: str, above: int) -> Iterator[list[float]]:
        for line, record in enumerate(text.rstrip("\x1a\0").removesuffix("\n").split("\n"), above + 1):
            try:
                samples, marked = self.rows.one(decoded := decode_line(record))
                if marked and decoded != record and is_garbled(decoded):
                    raise InputError("its text is in neither UTF-8 nor cp1252; name its code page with --encoding")
            except InputError as error:
                self._footer = self._footer or LineError(error, line)
                if not record.lstrip('" ')[:1].isalpha():
                    raise self._footer from None
                continue
            self.markers += [Marker(max(marker.time_s, self._last_s), marker.text) for marker in marked]
            if samples:
                if self._footer:
                    raise self._footer
                if samples[0] < self._last_s:
                    raise LineError("its time is earlier than that of the row before", line)
                self._last_s = samples[0]
                yield samples

    def blocks(self, texts: Iterable[str], above: int) -> Iterator[Floats]:
        """The rows of one text after another."""
        for text in texts:
            yield self.parse(text, above)
            above += text.count("\n")


class TrackBuilder:
    """Puts rows on each channel's own even grid, and keeps the samples in temporary files."""

    def __init__(self, choices: Sequence[Choice]) -> None:
        self._choices = choices
        self._spools = {choice.channel: Spool(choice) for choice in choices}
        self._waiting: list[Floats] = []
        self._grid: Grid | None = None
        self._start_s = 0.0

    def add(self, block: Floats) -> None:
        """The next rows."""
        self._waiting.append(block)
        if self._grid or sum(map(len, self._waiting)) >= _FEWEST_FIRST_ROWS:
            self._store()

    def tracks(self) -> list[Track]:
        """Of the channels that have any samples."""
        if not self._grid and sum(map(len, self._waiting)) < 2:
            raise InputError("has a header but no samples")
        self._store()
        return [track for spool in self._spools.values() if spool.has_samples for track in spool.tracks()]

    def _store(self) -> None:
        blocks, self._waiting = [block for block in self._waiting if len(block)], []
        if not blocks:
            return
        block = np.concatenate(blocks)
        _refuse_coarse(block[:, 0])
        if not self._grid:
            self._grid, self._start_s = Grid(self._choices, block), block[0, 0]
        check_span(block[-1, 0] - self._start_s)
        for wave in self._grid.waves(block):
            if wave.channel in self._spools:
                self._spools[wave.channel].append(wave)


def _refuse_coarse(times_s: Floats) -> None:
    """Rows that share a time would fall on one sample, with holes between that hide the beats."""
    steps_s = np.diff(times_s)
    jumps_s = steps_s[2:][(steps_s[:-2] == 0) & (steps_s[1:-1] == 0) & (steps_s[2:] > BRIDGED_S)]
    if len(jumps_s) >= _FEWEST_SHARED_TIMES:
        raise InputError(
            f"its rows share times that are {np.median(jumps_s):.3g} s apart, as if rounded by a spreadsheet; "
            "if the rows are evenly spaced, give --column time=none --rate HZ"
        )


def tracks_of(
    parser: SampleParser, texts: Iterable[str], above: int, adjust: Callable[[Floats], Floats] = lambda block: block
) -> list[Track]:
    """All the rows of a table that has one header. `adjust` may change each block's values."""
    builder = TrackBuilder(parser.rows.choices)
    for block in parser.blocks(texts, above):
        builder.add(adjust(block))
    return builder.tracks()
