"""What the pipeline makes of a beat."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from drivers.events import Beat
from drivers.markers import MARKER_SEPARATOR
from drivers.signals import SIGNALS

# Why a signal has, or has no, entropy. "absent" was never there; "lost" was, and has stopped.
ChannelState = Literal["absent", "warming_up", "ok", "lost", "poor", "irregular", "coarse", "held"]


@dataclass(frozen=True, slots=True)
class JudgedBeat:
    """A beat as measured, with what was judged of it. The mappings are keyed like `SIGNALS`."""

    beat: Beat
    markers: tuple[str, ...]  # those set since the beat before
    rejected: Mapping[str, str]  # the reason, for each value kept out of the entropy and the trends
    sampen: Mapping[str, float]
    baseline: Mapping[str, float]  # the patient's own recent SampEn, which a fall is judged against
    risk: float  # 0 to 1, or NaN while it cannot be judged

    def row(self) -> dict[str, Any]:
        """The columns of `beats.csv`, which are also the keys of a beat message."""
        beat = self.beat
        return {
            "time_s": beat.time_s,
            **{signal.column: getattr(beat, signal.column) for signal in SIGNALS.values()},
            "marker": MARKER_SEPARATOR.join(self.markers) or None,
            **{f"sampen_{key}": self.sampen[key] for key in SIGNALS},
            "risk": self.risk,
            "rejected": " ".join(f"{key}:{reason}" for key, reason in self.rejected.items()) or None,
            **{f"baseline_{key}": self.baseline[key] for key in SIGNALS},
            "co_l_min": beat.co_l_min,
            "tpr_dyn_s_cm5": beat.tpr_dyn_s_cm5,
            "rb_ms": beat.rb_ms,
            "lvet_ms": beat.lvet_ms,
            "sv_relative": beat.sv_relative,
        }
