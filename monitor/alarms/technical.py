"""Alarms on silence, and on channels that cannot be judged."""

from collections.abc import Iterator, Mapping
from math import inf

from drivers.events import Fault
from drivers.signals import SIGNALS
from monitor.reading import ChannelState
from monitor.settings import LimitSettings

_BLINDING = ("port_lost", "bed_failed")  # while one holds, silence says nothing about the heart
_BY_STATE = {
    "channel_lost": {"lost": "no {} values"},
    "poor_signal": {"poor": "many {} values are rejected"},
    "irregular_rhythm": {"irregular": "{} entropy is not used"},
    "entropy_unavailable": {"held": "{} is held between beats", "coarse": "{} is too coarse"},
}


class Silence:
    """Each alarm starts at its deadline, however late the tick that reveals it."""

    def __init__(self, settings: LimitSettings) -> None:
        self._settings = settings
        self._since_s = inf
        self._blinded: set[str] = set()

    def beat(self, time_s: float) -> None:
        self._since_s = time_s

    def fault(self, fault: Fault) -> None:
        if fault.name in _BLINDING and fault.active:
            self._blinded.add(fault.name)
        elif fault.name in self._blinded:
            self._blinded.remove(fault.name)
            self._since_s = max(self._since_s, fault.time_s)

    def judge(self, time_s: float, *, is_beat: bool) -> Iterator[tuple[str, str, float]]:
        pause_s, no_data_s = self._settings.pause_s, self._settings.no_data_s
        if self._blinded:
            return
        if self._since_s == inf:
            if time_s >= no_data_s and not is_beat:
                yield "no_data", "no beat has arrived yet", no_data_s
            return
        if time_s > self._since_s + pause_s:
            yield "pause", f"no beat for {pause_s:g} s: asystole, or a lost signal", self._since_s + pause_s
        if time_s > self._since_s + no_data_s:
            yield (
                "no_data",
                f"nothing for {no_data_s:g} s: check the patient, then the device",
                self._since_s + no_data_s,
            )


def channel_conditions(states: Mapping[str, ChannelState]) -> Iterator[tuple[str, str | None]]:
    for alarm, texts in _BY_STATE.items():
        found = [texts[state].format(SIGNALS[key].name) for key, state in states.items() if state in texts]
        yield alarm, "; ".join(found) or None
