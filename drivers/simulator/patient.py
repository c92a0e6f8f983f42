"""A patient as slow courses of level, with breathing, 0.1 Hz waves, ectopic beats and cuff gaps on top."""

from collections.abc import Iterator
from math import nan, pi, sin

import numpy as np

from drivers.errors import InputError
from drivers.events import Beat, Floats, Marker
from drivers.files.dataset import BeatDataset, in_order
from drivers.signals import DYN_S_CM5_PER_WOOD_UNIT

# The RR interval in ms at the faint, or None where there is no faint.
SCENARIOS = {"mixed": 1000.0, "cardioinhibitory": 1500.0, "vasodepressor": 570.0, "negative": None}

# Every row here is RR in ms, systolic and diastolic pressure in mmHg, and stroke volume in ml.
_SUPINE = (860.0, 119.0, 70.0, 88.0)
_JUST_TILTED = (740.0, 116.0, 76.0, 74.0)
_UPRIGHT = (690.0, 123.0, 84.0, 65.0)
_BEFORE_THE_FAINT = {  # by the seconds that are left: the rate first rises, then falls with the pressure
    110: (660.0, 119.0, 82.0, 64.0),
    65: (570.0, 104.0, 70.0, 60.0),
    30: (640.0, 86.0, 54.0, 55.0),
}
_AT_THE_FAINT = (62.0, 36.0, 48.0)  # the scenario gives the RR

# Amplitudes, supine and upright, fitted to the sample entropies in Entropy 2017, 19, 236.
_BREATHING = np.array([[7.21, 0.7, 0.44, 1.02], [3.02, 0.75, 0.43, 0.95]])
_MAYER_WAVES = np.array([[18.93, 1.12, 1.28, 0.63], [12.77, 1.86, 1.54, 0.88]])
_DRIFT = np.array([[15.36, 4.0, 2.8, 3.0], [31.79, 7.8, 3.6, 2.07]])
_JITTER = np.array([[4.41, 0.24, 0.16, 0.36], [1.15, 0.26, 0.3, 0.22]])
_BREATHING_HZ, _MAYER_HZ = (0.25, 0.02), (0.1, 0.015)  # mean and SD
_DRIFT_KEPT, _DRIFT_NEW = 0.96, 0.28  # at each beat; their squares add up to 1, so the variance stays 1

_ECTOPIC_SHARE = 0.003
_PREMATURITY = 0.35  # of an ectopic beat's interval, which the pause after it makes up
_RECALIBRATION_EVERY, _RECALIBRATION_BEATS = 70, 3
_ASYSTOLE_MS = 7000.0
_RECOVERY_S = 90.0


def demo(scenario: str = "mixed") -> BeatDataset:
    """A test short enough to reach its faint in about a minute at ten times its speed."""
    return simulate(scenario, supine_s=150, upright_s=450)


def simulate(scenario: str = "mixed", seed: int = 1, supine_s: float = 300, upright_s: float = 720) -> BeatDataset:
    """A tilt test with its markers. The same seed gives the same patient."""
    if scenario not in SCENARIOS:
        raise InputError(f"no scenario is called {scenario!r}; there are {', '.join(SCENARIOS)}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")
    up_s, down_s = supine_s, supine_s + upright_s
    markers = [Marker(0.0, "Supine"), Marker(up_s, "Tilt up"), Marker(down_s + 2, "Tilt down")]
    if SCENARIOS[scenario]:
        markers.append(Marker(down_s, "Syncope"))
    beats = _beats(scenario, np.random.default_rng(seed), up_s, down_s)
    return BeatDataset(f"simulated {scenario} test", in_order([*markers, *beats]), "simulated")


def _course(scenario: str, up_s: float, down_s: float) -> tuple[Floats, Floats]:
    """The times at which the levels are set, and each signal's levels at them."""
    course = {up_s: _SUPINE, up_s + 15: _JUST_TILTED, up_s + 90: _UPRIGHT}
    if faint_rri_ms := SCENARIOS[scenario]:
        course |= {down_s - left_s: levels for left_s, levels in _BEFORE_THE_FAINT.items()}
        if scenario == "vasodepressor":  # here the rate stays up
            course[down_s - 30] = (faint_rri_ms, *_BEFORE_THE_FAINT[30][1:])
        course[down_s] = (faint_rri_ms, *_AT_THE_FAINT)
    else:
        course[down_s] = _UPRIGHT
    course[down_s + 40] = _SUPINE
    return np.array(list(course), dtype=np.float64), np.array(list(course.values())).T


def _beats(scenario: str, rng: np.random.Generator, up_s: float, down_s: float) -> Iterator[Beat]:
    knots_s, levels = _course(scenario, up_s, down_s)
    variation = _Variation(rng)
    asystole_due = scenario == "cardioinhibitory"
    time_s = owed_ms = 0.0
    count = 0
    while time_s < down_s + _RECOVERY_S:
        count += 1
        level = np.array([np.interp(time_s, knots_s, signal) for signal in levels])
        rri, sbp, dbp, sv = variation.around(level, upright=up_s < time_s < down_s + 10)
        rri, owed_ms = rri + owed_ms, 0.0
        if asystole_due and time_s >= down_s - 3:
            rri, asystole_due = _ASYSTOLE_MS, False
        elif rng.random() < _ECTOPIC_SHARE:  # an early beat has had less time to fill
            rri, owed_ms, sbp, sv = (1 - _PREMATURITY) * rri, _PREMATURITY * rri, sbp - 12, 0.7 * sv
        if count % _RECALIBRATION_EVERY >= _RECALIBRATION_EVERY - _RECALIBRATION_BEATS:
            sbp = dbp = nan
        time_s = round(time_s + round(rri) / 1000, 3)
        variation.advance(rri)
        yield _as_measured(time_s, rri, sbp, dbp, sv)


def _as_measured(time_s: float, rri_ms: float, sbp_mmhg: float, dbp_mmhg: float, sv_ml: float) -> Beat:
    """With what a device derives from these, and at its resolution."""
    map_mmhg = dbp_mmhg + (sbp_mmhg - dbp_mmhg) / 3
    co_l_min = sv_ml * 60 / rri_ms
    return Beat(
        time_s,
        rri_ms=float(round(rri_ms)),
        sbp_mmhg=round(sbp_mmhg, 1),
        dbp_mmhg=round(dbp_mmhg, 1),
        map_mmhg=round(map_mmhg, 1),
        sv_ml=round(sv_ml, 1),
        co_l_min=round(co_l_min, 1),
        tpr_dyn_s_cm5=round(DYN_S_CM5_PER_WOOD_UNIT * map_mmhg / co_l_min, 1),
    )


class _Variation:
    """What moves the signals about their levels, from one beat to the next."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._drift: Floats = np.zeros(4)
        self._breath_angle = self._mayer_angle = 0.0

    def around(self, level: Floats, *, upright: bool) -> list[float]:
        normal, posture = self._rng.normal, int(upright)
        pressures = normal()  # the two wander together
        self._drift = _DRIFT_KEPT * self._drift + _DRIFT_NEW * np.array([normal(), pressures, pressures, normal()])
        rhythms = _BREATHING[posture] * sin(self._breath_angle) + _MAYER_WAVES[posture] * sin(self._mayer_angle)
        noise = _DRIFT[posture] * self._drift + _JITTER[posture] * normal(size=4)
        values: list[float] = (level + rhythms + noise).tolist()
        return values

    def advance(self, rri_ms: float) -> None:
        self._breath_angle += 2 * pi * self._rng.normal(*_BREATHING_HZ) * rri_ms / 1000
        self._mayer_angle += 2 * pi * self._rng.normal(*_MAYER_HZ) * rri_ms / 1000
