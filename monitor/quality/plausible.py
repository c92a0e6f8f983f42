"""What can be said against a value without looking at the beats before it."""

from drivers.events import Beat
from drivers.signals import Signal


def doubt_about(beat: Beat, signal: Signal, value: float) -> str | None:
    """Why a signal's value in a beat cannot be believed: the "device" distrusts it, or it is "impossible"."""
    key = signal.key
    if key in beat.doubtful:
        return "device"
    if value < signal.lowest or value > signal.highest:
        return "impossible"
    if key in ("sbp", "dbp") and beat.sbp_mmhg <= beat.dbp_mmhg:
        return "impossible"
    return None
