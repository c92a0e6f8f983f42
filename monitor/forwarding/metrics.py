"""Which measured value each patient alarm is about, in the codes of ISO/IEEE 11073 (MDC)."""

from typing import NamedTuple

from drivers.signals import SIGNALS
from monitor.wire.messages import AlarmMessage, BeatMessage

_MMHG, _PER_MINUTE, _NO_UNIT = (
    "266016^MDC_DIM_MMHG^MDC",
    "264864^MDC_DIM_BEAT_PER_MIN^MDC",
    "262656^MDC_DIM_DIMLESS^MDC",
)
# MDC has no codes for these two, so they take the first of its private range.
_RISK = "192512^MDC_PRIVATE_192512^MDC^192512^Presyncope risk index^99PSM"
_ENTROPY = "192513^MDC_PRIVATE_192513^MDC^192513^Sample entropy^99PSM"
_LARGEST = 1e6  # beyond this a device sent nonsense, which an HL7 number has no way to spell


class Metric(NamedTuple):
    """A coded measurement. Its value is None if the latest beat lacks it."""

    code: str
    unit: str
    value: float | None


def metric_of(alarm: AlarmMessage, beat: BeatMessage | None) -> Metric | None:
    """None for an alarm that is about no one value, as a technical alarm is."""

    def measured(key: str) -> float | None:
        value: float | None = getattr(beat, key, None)
        return value if value is not None and abs(value) < _LARGEST else None

    match alarm.alarm:
        case "pause" | "low_rate" | "high_rate" | "ventricular_flutter":
            rri_ms = measured("rri_ms") or 0.0
            return Metric("147842^MDC_ECG_HEART_RATE^MDC", _PER_MINUTE, 60_000 / rri_ms if rri_ms >= 1 else None)
        case "low_pressure" if SIGNALS["map"].name in alarm.text:
            return Metric("150039^MDC_PRESS_BLD_ART_ABP_MEAN^MDC", _MMHG, measured("map_mmhg"))
        case "low_pressure":
            return Metric("150037^MDC_PRESS_BLD_ART_ABP_SYS^MDC", _MMHG, measured("sbp_mmhg"))
        case "falling_complexity":
            entropies = [(measured(f"sampen_{key}"), measured(f"baseline_{key}")) for key in SIGNALS]
            shares = [(now / baseline, now) for now, baseline in entropies if now is not None and baseline]
            return Metric(_ENTROPY, _NO_UNIT, min(shares)[1] if shares else None)  # the one that fell furthest
        case "presyncope":
            return Metric(_RISK, _NO_UNIT, measured("risk"))
    return None
