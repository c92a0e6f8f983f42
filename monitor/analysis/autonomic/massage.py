"""Carotid sinus massage, ten seconds on one side."""

from math import isnan, nan

import numpy as np

from monitor.analysis.autonomic.response import Excerpt, Landmark, Response

_ABNORMAL_PAUSE_S = 3.0
_ABNORMAL_FALL_MMHG = 50.0


def carotid_massage(excerpt: Excerpt) -> Response:
    """The longest pause, and the fall in systolic pressure from before the massage.

    Every interval counts here, since one long interval among ordinary ones is just what is looked for.
    """
    pause = Landmark("longest RR", "rri", nan, nan)
    if len(during := np.flatnonzero((excerpt.time_s > excerpt.start_s) & ~np.isnan(excerpt.rri_ms))):
        index = during[excerpt.rri_ms[during].argmax()]
        pause = pause._replace(time_s=float(excerpt.time_s[index]), value=float(excerpt.rri_ms[index]))
    lowest = excerpt.lowest("lowest", "sbp", excerpt.start_s, excerpt.end_s)
    pause_s, fall_mmhg = pause.value / 1000, float(np.maximum(excerpt.baseline_mmhg - lowest.value, 0))
    values = {"longest_rr_s": pause_s, "systolic_fall_mmhg": fall_mmhg}
    finding = ", ".join(
        (
            "no RR intervals" if isnan(pause_s) else f"longest RR {pause_s:.1f} s",
            "no systolic pressure" if isnan(fall_mmhg) else f"systolic down {fall_mmhg:.0f} mmHg",
        )
    )
    if pause_s > _ABNORMAL_PAUSE_S or fall_mmhg > _ABNORMAL_FALL_MMHG:
        return excerpt.response(values, [pause, lowest], "abnormal", finding)
    # "Normal" rules both responses out, so it takes both signals, and beats all through the massage.
    seen_until_s = excerpt.time_s.max(initial=excerpt.start_s)
    is_whole = seen_until_s >= excerpt.end_s - _ABNORMAL_PAUSE_S and not isnan(pause_s) and not isnan(fall_mmhg)
    if seen_until_s < excerpt.end_s - _ABNORMAL_PAUSE_S:
        finding += f", no beat after {max(seen_until_s - excerpt.start_s, 0):.0f} s"
    return excerpt.response(values, [pause, lowest], "normal" if is_whole else "not measured", finding)
