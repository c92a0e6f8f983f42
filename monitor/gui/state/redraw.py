"""When a view of a bed is worth drawing again."""

import time
from math import inf

from monitor.gui.state.bed import BedState


class Redraw:
    """Drawing is most of what a display costs, so a view is drawn only for news, and not too often."""

    def __init__(self, bed: BedState, least_interval_s: float) -> None:
        self._bed = bed
        self._least_interval_s = least_interval_s
        self._revision, self._drawn_at = -1, -inf

    def is_due(self) -> bool:
        """True if there is something new, and the last time that it was true is long enough ago."""
        now = time.monotonic()
        if self._revision == self._bed.revision or now - self._drawn_at < self._least_interval_s:
            return False
        self._revision, self._drawn_at = self._bed.revision, now
        return True
