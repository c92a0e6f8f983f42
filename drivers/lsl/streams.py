"""What a stream's samples mean: waves, beats or markers."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite, nan
from typing import Any

import numpy as np

from drivers.events import Beat, Floats, Marker, Wave
from drivers.files.columns import Columns, unit_by_size
from drivers.files.text import OR_CP1252
from drivers.lsl.receiver import Chunk, Description
from drivers.lsl.timing import CommonClock, SampleClock
from drivers.signals import SIGNALS
from drivers.wavefiles.channels import Choice

SILENT_S = 1.5  # Bluetooth senders deliver a wave in chunks of up to a second
BEAT_FIELDS = {key: signal.column for key, signal in SIGNALS.items()} | {"co": "co_l_min", "tpr": "tpr_dyn_s_cm5"}
_AHEAD_S = 30.0  # a stream that begins further than this from the others has a clock of its own
_LEAP_S = 900.0  # a clock that gains this much in one step has been set
_LONGEST_WAVE_S = 0.5
_SHORTEST_BEAT_S = 0.2
_LONGEST_MARKER = 500


class Stream(ABC):
    """One stream that is in use: whether it is well, and where its stamps lie on the common axis."""

    def __init__(self, description: Description, clock: CommonClock) -> None:
        self.title = description.found.title
        self.skipped = 0  # samples that could not be used
        self.problem: str | None = None  # while it is disconnected
        self.heard_at = -inf  # when it last delivered, or its link changed
        self._clock = clock
        self._offset_s: float | None = None
        self._last_s = -_AHEAD_S

    def trouble(self, now: float) -> str | None:
        """Why it cannot be relied on just now."""
        return self.problem

    def link_changed(self, problem: str | None, now: float) -> None:
        """It has been lost, or is back; and then perhaps with another clock."""
        self.problem, self.heard_at, self._offset_s = problem, now, None

    def take(self, chunk: Chunk, now: float) -> None:
        """Take in samples that have just arrived."""
        dated = np.isfinite(chunk.stamps_s)
        self.skipped += int((~dated).sum())
        stamps_s, values = chunk.stamps_s[dated], chunk.values[dated]
        self.heard_at = now
        leaps = np.flatnonzero(np.abs(np.diff(stamps_s)) > _LEAP_S) + 1
        for part_s, part in zip(np.split(stamps_s, leaps), np.split(values, leaps), strict=True):
            if len(part):
                self._decode(part_s, part, now)

    @abstractmethod
    def _decode(self, stamps_s: Floats, values: Any, now: float) -> None:
        """Take in rows whose stamps are finite, and have no leap between them."""

    def _place(self, stamps_s: Floats, now: float) -> Floats:
        """Stamps as times on the axis."""
        first_s, present_s = float(stamps_s[0]), max(self._clock.present_s(now), self._last_s)
        if self._offset_s is None or not self._last_s - _LEAP_S <= first_s + self._offset_s <= present_s + _LEAP_S:
            self._offset_s = self._clock.fitting_offset_s(first_s, self._last_s, present_s + _AHEAD_S)
        if self._offset_s is None:
            self._offset_s = self._clock.new_offset_s(first_s, present_s)
        return stamps_s + self._offset_s


class WaveStream(Stream):
    """A regular stream, some of whose channels are waves. They wait in `waves`, in the order of their starts."""

    def __init__(self, description: Description, clock: CommonClock, choices: Sequence[Choice]) -> None:
        super().__init__(description, clock)
        self.rate_hz = description.found.rate_hz
        self.choices = choices
        self.waves: deque[Wave] = deque()
        self.reached_s = -inf  # the end of the last wave
        self._samples = SampleClock(self.rate_hz, len(choices))

    def trouble(self, now: float) -> str | None:
        """A wave never pauses, so silence is as bad as a lost connection."""
        return self.problem or ("sends nothing" if now - self.heard_at > SILENT_S else None)

    def link_changed(self, problem: str | None, now: float) -> None:
        """Nothing more will follow what is waiting, and the count of samples starts anew."""
        self.release(now, flush=True)
        self._samples = SampleClock(self.rate_hz, len(self.choices))
        super().link_changed(problem, now)

    def release(self, now: float, *, flush: bool = False) -> None:
        """Make waves of the samples whose times are certain."""
        length = max(1, round(_LONGEST_WAVE_S * self.rate_hz))
        for start_s, rows in self._samples.take(now, flush=flush):
            for first in range(0, len(rows), length):
                for choice, samples in zip(self.choices, rows[first : first + length].T, strict=True):
                    time_s = start_s + first / self.rate_hz
                    self.waves.append(Wave(time_s, choice.channel, self.rate_hz, samples.copy()))
            self.reached_s = self._last_s = start_s + len(rows) / self.rate_hz
            self._clock.reach(self.reached_s, now)

    def _decode(self, stamps_s: Floats, values: Any, now: float) -> None:
        columns = [choice.converted(values[:, choice.index]) for choice in self.choices]
        self._samples.push(self._place(stamps_s, now), np.column_stack(columns))
        self.release(now)


class BeatStream(Stream):
    """A stream with one sample for each beat. Its beats wait in `beats`, each with the moment of its arrival."""

    def __init__(self, description: Description, clock: CommonClock, columns: Columns) -> None:
        super().__init__(description, clock)
        self.columns = columns
        self.beats: deque[tuple[Beat, float]] = deque()
        self._stamped_s = -inf

    def _decode(self, stamps_s: Floats, values: Any, now: float) -> None:
        for time_s, row in zip(self._place(stamps_s, now).tolist(), _as_written(values), strict=True):
            beat = self._beat(row)
            # A chest strap sends two intervals in one packet, and so with one stamp.
            step_s, self._stamped_s = time_s - self._stamped_s, time_s
            if time_s < self._last_s + _SHORTEST_BEAT_S:
                is_possible = SIGNALS["rri"].lowest <= beat.rri_ms <= SIGNALS["rri"].highest
                time_s = self._last_s + (beat.rri_ms / 1000 if is_possible else max(step_s, 0.0))
            self._last_s = time_s
            self.beats.append((replace(beat, time_s=round(time_s, 3) + 0.0), now))
        self._clock.reach(self._last_s, now)

    def _beat(self, row: list[float]) -> Beat:
        fields: dict[str, Any] = {}
        for key, column in self.columns.items():
            if not isfinite(value := row[column.index]):
                continue
            if key == "sv_relative":
                fields[key] = bool(value)
            elif key in BEAT_FIELDS:
                if key in ("rri", "tpr") and not column.unit:
                    column.unit = unit_by_size(key, value)
                fields[BEAT_FIELDS[key]] = value if column.factor == 1 else round(value * column.factor, 6)
        return Beat(nan, **fields)


class MarkerStream(Stream):
    """A stream of texts or of numbered triggers. Its markers wait until the axis has begun."""

    def __init__(self, description: Description, clock: CommonClock) -> None:
        super().__init__(description, clock)
        self._is_regular = bool(description.found.rate_hz) and not description.is_text
        self._waiting: list[tuple[float, str]] = []
        self._previous = ""

    def markers(self, now: float) -> list[Marker]:
        """Those that have come since the last call. One from before the first sample is put at 0."""
        if not self._clock.has_started:
            return []
        present_s, markers = self._clock.present_s(now), []
        for stamp_s, text in self._waiting:
            offset_s = self._clock.fitting_offset_s(stamp_s, -_LEAP_S, present_s + _LEAP_S)
            time_s = present_s if offset_s is None else max(0.0, stamp_s + offset_s)
            markers.append(Marker(round(time_s, 3), text))
        self._waiting.clear()
        return markers

    def _decode(self, stamps_s: Floats, values: Any, now: float) -> None:
        for stamp_s, row in zip(stamps_s.tolist(), values.tolist(), strict=True):
            text = " ".join(" ".join(map(_marker_text, row)).split())[:_LONGEST_MARKER]
            if text and not (self._is_regular and text == self._previous):  # a trigger line holds its level
                self._waiting.append((stamp_s, text))
            self._previous = text


def _marker_text(value: bytes | float) -> str:
    if isinstance(value, bytes):
        return value.decode(errors=OR_CP1252).replace("\0", " ")
    return f"Trigger {value:g}" if value and isfinite(value) else ""


def _as_written(values: Any) -> list[list[float]]:
    """Rows of numbers. A 32-bit 120.3 stays 120.3, and does not become 120.30000305."""
    rows: list[list[float]] = (values.astype(str) if values.dtype == np.float32 else values).astype(float).tolist()
    return rows
