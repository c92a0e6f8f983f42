"""Fixed limits, independent of the model and of its baselines."""

from collections.abc import Iterator, Mapping

from drivers.events import Beat
from monitor.alarms.sustained import Sustained
from monitor.settings import LimitSettings

_MARGIN = 1.08  # how far back inside a limit a value must come


class Limits:
    def __init__(self, settings: LimitSettings) -> None:
        self._settings = settings
        self._gates = {"low_pressure": Sustained(4), "low_rate": Sustained(3), "high_rate": Sustained(8)}

    def judge(self, beat: Beat, rejected: Mapping[str, str]) -> Iterator[tuple[str, str | None]]:
        """Values count as measured, so that no filter can hide a collapse. With none, an alarm stays as it is."""
        limits, gates = self._settings, self._gates
        for key, name, value, limit in (
            ("sbp", "systolic", beat.sbp_mmhg, limits.low_systolic_mmhg),
            ("map", "mean pressure", beat.map_mmhg, limits.low_mean_mmhg),
        ):
            if value > 0 and rejected.get(key) not in ("impossible", "flagged", "held"):
                low = gates["low_pressure"].update(value < limit, value >= limit * _MARGIN)
                yield "low_pressure", f"{name} {value:.0f} mmHg (limit {limit:g})" if low else None
                break
        if beat.rri_ms > 0 and rejected.get("rri") not in ("impossible", "flagged"):
            rate, slowest, fastest = 60_000 / beat.rri_ms, limits.low_rate_bpm, limits.high_rate_bpm
            low = gates["low_rate"].update(rate < slowest, rate >= slowest * _MARGIN)
            yield "low_rate", f"{rate:.0f} a minute (limit {slowest:g})" if low else None
            high = gates["high_rate"].update(rate > fastest, rate <= fastest / _MARGIN)
            yield "high_rate", f"{rate:.0f} a minute (limit {fastest:g})" if high else None
