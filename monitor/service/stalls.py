"""Notices that the monitor itself was frozen or asleep, so that its silence is not taken for the patient's."""

from collections.abc import Callable
from math import inf

from drivers.clock import elapsed_s
from drivers.events import Beat, Fault, Tick

_HITCH_S = 0.5  # the loop turns twenty times a second, so after this long beats may be waiting unread
_STALL_S = 3.0  # as long as a pause: an alarm could have been missed
_CATCHING_UP_S = 0.4  # for the driver's thread to read what has been waiting
_WARY_S = 5.0  # if the system's buffer overflowed, the hole shows at the first fresh beat
_HOLE_S, _SLACK_S = 2.0, 0.5


class StallWatch:
    """Measures the time between the turns of the loop.

    Each fault that it gives ends at once. That is enough to make the pipeline measure silence afresh, and a real
    asystole straight afterwards is not hidden.
    """

    def __init__(self, clock: Callable[[], float] = elapsed_s) -> None:
        self.is_catching_up = False  # silence says nothing yet
        self._clock = clock
        self._turned_at = clock()
        self._woke_at = -inf
        self._unconfessed_s = 0.0

    def turn(self) -> None:
        """Call at every turn of the loop."""
        now = self._clock()
        gap_s, self._turned_at = now - self._turned_at, now
        if gap_s >= _STALL_S:
            self._unconfessed_s += gap_s
        # Not twice in a row, or a loop that is always slow would never judge a silence.
        if gap_s >= _STALL_S or (gap_s >= _HITCH_S and not self.is_catching_up):
            self._woke_at = now
        self.is_catching_up = now - self._woke_at < _CATCHING_UP_S

    def confession(self, now_s: float) -> list[Fault]:
        """Once it has caught up: the alarm for a stall. It latches, and so stays on show."""
        stalled_s, self._unconfessed_s = self._unconfessed_s, 0.0
        if not stalled_s:
            return []
        detail = f"the computer was frozen or asleep for {stalled_s:.0f} s, and watched nobody"
        return [Fault(now_s, "monitor_stalled", True, detail), Fault(now_s, "monitor_stalled", False)]

    def hole_before(self, event: Beat | Tick, last_s: float) -> list[Fault]:
        """Soon after a hitch, a step in the data's time that the beat's own interval does not explain is a loss."""
        step_s = event.time_s - last_s
        is_explained = isinstance(event, Beat) and event.rri_ms / 1000 >= step_s - _SLACK_S
        if step_s < _HOLE_S or is_explained or self._turned_at - self._woke_at > _WARY_S:
            return []
        detail = f"{step_s:.0f} s of data were lost while the monitor was not running"
        return [Fault(last_s, "beats_lost", True, detail), Fault(event.time_s, "beats_lost", False)]
