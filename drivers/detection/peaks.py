"""Picks the beats out of a pulse-like envelope. The ECG and the pulse waves share it.

It follows the decision rules of Hamilton and Tompkins (IEEE Trans Biomed Eng 1986;33:1157): a peak must stand for a
while unbeaten, must reach a share of the median of the last eight beats, and is taken for a T wave if it is both
early and small. It departs from them in these ways:

- There is no search back for a missed beat, which would report it late. The threshold falls as the next beat comes due.
- The threshold then falls no further. Theirs would sink to the noise, and fill an asystole with beats.
- The height of steady beats is remembered apart, so that a burst of artefacts does not blind the detector afterwards.
- The height of the patient's own P waves is learnt, so that they do not pass for beats in a heart block.
"""

from typing import NamedTuple

import numpy as np

from drivers.compiled import Record, Records, compiled, inlined, kernel_part, new_record
from drivers.detection.filters import quantile
from drivers.events import Floats

LEARNING_S = 1.5  # the first peaks wait this long for a beat to be compared with, or a T wave would pass for one
_REMEMBERED = 8  # beats, whose lower median is the usual height
_DUE_FROM, _DUE_BY = 0.55, 0.9  # shares of the usual interval, between which the threshold falls
_INTERVAL_STEP, _LONGEST_INTERVAL_S = 0.15, 1.5  # so that a pause hardly lengthens the usual interval
_OVERDUE_S = 1.2  # with no peak for so long, a burst of artefacts is over
_LOST_S = 2.0  # and for so long, before any steady rhythm, the first peaks were not beats
_GROWTH = 1.5  # a beat counts as no higher than this times the usual, so that one artefact changes little
_ALIKE = 1.3  # steady beats differ by less than this factor, in height and in interval
_SETTLING_BEATS, _SETTLING_STEP = 3, 0.03  # steady beats that fix the settled height, and how far one moves it
_WEAK = 0.5  # of the settled height
_FAINT = 6.0  # times the least height, which is all there is to go by until then
_FAINT_CONTRAST = 1.6  # noise alone often reaches the plain contrast, and would then fill an asystole with beats
_FULL = 0.7  # of the usual height
_FLOOR = 0.6  # of the settled height: the usual one cannot follow noise or P waves further down
_HERALD_S = (0.06, 0.35)  # a P wave stands this long before the QRS complex overtakes it
_HERALD_STEP, _HERALD_MOST = 0.1, 0.55  # however tall the P waves, this share of the usual height is a beat
_QUIET_FALL_HZ, _QUIET_RISE_HZ = 8.0, 0.3  # so the quiet level keeps to the envelope's troughs

_STATE = np.dtype(  # times are in samples from the first
    [
        ("index", "f8"),  # of the next sample
        ("previous", "f8"),  # the sample before it
        ("top", "f8"),  # the peak that is waiting to stand unbeaten, or 0
        ("top_at", "f8"),
        ("quiet", "f8"),  # the envelope's level between peaks
        ("count", "i8"),  # of all beats
        ("last_at", "f8"),
        ("heights", "f8", _REMEMBERED),
        ("last_heights", "f8", 2),  # the latest first
        ("last_intervals", "f8", 2),
        ("interval", "f8"),  # the usual one
        ("steady", "i8"),  # how many beats have been like one of the two before them
        ("settled", "f8"),  # their height, which a burst of artefacts cannot move; 0 until it is known
        ("missed", "f8"),  # a clear peak since the last beat that was turned down only for being small
        ("missed_at", "f8"),
        ("bump", "f8"),  # the latest peak that was no beat
        ("bump_at", "f8"),
        ("herald", "f8"),  # the usual height of a bump just before a beat: a P wave
    ]
)


class Rules(NamedTuple):
    """Shares are of the recent beats' usual height."""

    hold_s: float  # a peak must stand unbeaten this long
    early_share: float  # needed straight after a beat
    due_share: float  # needed once the next is due; it falls no further, so an asystole stays empty
    echo_s: float  # a T wave or a dicrotic wave comes within this time,
    echo_share: float  # and is below this share of its own beat
    contrast: float  # over the envelope's quiet level
    herald_margin: float  # over the patient's own P waves, which go on in a heart block
    least: float  # in the envelope's own unit


_RULES = np.dtype([(name, "f8") for name in (*Rules._fields, "rate_hz")])


class PeakPicker:
    """Takes one envelope, in pieces of any length.

    `push` takes every peak that the rules allow. A kernel that has doubts of its own goes through `opened` with
    `next_peak` instead, and then calls `learn` for each peak that it takes.
    """

    def __init__(self, rate_hz: float, rules: Rules) -> None:
        self._rate_hz = float(rate_hz)
        self.rules = new_record(_RULES, **rules._asdict(), rate_hz=rate_hz)
        self.state = new_record(_STATE, last_at=-rate_hz, missed_at=-rate_hz, interval=rate_hz)
        self._opening: Floats | None = np.empty(0)

    @property
    def missed_s(self) -> float:
        """When a clear peak was last turned down only for being small."""
        return float(self.state["missed_at"][0]) / self._rate_hz

    @property
    def interval_s(self) -> float:
        """The usual time between beats."""
        return float(self.state["interval"][0]) / self._rate_hz

    def push(self, envelope: Floats) -> Floats:
        """The peaks that are now confirmed, in seconds from the very first sample."""
        return _pick(self.opened(envelope), self.state, self.rules)

    def opened(self, envelope: Floats) -> Floats:
        """The samples that can be judged now. The first are held back until they have set the thresholds."""
        if self._opening is not None:
            envelope = self._opening = np.append(self._opening, envelope) if len(self._opening) else envelope
            if len(envelope) < (needed := int(LEARNING_S * self._rate_hz)):
                return np.empty(0)
            self.state["heights"], self.state["quiet"] = envelope[:needed].max(), np.quantile(envelope[:needed], 0.2)
            self._opening = None
        return envelope

    def relearn(self) -> None:
        """Go by the small peaks from now on."""
        self.state["heights"] = self.state["missed"]
        self.state["settled"] = self.state["steady"] = self.state["herald"] = 0


@compiled
def _pick(envelope: Floats, states: Records, rule_sets: Records) -> Floats:
    state, rules = states[0], rule_sets[0]
    found_s, count, done = np.empty(most_peaks(envelope, rules)), 0, 0
    while done < len(envelope):
        done, height, at = next_peak(envelope, done, state, rules)
        if height:
            learn(height, at, state, rules)
            found_s[count] = at / rules.rate_hz
            count += 1
    return found_s[:count]


@kernel_part
def most_peaks(envelope: Floats, rules: Record) -> int:
    """How many peaks so long an envelope can hold."""
    return int(len(envelope) / (rules.hold_s * rules.rate_hz)) + 1


@inlined
def next_peak(envelope: Floats, done: int, state: Record, rules: Record) -> tuple[int, float, float]:
    """Go on from sample `done` until a peak passes the rules. Gives the new `done`, the peak's height and its time.

    The height is 0 if the envelope ends first.
    """
    rate_hz, hold = rules.rate_hz, rules.hold_s * rules.rate_hz
    fall, rise = _QUIET_FALL_HZ / rate_hz, _QUIET_RISE_HZ / rate_hz
    index, previous, top, top_at, quiet = state.index, state.previous, state.top, state.top_at, state.quiet
    height = 0.0
    for value in envelope[done:]:
        quiet = min(quiet * (1 - fall) + value * fall, quiet * (1 - rise) + value * rise)
        if value > top and value > previous:
            if top > 0 and index - top_at > _HERALD_S[0] * rate_hz:
                state.bump, state.bump_at = top, top_at
            top, top_at = value, index
        elif top > 0 and index - top_at >= hold:
            if _is_beat(top, top_at, quiet, state, rules, rate_hz):
                height = top
            else:
                state.bump, state.bump_at = top, top_at
            top = 0.0
        previous = value
        index += 1
        if height:
            break
    done += int(index - state.index)
    state.index, state.previous, state.top, state.top_at, state.quiet = index, previous, top, top_at, quiet
    return done, height, top_at


@kernel_part
def _is_beat(height: float, at: float, quiet: float, state: Record, rules: Record, rate_hz: float) -> bool:
    waited, contrast = at - state.last_at, rules.contrast
    if height < rules.least or (waited < rules.echo_s * rate_hz and height < rules.echo_share * state.last_heights[0]):
        return False
    usual = _usual(state)
    if waited > _OVERDUE_S * rate_hz and usual > _GROWTH * state.settled > 0:  # artefacts raised it, and are over
        state.heights[:] = usual = state.settled
    # Fast beats leave no quiet between them, so one of full height needs no contrast. A doubtful one needs more.
    if state.settled and height > _FULL * max(usual, state.settled):
        contrast = 0.0
    elif _may_be_noise(height, waited, state, rules.least):
        contrast *= _FAINT_CONTRAST
    if height < contrast * quiet:
        return False
    due = min(max((waited / state.interval - _DUE_FROM) / (_DUE_BY - _DUE_FROM), 0.0), 1.0)
    needed = max(usual, _FLOOR * state.settled) * (rules.early_share + (rules.due_share - rules.early_share) * due)
    if height >= max(needed, min(rules.herald_margin * state.herald, _HERALD_MOST * usual)):
        return True
    if height > _FULL * state.missed or at - state.missed_at > _LOST_S * rate_hz:
        if not state.settled and waited > _LOST_S * rate_hz and state.missed / _ALIKE < height < state.missed * _ALIKE:
            state.heights[:] = height  # what came first was an artefact, such as that of putting on the leads
            return True
        state.missed, state.missed_at = height, at
    return False


@kernel_part
def _may_be_noise(height: float, waited: float, state: Record, least: float) -> bool:
    """A weak peak is trusted in a rhythm, where it may be an ectopic beat, but not in a pause or after another."""
    if not state.settled:
        return height < _FAINT * least
    weak = _WEAK * state.settled
    return bool(height < weak and (waited > _ALIKE * state.interval or state.last_heights[0] < weak))


@kernel_part
def learn(height: float, at: float, state: Record, rules: Record) -> None:
    """Take a peak for a beat."""
    waited, usual, rate_hz = at - state.last_at, _usual(state), rules.rate_hz
    is_clear = height > rules.contrast * state.quiet
    # Either of the last two beats may be the like one, so that bigeminy counts as steady.
    if is_clear and _is_like(height, state.last_heights) and _is_like(waited, state.last_intervals):
        state.steady += 1
        herald = state.bump if at - state.bump_at < _HERALD_S[1] * rate_hz else 0.0
        state.herald += max(_HERALD_STEP, 1 / state.steady) * (herald - state.herald)
        if state.settled:
            state.settled *= min(max(usual / state.settled, 1 - _SETTLING_STEP), 1 + _SETTLING_STEP)
        elif state.steady >= _SETTLING_BEATS:
            state.settled = usual
    if state.count:
        state.interval += _INTERVAL_STEP * (min(waited, _LONGEST_INTERVAL_S * rate_hz) - state.interval)
    state.heights[state.count % _REMEMBERED] = min(height, _GROWTH * usual) if state.settled else height
    state.last_heights[1], state.last_heights[0] = state.last_heights[0], height
    state.last_intervals[1], state.last_intervals[0] = state.last_intervals[0], waited
    state.count, state.last_at, state.missed = state.count + 1, at, 0.0


@kernel_part
def _usual(state: Record) -> float:
    """The lower median of the recent beats."""
    return quantile(state.heights[: min(max(state.count, 1), _REMEMBERED)], 0.5)


@kernel_part
def _is_like(value: float, pair: Floats) -> bool:
    return bool(value / _ALIKE < pair[0] < value * _ALIKE or value / _ALIKE < pair[1] < value * _ALIKE)
