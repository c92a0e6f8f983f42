"""Standing up. The heart is fastest near the 15th beat, and slowest again near the 30th."""

from math import isnan, nan

import numpy as np

from monitor.analysis.autonomic.response import Excerpt, Response, by_ewing

_FASTEST_BEATS, _SLOWEST_BEATS = (5, 25), (20, 40)  # where each is looked for, counted from the marker
_FEWEST_BEATS = 25
_INITIAL_FALL_S = 15.0  # the stretch in which initial orthostatic hypotension is defined


def standing(excerpt: Excerpt) -> Response:
    """The 30:15 ratio, and the first fall in systolic pressure.

    The ratio is the longest interval among beats 20 to 40 over the shortest among beats 5 to 25. Taking exactly the
    30th and the 15th would miss the turning points of most people.
    """
    lowest = excerpt.lowest("lowest", "sbp", excerpt.start_s, excerpt.start_s + _INITIAL_FALL_S)
    values = {"ratio": nan, "systolic_fall_mmhg": float(np.maximum(excerpt.baseline_mmhg - lowest.value, 0))}
    beats_s = excerpt.time_s[excerpt.time_s > excerpt.start_s]
    if len(beats_s) < _FEWEST_BEATS:
        return excerpt.response(values, [lowest], "not measured", "too few beats")

    def time_of(beat: int) -> float:
        return float(beats_s[min(beat, len(beats_s)) - 1])

    if problem := excerpt.rhythm_problem(time_of(_SLOWEST_BEATS[1])):
        return excerpt.response(values, [lowest], "not measured", problem)
    shortest = excerpt.lowest("shortest RR", "rri", *map(time_of, _FASTEST_BEATS))
    from_s, to_s = map(time_of, _SLOWEST_BEATS)
    longest = excerpt.highest("longest RR", "rri", max(from_s, shortest.time_s), to_s)
    values["ratio"] = ratio = longest.value / shortest.value
    finding = "too few beats" if isnan(ratio) else f"30:15 ratio {ratio:.2f}"
    verdict = by_ewing(ratio, decimals=2, normal_from=1.04, abnormal_to=1.00)
    return excerpt.response(values, [shortest, longest, lowest], verdict, finding)
