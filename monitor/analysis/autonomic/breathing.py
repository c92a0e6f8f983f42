"""Deep breathing at six breaths a minute, which swings the rate as far as the vagus nerve can."""

from math import isnan, nan
from statistics import mean

from monitor.analysis.autonomic.response import Excerpt, Response, by_ewing

_BREATH_S = 10.0
_FEWEST_BREATHS = 3


def deep_breathing(excerpt: Excerpt) -> Response:
    """The mean over the breaths of the highest rate less the lowest, and of the longest interval over the shortest.

    Breaths are counted from the marker. Each stretch of ten seconds holds one whole swing, so it does not matter how
    far the patient lags behind the pacer. A recording that ends early gives the breaths that it has whole.
    """
    measured_s = min(excerpt.manoeuvre.action_s, excerpt.time_s.max(initial=excerpt.start_s) - excerpt.start_s + 1)
    starts_s = [excerpt.start_s + _BREATH_S * breath for breath in range(int(measured_s // _BREATH_S))]
    problem = excerpt.rhythm_problem(excerpt.start_s + _BREATH_S * max(len(starts_s), _FEWEST_BREATHS))
    swings = [
        (excerpt.lowest("", "rri", from_s, from_s + _BREATH_S), excerpt.highest("", "rri", from_s, from_s + _BREATH_S))
        for from_s in starts_s
    ]
    swings = [] if problem else [(shortest, longest) for shortest, longest in swings if not isnan(shortest.value)]
    if len(swings) < _FEWEST_BREATHS:
        values = {"difference_bpm": nan, "ratio": nan, "breaths": 0.0}
        return excerpt.response(values, [], "not measured", problem or "too few breaths")
    difference_bpm = mean(60_000 / shortest.value - 60_000 / longest.value for shortest, longest in swings)
    ratio = mean(longest.value / shortest.value for shortest, longest in swings)
    return excerpt.response(
        {"difference_bpm": difference_bpm, "ratio": ratio, "breaths": float(len(swings))},
        [landmark for swing in swings for landmark in swing],
        by_ewing(difference_bpm, decimals=0, normal_from=15, abnormal_to=10),
        f"rate swings by {difference_bpm:.0f}/min over {len(swings)} breaths",
    )
