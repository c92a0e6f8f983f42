"""Stroke volume from the height of the ejection wave in dZ/dt and the ejection time.

Both formulas multiply that product by a term for the size of the body, and divide it by the base impedance Z0:
Kubicek's (1966) by its square, and Sramek's, with Bernstein's correction for build (1986), by Z0 itself. Kubicek's is
used if the electrode distance is given, unless the user chooses. Where they take the peak of dZ/dt from zero, the
height here is from the B point, so that breathing does not move it.
"""

from dataclasses import replace
from math import isnan, nan

from drivers.events import Beat
from drivers.options import ReadOptions

_BLOOD_RESISTIVITY_OHM_CM = 135.0  # the customary constant for a normal haematocrit
_THORAX_SHARE_OF_HEIGHT = 0.17  # Sramek's estimate of the distance between the sensing electrodes
_IDEAL_BMI = 24.0
_PLAUSIBLE_Z0_OHM = (5.0, 100.0)  # an adult thorax has 20 to 45
_RELATIVE_LEVEL, _SCALING_BEATS = 70.0, 5  # relative volumes start near a typical one, from the first beats' median


class StrokeVolume:
    """Gives one patient's beats their volumes: relative ones for good, if the first beats lack Z0 or body measures."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._z0_ohm = options.z0_ohm or nan
        self._first_ejections_ohm: list[float] = []
        self._relative = False

    def measure(self, beat: Beat, ejection_ohm: float, z0_ohm: float) -> Beat:
        """The beat with its volume, from the height of dZ/dt times the ejection time."""
        if self._options.z0_ohm is None and _PLAUSIBLE_Z0_OHM[0] <= z0_ohm <= _PLAUSIBLE_Z0_OHM[1]:
            self._z0_ohm = z0_ohm  # held through a dropout, so that the scale cannot change in mid-test
        beat = replace(beat, ejection_ohm=ejection_ohm, z0_ohm=self._z0_ohm)
        if not self._relative and not isnan((absolute := _in_millilitres(beat, self._options)).sv_ml):
            return absolute
        if len(self._first_ejections_ohm) < _SCALING_BEATS:
            self._first_ejections_ohm.append(ejection_ohm)
            return beat
        self._relative = True
        usual_ohm = sorted(self._first_ejections_ohm)[_SCALING_BEATS // 2]
        return replace(beat, sv_ml=round(_RELATIVE_LEVEL * ejection_ohm / usual_ohm, 3), sv_relative=True)


def for_body(beat: Beat, options: ReadOptions, height_cm: float | None, weight_kg: float | None) -> Beat:
    """The beat with its volume worked out again, for a height and weight that were given after the source was opened.

    Either falls back on that in the options. The beat stays as it is if its volume is a device's own, or if the
    formula still lacks something.
    """
    if isnan(beat.ejection_ohm) or not (height_cm or weight_kg):
        return beat
    body = replace(options, height_cm=height_cm or options.height_cm, weight_kg=weight_kg or options.weight_kg)
    return _in_millilitres(beat, body)


def _in_millilitres(beat: Beat, options: ReadOptions) -> Beat:
    formula = options.sv_formula or ("kubicek" if options.electrode_distance_cm else "sramek-bernstein")
    if formula == "kubicek":
        body_ml, divisor = _kubicek_term(options), beat.z0_ohm**2
    else:
        body_ml, divisor = _sramek_bernstein_term(options), beat.z0_ohm
    if isnan(volume_ml := body_ml * beat.ejection_ohm / divisor):
        return beat
    return replace(beat, sv_ml=round(volume_ml, 3), sv_relative=False, sv_body_ml=body_ml)


def _thorax_cm(options: ReadOptions) -> float:
    return _THORAX_SHARE_OF_HEIGHT * options.height_cm if options.height_cm else nan


def _kubicek_term(options: ReadOptions) -> float:
    return _BLOOD_RESISTIVITY_OHM_CM * (options.electrode_distance_cm or _thorax_cm(options)) ** 2


def _sramek_bernstein_term(options: ReadOptions) -> float:
    """The volume of the thorax that conducts, times the root of the body mass index over its ideal."""
    volume_ml = _thorax_cm(options) ** 3 / 4.25
    if options.height_cm and options.weight_kg:
        volume_ml *= (options.weight_kg / (options.height_cm / 100) ** 2 / _IDEAL_BMI) ** 0.5
    return float(volume_ml)
