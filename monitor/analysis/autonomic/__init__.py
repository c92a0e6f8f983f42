"""The reflexes that a syncope work-up tests besides the tilt: four manoeuvres, and the baroreflex at rest."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from drivers.manoeuvres import Manoeuvre, ManoeuvreName
from monitor.analysis.autonomic.baroreflex import Baroreflex, baroreflex_sensitivity
from monitor.analysis.autonomic.breathing import deep_breathing
from monitor.analysis.autonomic.massage import carotid_massage
from monitor.analysis.autonomic.response import Excerpt, Landmark, Response, Verdict
from monitor.analysis.autonomic.standing import standing
from monitor.analysis.autonomic.valsalva import valsalva

__all__ = ["Baroreflex", "Landmark", "Response", "Verdict", "baroreflex_sensitivity", "measure_manoeuvre"]

_MEASURES: dict[ManoeuvreName, Callable[[Excerpt], Response]] = {
    "valsalva": valsalva,
    "deep_breathing": deep_breathing,
    "stand": standing,
    "massage_left": carotid_massage,
    "massage_right": carotid_massage,
}


def measure_manoeuvre(
    manoeuvre: Manoeuvre, start_s: float, time_s: ArrayLike, rri_ms: ArrayLike, sbp_mmhg: ArrayLike
) -> Response:
    """The response to a manoeuvre that was marked at `start_s`.

    Give the beats as measured, with NaN for what is missing: the artefact filter would reject the very swings that
    are wanted here. Beats later than `manoeuvre.duration_s` after the marker are not looked at, so the result that
    shows during a test is the one that its report prints.
    """
    return _MEASURES[manoeuvre.name](Excerpt.of(manoeuvre, start_s, time_s, rri_ms, sbp_mmhg))
