"""What the pipeline makes of a beat."""

from collections.abc import Mapping
from operator import attrgetter, itemgetter
from typing import Any, Literal

import msgspec

from drivers.events import Beat
from drivers.markers import MARKER_SEPARATOR
from drivers.signals import SIGNALS

# Why a signal has, or has no, entropy. "absent" was never there; "lost" was, and has stopped.
ChannelState = Literal["absent", "warming_up", "ok", "lost", "poor", "irregular", "coarse", "held"]

_MEASURED = ("time_s", *(signal.column for signal in SIGNALS.values()))
_PASSED_ON = tuple(  # the fields of a beat that are no signal, and so are not judged
    name for name in ("co_l_min", "tpr_dyn_s_cm5", "rb_ms", "lvet_ms", "sv_relative") if name not in _MEASURED
)
BEAT_COLUMNS = (
    *_MEASURED,
    "marker",
    *(f"sampen_{key}" for key in SIGNALS),
    "risk",
    "rejected",
    *(f"baseline_{key}" for key in SIGNALS),
    *_PASSED_ON,
)
_measured_of, _passed_on_of, _by_signal = attrgetter(*_MEASURED), attrgetter(*_PASSED_ON), itemgetter(*SIGNALS)


class JudgedBeat(msgspec.Struct, frozen=True, gc=False):
    """A beat as measured, with what was judged of it. The mappings are keyed like `SIGNALS`."""

    beat: Beat
    markers: tuple[str, ...]  # those set since the beat before
    rejected: Mapping[str, str]  # the reason, for each value kept out of the entropy and the trends
    sampen: Mapping[str, float]
    baseline: Mapping[str, float]  # the patient's own recent SampEn, which a fall is judged against
    risk: float  # 0 to 1, or NaN while it cannot be judged

    def cells(self) -> list[Any]:
        """A value for each of `BEAT_COLUMNS`. A missing number is NaN, and missing text None."""
        return [
            *_measured_of(self.beat),
            MARKER_SEPARATOR.join(self.markers) or None,
            *_by_signal(self.sampen),
            self.risk,
            " ".join([f"{key}:{reason}" for key, reason in self.rejected.items()]) if self.rejected else None,
            *_by_signal(self.baseline),
            *_passed_on_of(self.beat),
        ]

    def row(self) -> dict[str, Any]:
        """The columns of `beats.csv`, which are also the keys of a beat message."""
        return dict(zip(BEAT_COLUMNS, self.cells(), strict=True))
