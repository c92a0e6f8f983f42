"""LabChart records in blocks, one for each time that it is started. This puts them on one time axis."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from drivers.details import Details, warning
from drivers.wavefiles.dataset import Track

_LONGEST_TEST_S = 12 * 3600
_CLOCK_SLACK_S = 1.0  # a block's start is stated more coarsely than its samples are
_UNKNOWN_GAP_S = 10.0  # long enough that no interval is measured across it


class BlockClock:
    """Places each block by the time of day at which it began."""

    def __init__(self) -> None:
        self.clock_zero: datetime | None = None
        self.end_s: float | None = None  # of the block before; its reader keeps this up to date
        self._misplaced = 0

    def start_s(self, began: datetime | None, own_start_s: float = 0.0) -> float:
        """The time of a block's first sample. The first block keeps its own."""
        if self.end_s is None:
            self.clock_zero = began and began - timedelta(seconds=own_start_s)
            return own_start_s
        if began and self.clock_zero:
            start_s = (began - self.clock_zero).total_seconds()
            if self.end_s - _CLOCK_SLACK_S <= start_s <= self.end_s + _LONGEST_TEST_S:
                return max(start_s, self.end_s)
        self._misplaced += 1
        return self.end_s + _UNKNOWN_GAP_S

    def describe(self) -> Details:
        """A warning, if any block could not be placed."""
        text = f"the start of {self._misplaced} of its blocks is missing or out of line, so the gap before is a guess"
        return [warning(text)] if self._misplaced else []


def at_one_rate(tracks: Iterable[Track]) -> tuple[list[Track], Details]:
    """Each channel's tracks at the rate that it mostly has, in order, since a detector cannot change its rate."""
    by_channel: dict[str, dict[float, list[Track]]] = defaultdict(lambda: defaultdict(list))
    for track in tracks:
        by_channel[track.choice.channel][track.rate_hz].append(track)
    kept, details = [], []
    for by_rate in by_channel.values():
        usual = max(by_rate.values(), key=lambda alike: sum(track.end_s - track.start_s for track in alike))
        kept += sorted(usual, key=lambda track: track.start_s)
        if len(by_rate) > 1:
            name, rate_hz = usual[0].choice.label, usual[0].rate_hz
            details.append(warning(f"channel {name} is read only in the blocks where it is sampled at {rate_hz:g} Hz"))
    return kept, details
