"""Stroke volume from the height of the ejection wave in dZ/dt and the ejection time."""

from math import isnan, nan

from drivers.options import ReadOptions

_BLOOD_RESISTIVITY_OHM_CM = 135.0  # the customary constant for a normal haematocrit
_THORAX_SHARE_OF_HEIGHT = 0.17  # Sramek's estimate of the distance between the sensing electrodes
_PLAUSIBLE_Z0_OHM = (5.0, 100.0)  # an adult thorax has 20 to 45
_RELATIVE_LEVEL, _SCALING_BEATS = 70.0, 5  # relative volumes start near a typical one, from the first beats' median


class StrokeVolume:
    """Kubicek's formula if the electrode distance is given, else Sramek-Bernstein, unless one is chosen."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._formula = options.sv_formula or ("kubicek" if options.electrode_distance_cm else "sramek-bernstein")
        self._body_ml = self._body_term()
        self._z0_ohm = options.z0_ohm or nan
        self._first_areas: list[float] = []
        self.relative = False

    def measure(self, area_ohm: float, z0_ohm: float) -> float:
        """From peak dZ/dt times ejection time. Relative for good, if the first beats lack Z0 or body measures."""
        if not self.relative and not isnan(volume_ml := self._millilitres(area_ohm, z0_ohm)):
            return volume_ml
        if len(self._first_areas) < _SCALING_BEATS:
            self._first_areas.append(area_ohm)
            return nan
        self.relative = True
        return _RELATIVE_LEVEL * area_ohm / sorted(self._first_areas)[_SCALING_BEATS // 2]

    def _millilitres(self, area_ohm: float, z0_ohm: float) -> float:
        if self._options.z0_ohm is None and _PLAUSIBLE_Z0_OHM[0] <= z0_ohm <= _PLAUSIBLE_Z0_OHM[1]:
            self._z0_ohm = z0_ohm  # held through a dropout, so that the scale cannot change in mid-test
        return self._body_ml * area_ohm / self._z0_ohm ** (2 if self._formula == "kubicek" else 1)

    def _body_term(self) -> float:
        height_cm, weight_kg = self._options.height_cm, self._options.weight_kg
        thorax_cm = _THORAX_SHARE_OF_HEIGHT * height_cm if height_cm else nan
        if self._formula == "kubicek":
            return _BLOOD_RESISTIVITY_OHM_CM * (self._options.electrode_distance_cm or thorax_cm) ** 2
        volume_ml = thorax_cm**3 / 4.25
        if height_cm and weight_kg:
            # Bernstein's correction for build, as the root of the body mass index over an ideal of 24.
            volume_ml *= (weight_kg / (height_cm / 100) ** 2 / 24) ** 0.5
        return float(volume_ml)
