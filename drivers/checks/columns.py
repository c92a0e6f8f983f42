"""Signs, in a table's cells, that a column is not what its name or place suggests."""

import re
from collections.abc import Sequence

import numpy as np

from drivers.aliases import plain

_FEWEST_TIMES = 10  # in deep breathing, intervals can rise six or seven times in a row
_STEPS_S = (0.25, 2.5)  # from one beat's time to the next
_FEWEST_SAMPLES = 1000

# What differs from person to person, and what is computed from many beats.
_OF_A_PERSON = re.compile(
    r"(subject|subj|participant|patient|person|proband)(id|no|nr|number|code)?|age|sex|gender|bmi"
)
_OF_MANY_BEATS = re.compile(r"(hrv)?(sdnn|rmssd|pnn50|lfhf(ratio)?|mean(rr|nn|hr|ibi))(ms|bpm)?")


def are_beat_times(values: Sequence[float], *, is_named: bool) -> bool:
    """Whether supposed intervals rise on every line by about an interval, in seconds or milliseconds.

    A column that `is_named` as intervals is believed if it rises evenly and little, as a paced ramp does.
    """
    steps = np.diff(values)
    if len(values) < _FEWEST_TIMES or steps.min() < 0 or np.mean(steps > 0) < 0.9:
        return False
    is_ramp = np.ptp(steps) < 1e-6 and values[-1] < 10 * values[0]
    shortest_s, longest_s = _STEPS_S
    step = float(np.median(steps))
    in_seconds = shortest_s < step < longest_s and any(value % 1 for value in values)
    return (in_seconds or 1000 * shortest_s / 2 < step < 1000 * longest_s) and not (is_named and is_ramp)


def are_samples(values: Sequence[float]) -> bool:
    """Whether supposed intervals are a waveform, such as an ECG in a converter's counts.

    Intervals are never negative. An ECG changes smoothly, but nearly all of its change is in a few steep stretches.
    Intervals change either smoothly and evenly, as in deep breathing, or suddenly and back, as at an ectopic beat.
    """
    if len(values) < _FEWEST_SAMPLES:
        return False
    if np.mean(np.less(values, 0)) > 0.1:
        return True
    with np.errstate(all="ignore"):
        changes = np.diff(values)
        power = np.mean(changes**2)
        smoothness = np.mean(changes[1:] * changes[:-1]) / power
        kurtosis = np.mean(changes**4) / power**2
    return bool(smoothness > 0.7 and kurtosis > 10)


def describes_more_than_a_beat(name: str) -> bool:
    """Whether a column that changes from row to row makes each row a person or a summary."""
    return bool(_OF_A_PERSON.fullmatch(plain(name)) or _OF_MANY_BEATS.fullmatch(plain(name)))
