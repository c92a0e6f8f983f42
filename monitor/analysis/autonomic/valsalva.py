"""The Valsalva manoeuvre: blowing against 40 mmHg for 15 seconds.

Systolic pressure rises as the strain begins (phase I), falls as less blood returns to the heart (early II), and
recovers as the vessels constrict (late II). It dips at the release (III) and then overshoots (IV). The heart speeds up
during the strain, and slows sharply in the overshoot.
"""

from math import isnan, nan

import numpy as np

from monitor.analysis.autonomic.response import Excerpt, Landmark, Response, by_ewing

_RELEASE_FROM_S, _RELEASE_TO_S = 10.0, 25.0  # after the marker: nobody blows for exactly 15 s
_LEAST_DROP_MMHG = 8.0  # over two beats; a smaller drop could be any beat's, and does not date the release
_PHASE_I_S = 5.0
_PHASE_III_S = 4.0
_FASTEST_AFTER_S = 7.0  # the rate goes on rising for some beats after the release


def valsalva(excerpt: Excerpt) -> Response:
    """The Valsalva ratio, the pressure in each phase, and the pressure recovery time.

    The ratio is the longest interval after the strain over the shortest during or just after it. The recovery time
    runs from the trough of phase III until the pressure is back at its baseline.
    """
    release_s = _release_s(excerpt)
    shortest = excerpt.lowest("shortest RR", "rri", excerpt.start_s, release_s + _FASTEST_AFTER_S)
    longest = excerpt.highest("longest RR", "rri", max(release_s, shortest.time_s), excerpt.end_s)
    problem = excerpt.rhythm_problem(release_s + 2 * _FASTEST_AFTER_S)
    ratio = nan if problem else longest.value / shortest.value

    first = excerpt.highest("I", "sbp", excerpt.start_s, excerpt.start_s + _PHASE_I_S)
    early = excerpt.lowest("II early", "sbp", first.time_s, release_s)
    late = excerpt.highest("II late", "sbp", early.time_s, release_s)
    trough = excerpt.lowest("III", "sbp", release_s, release_s + _PHASE_III_S)
    overshoot = excerpt.highest("IV", "sbp", trough.time_s, excerpt.end_s)
    recovery_s = _recovery_s(excerpt, trough)

    finding = problem or ("no beats after the strain" if isnan(ratio) else f"ratio {ratio:.2f}")
    if not isnan(recovery_s):
        finding += f", pressure recovery {recovery_s:.1f} s"
    elif overshoot.value < excerpt.baseline_mmhg:
        finding += f", pressure not recovered in {excerpt.time_s[-1] - trough.time_s:.0f} s"
    values = {
        "ratio": ratio,
        "pressure_recovery_s": recovery_s,
        "strain_s": release_s - excerpt.start_s,
        "baseline_mmhg": excerpt.baseline_mmhg,
        "phase_1_mmhg": first.value,
        "phase_2_early_mmhg": early.value,
        "phase_2_late_mmhg": late.value,
        "phase_3_mmhg": trough.value,
        "phase_4_mmhg": overshoot.value,
    }
    landmarks = [first, early, late, trough, overshoot, *(() if problem else (shortest, longest))]
    return excerpt.response(values, landmarks, by_ewing(ratio, decimals=2, normal_from=1.21, abnormal_to=1.10), finding)


def _release_s(excerpt: Excerpt) -> float:
    """The last beat of the strain: the one before the steepest drop in pressure. With no such drop, as instructed."""
    since_s = excerpt.time_s[:-2] - excerpt.start_s
    drops = excerpt.sbp_mmhg[:-2] - excerpt.sbp_mmhg[2:]
    drops = np.where((since_s >= _RELEASE_FROM_S) & (since_s <= _RELEASE_TO_S) & ~np.isnan(drops), drops, 0.0)
    if drops.max(initial=0.0) < _LEAST_DROP_MMHG:
        return excerpt.start_s + excerpt.manoeuvre.action_s
    return float(excerpt.time_s[drops.argmax()])


def _recovery_s(excerpt: Excerpt, trough: Landmark) -> float:
    """Read between the two beats on either side of the baseline. NaN if the pressure does not get there."""
    baseline = excerpt.baseline_mmhg
    if trough.value >= baseline:
        return 0.0
    after = (excerpt.time_s >= trough.time_s) & ~np.isnan(excerpt.sbp_mmhg)
    times_s, pressures = excerpt.time_s[after], excerpt.sbp_mmhg[after]
    if not (recovered := pressures >= baseline).any():
        return nan
    crossing = slice(recovered.argmax() - 1, recovered.argmax() + 1)
    return float(np.interp(baseline, pressures[crossing], times_s[crossing])) - trough.time_s
