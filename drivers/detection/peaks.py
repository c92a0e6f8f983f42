"""Picks the beats out of a pulse-like envelope. The ECG and the pressure wave share it."""

from typing import NamedTuple

import numpy as np

from drivers.compiled import compiled
from drivers.events import Floats

_INDEX, _PREVIOUS, _TOP, _TOP_AT, _LAST_AT, _LAST, _INTERVAL, _QUIET, _COUNT, _HEIGHTS = range(10)
_REMEMBERED = 8


class Rules(NamedTuple):
    """Shares are of the recent beats' usual height."""

    hold_s: float  # a peak must stand unbeaten this long
    early_share: float  # needed straight after a beat
    due_share: float  # needed once the next is due; it falls no further, so an asystole stays empty
    echo_s: float  # a T wave or a dicrotic wave comes within this time,
    echo_share: float  # and is below this share of its own beat
    contrast: float  # over the envelope's quiet level
    least: float


class PeakPicker:
    def __init__(self, rate_hz: float, rules: Rules) -> None:
        self._rate_hz, self._rules = float(rate_hz), np.array(rules, dtype=float)
        self._state = np.zeros(_HEIGHTS + _REMEMBERED)
        self._state[[_LAST_AT, _INTERVAL]] = -rate_hz, rate_hz

    def push(self, envelope: Floats) -> Floats:
        """The peaks that are now confirmed, as indices from the very first sample."""
        return _pick(envelope, self._state, self._rules, self._rate_hz)


@compiled
def _pick(envelope: Floats, state: Floats, rules: Floats, rate_hz: float) -> Floats:
    hold, found, count = rules[0] * rate_hz, np.empty(int(len(envelope) / rules[0] / rate_hz) + 1), 0
    index, previous, top, top_at, quiet = state[_INDEX], state[_PREVIOUS], state[_TOP], state[_TOP_AT], state[_QUIET]
    for value in envelope:
        quiet += (value - quiet) * (8.0 if value < quiet else 0.3) / rate_hz
        if value > top and value > previous:
            top, top_at = value, index
        elif top > 0 and index - top_at >= hold:
            if _accept(top, top_at, quiet, state, rules, rate_hz):
                found[count] = top_at
                count += 1
            top = 0.0
        previous = value
        index += 1
    state[_INDEX], state[_PREVIOUS], state[_TOP], state[_TOP_AT], state[_QUIET] = index, previous, top, top_at, quiet
    return found[:count]


@compiled
def _accept(height: float, at: float, quiet: float, state: Floats, rules: Floats, rate_hz: float) -> bool:
    _, early_share, due_share, echo_s, echo_share, contrast, least = rules
    count, waited = int(state[_COUNT]), at - state[_LAST_AT]
    known = np.sort(state[_HEIGHTS : _HEIGHTS + min(count, _REMEMBERED)])
    usual = known[(len(known) - 1) // 2] if count else 0.0
    due = min(max((waited / state[_INTERVAL] - 0.55) / 0.35, 0.0), 1.0)
    needed = usual * (early_share + (due_share - early_share) * due)
    if height < max(needed, least) or (height < contrast * quiet and not height > 0.7 * usual > 0):
        return False
    if waited < echo_s * rate_hz and height < echo_share * state[_LAST]:
        return False
    if count:
        state[_INTERVAL] += 0.15 * (min(waited, 1.5 * rate_hz) - state[_INTERVAL])
    # Capped, so that a burst of artefacts cannot raise the threshold above the true beats.
    state[_HEIGHTS + count % _REMEMBERED] = min(height, 1.5 * usual) if count >= 3 else height
    state[_COUNT], state[_LAST_AT], state[_LAST] = count + 1, at, height
    return True
