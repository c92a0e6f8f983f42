"""A patient as slow courses of level, with breathing, 0.1 Hz waves, ectopic beats and cuff gaps on top."""

from math import nan, pi, sin

import numpy as np

from drivers.errors import InputError
from drivers.events import Beat, Event, Marker
from drivers.files import BeatRecording

# The RR interval in ms at the faint, or None where there is no faint.
SCENARIOS = {"mixed": 1000.0, "cardioinhibitory": 1500.0, "vasodepressor": 650.0, "negative": None}

# Columns: RR, systolic, diastolic, stroke volume.
_SUPINE = np.array([860.0, 119.0, 70.0, 88.0])
_UPRIGHT = np.array([690.0, 123.0, 84.0, 65.0])
_BREATHING = np.array([[7.21, 0.7, 0.44, 1.02], [3.02, 0.75, 0.43, 1.1]])  # supine, upright
_MAYER_WAVES = np.array([[18.93, 1.12, 1.28, 0.63], [12.77, 1.86, 1.54, 0.88]])
_DRIFT = np.array([[15.36, 4.0, 2.8, 3.0], [31.79, 7.8, 2.54, 2.07]])
_JITTER = np.array([[4.41, 0.24, 0.16, 0.36], [1.15, 0.26, 0.22, 0.22]])
_ECTOPIC_SHARE = 0.003
_RECALIBRATION_BEATS = 70
_ASYSTOLE_MS = 7000.0


def demo(scenario: str = "mixed") -> BeatRecording:
    """A test short enough to reach its faint in about a minute at ten times its speed."""
    return simulate(scenario, supine_s=150, upright_s=450)


def simulate(scenario: str = "mixed", seed: int = 1, supine_s: float = 300, upright_s: float = 720) -> BeatRecording:
    if scenario not in SCENARIOS:
        raise InputError(f"no scenario is called {scenario!r}; there are {', '.join(SCENARIOS)}")
    faint_rri = SCENARIOS[scenario]
    rng = np.random.default_rng(seed)
    down_s = supine_s + upright_s
    course = [(supine_s, _SUPINE), (supine_s + 15, np.array([740.0, 116.0, 76.0, 74.0])), (supine_s + 90, _UPRIGHT)]
    markers = [Marker(0.0, "Supine"), Marker(supine_s, "Tilt up"), Marker(down_s + 2, "Tilt down")]
    if faint_rri:
        markers.insert(2, Marker(down_s, "Syncope"))
        course += [
            (down_s - 110, np.array([660.0, 119.0, 82.0, 64.0])),
            (down_s - 65, np.array([570.0, 104.0, 70.0, 60.0])),
            (down_s - 30, np.array([640.0, 86.0, 54.0, 55.0])),
            (down_s, np.array([faint_rri, 62.0, 36.0, 48.0])),
        ]
    else:
        course.append((down_s, _UPRIGHT))
    course.append((down_s + 40, _SUPINE))
    knots_s, levels = [time_s for time_s, _ in course], np.array([level for _, level in course])

    events: list[Event] = []
    time_s = breath = mayer = owed_ms = 0.0
    drift = np.zeros(4)
    asystole_due = scenario == "cardioinhibitory"
    count = 0
    while time_s < down_s + 90:
        count += 1
        upright = int(supine_s < time_s < down_s + 10)
        shared = rng.normal()  # the two pressures wander together
        drift = 0.96 * drift + 0.28 * np.array([rng.normal(), shared, shared, rng.normal()])
        values = np.array([np.interp(time_s, knots_s, column) for column in levels.T])
        values += _BREATHING[upright] * sin(breath) + _MAYER_WAVES[upright] * sin(mayer)
        values += _DRIFT[upright] * drift + _JITTER[upright] * rng.normal(size=4)
        rri, sbp, dbp, sv = values.tolist()
        rri, owed_ms = rri + owed_ms, 0.0
        if asystole_due and time_s >= down_s - 3:
            rri, asystole_due = _ASYSTOLE_MS, False
        elif rng.random() < _ECTOPIC_SHARE:
            rri, owed_ms, sbp, sv = 0.65 * rri, 0.35 * rri, sbp - 12, 0.7 * sv
        if count % _RECALIBRATION_BEATS >= _RECALIBRATION_BEATS - 3:
            sbp = dbp = nan
        time_s = round(time_s + round(rri) / 1000, 3)
        breath += 2 * pi * rng.normal(0.25, 0.02) * rri / 1000
        mayer += 2 * pi * rng.normal(0.1, 0.015) * rri / 1000
        mean, output = dbp + (sbp - dbp) / 3, sv * 60 / rri
        sbp, dbp, mean, sv, output, tpr = (round(v, 1) for v in (sbp, dbp, mean, sv, output, 80 * mean / output))
        while markers and markers[0].time_s <= time_s:
            events.append(markers.pop(0))
        events.append(Beat(time_s, float(round(rri)), sbp, dbp, mean, sv, output, tpr))
    return BeatRecording(f"simulated {scenario} test", events, "simulated")
