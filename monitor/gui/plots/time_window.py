"""Which stretch of a test is on show. No Qt here."""

import time

from monitor.gui.state.bed import BedState
from monitor.gui.state.review import LIVE_LOOK_BACK_S

RECENT_S = 300.0
_SHORTEST_S = 10.0
_SHORTEST_WHOLE_S = 60.0


class TimeWindow:
    """Follows the present until it is moved. In a live test it returns there a minute after the last move."""

    def __init__(self, bed: BedState) -> None:
        self.span_s: float | None = RECENT_S  # None is the whole test
        self._bed = bed
        self._end_s: float | None = None  # None follows the present
        self._moved_at = 0.0

    @property
    def looking_back(self) -> bool:
        """Whether the right edge is in the past."""
        if self._bed.is_live and time.monotonic() - self._moved_at > LIVE_LOOK_BACK_S:
            return False
        return self._end_s is not None and self._bed.start_s < self._end_s < self._bed.now_s

    @property
    def range_s(self) -> tuple[float, float]:
        """The times at the left and right edges."""
        start_s, now_s = self._bed.start_s, self._bed.now_s
        if self.span_s is None:
            return start_s, max(now_s, start_s + _SHORTEST_WHOLE_S)
        end_s = self._end_s if self._end_s is not None and self.looking_back else now_s
        end_s = max(end_s, start_s + self.span_s)
        return end_s - self.span_s, end_s

    def show_latest(self, span_s: float | None) -> None:
        """Follow the present with this many seconds on show, or with None the whole test."""
        self.span_s, self._end_s = span_s, None

    def follow(self) -> None:
        """Return to the present, at the same zoom."""
        self._end_s = None

    def toggle_whole(self) -> None:
        """From anywhere else, the first press returns to the last minutes."""
        self.show_latest(None if self.span_s == RECENT_S and not self.looking_back else RECENT_S)

    def move_to(self, start_s: float, end_s: float) -> None:
        """Show a stretch, or the nearest one that lies within the test."""
        bed = self._bed
        if end_s - start_s > max(bed.now_s - bed.start_s, RECENT_S) + 1:
            self.show_latest(None)
            return
        self.span_s = max(end_s - start_s, _SHORTEST_S)
        end_s = max(end_s, bed.start_s + self.span_s)
        self._end_s = end_s if end_s < bed.now_s else None
        self._moved_at = time.monotonic()

    def zoom(self, factor: float) -> None:
        """Show `factor` times as long a stretch."""
        start_s, end_s = self.range_s
        span_s = (end_s - start_s) * factor
        end_s = (start_s + end_s + span_s) / 2 if self.looking_back else end_s
        self.move_to(end_s - span_s, end_s)

    def centre_on(self, time_s: float) -> None:
        """Put a time in the middle."""
        half_s = (self.span_s or RECENT_S) / 2
        self.move_to(time_s - half_s, time_s + half_s)
