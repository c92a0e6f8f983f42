"""Looking back at the waves: which moment is frozen, and fetching it from the service. No Qt here."""

import time
from copy import deepcopy
from functools import partial
from math import inf

from drivers.events import Span
from monitor.gui.state.bed import BedState
from monitor.gui.state.waves import KEPT_S, RecentWave
from monitor.wire.commands import FetchWaves, Reply

LIVE_LOOK_BACK_S = 60.0  # a display left on the past would hide the patient, so it returns by itself
_FETCHED_S = 2 * KEPT_S  # more than is on show, so that a little scrolling needs no new request
_RETRY_S = 0.5
_NOTHING: Span = (inf, -inf)


class WaveReview:
    """While `centre_s` is set, the strips are frozen there and show `waves`. `poll` keeps those up to date."""

    def __init__(self, bed: BedState) -> None:
        self.centre_s: float | None = None
        self.moment_s: float | None = None  # what was clicked, which stays marked as the strips scroll
        self.span_s = KEPT_S  # what the widest strip shows; the strips set it
        self.waves: dict[str, RecentWave] = {}
        self.problem = ""  # why the waves could not be fetched
        self._bed = bed
        self._test = ""
        self._frozen_s = 0.0
        self._fetched = _NOTHING
        self._ask_at = 0.0  # infinite while an answer is awaited
        self._used_at = 0.0

    @property
    def is_frozen(self) -> bool:
        """Whether the strips show the past."""
        return self.centre_s is not None

    @property
    def range_s(self) -> Span:
        """The stretch on show while frozen."""
        return _NOTHING if self.centre_s is None else (self.centre_s - self.span_s / 2, self.centre_s + self.span_s / 2)

    @property
    def centres_s(self) -> Span:
        """How far the centre can go each way, with the strip still inside the test."""
        first_s = self._bed.start_s - 1 + self.span_s / 2  # the first beat needs a little room before it
        return first_s, max(first_s, self._last_s - self.span_s / 2)

    @property
    def is_complete(self) -> bool:
        """Whether all that the service has of the stretch on show has arrived."""
        start_s, end_s = self.range_s
        return self._fetched[0] <= start_s and min(end_s, self._last_s) <= self._fetched[1]

    @property
    def returns_in_s(self) -> float:
        """How long until the strips go live by themselves, which in a replay they never do."""
        return self._used_at + LIVE_LOOK_BACK_S - time.monotonic() if self._bed.is_live else inf

    def freeze(self, moment_s: float | None = None) -> None:
        """Show the waves around a moment, or hold those that are on the screen."""
        self.moment_s = moment_s
        self.move_to(self._bed.now_s - self.span_s / 2 if moment_s is None else moment_s)

    def scroll(self, by_s: float) -> None:
        """Move through the test, from the present if the strips were live."""
        self.move_to((self._bed.now_s - self.span_s / 2 if self.centre_s is None else self.centre_s) + by_s)

    def move_to(self, centre_s: float) -> None:
        """Freeze with this time in the middle, or as near to it as the test's ends allow."""
        if not self.is_frozen:
            # The last seconds are here already, and can be shown at once, even with no link.
            self.waves, self._fetched, self.problem = deepcopy(self._bed.waves), _NOTHING, ""
            self._test, self._frozen_s = self._bed.test, self._bed.now_s
        first_s, last_s = self.centres_s
        self.centre_s = min(max(centre_s, first_s), last_s)
        self.stay()

    def stay(self) -> None:
        """Somebody is still looking, so put off the return to the present."""
        self._used_at = time.monotonic()

    def resume(self) -> None:
        """Go back to the present."""
        self.centre_s, self.moment_s, self.waves = None, None, {}

    def poll(self) -> None:
        """Return to the present when it is time, and ask for the waves that are missing."""
        if self.is_frozen and (self.returns_in_s <= 0 or self._test != self._bed.test or self._has_new_high_alarm):
            self.resume()
        if self.centre_s is not None and not self.is_complete and self._ask_at <= time.monotonic():
            self._ask_at = inf
            command = FetchWaves(self.centre_s - _FETCHED_S / 2, self.centre_s + _FETCHED_S / 2)
            covered = (command.from_s, min(command.to_s, self._last_s))
            self._bed.send(command, partial(self._take, self._test, covered))

    @property
    def _last_s(self) -> float:
        return self._bed.replay.end_s if self._bed.replay else self._bed.now_s

    @property
    def _has_new_high_alarm(self) -> bool:
        """Then it is the present ECG that must be seen."""
        is_new = (each.priority == "high" and each.start_s > self._frozen_s for each in self._bed.alarms.history)
        return self._bed.is_live and any(is_new)

    def _take(self, test: str, covered: Span, reply: Reply) -> None:
        is_final = not (reply.error or reply.more)
        self._ask_at = 0.0 if is_final else time.monotonic() + _RETRY_S
        if not self.is_frozen or test != self._test:  # the answer may even be about the patient before
            return
        self.problem = reply.error or ""
        if is_final:
            self._fetched = covered
        if reply.waves:
            self.waves = {}
            for chunk in reply.waves:
                self.waves.setdefault(chunk.channel, RecentWave(kept_s=inf)).append(chunk)
