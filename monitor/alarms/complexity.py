"""`falling_complexity`: entropy alone, against the patient's own recent level."""

from collections.abc import Mapping
from math import isnan, nan

from drivers.signals import PRESSURES, SIGNALS
from monitor.alarms.sustained import ScoreGate

_NAMED_FALL = 0.1


def complexity_gate() -> ScoreGate:
    return ScoreGate(beats=10, release_share=0.6)


def pressure_fall(falls: Mapping[str, float]) -> float:
    known = [falls[key] for key in PRESSURES if not isnan(falls[key])]
    return sum(known) / len(known) if known else nan


def complexity_score(falls: Mapping[str, float]) -> float:
    """The mean of the two largest falls among RR, pressure and stroke volume, of which both must take part.

    The pressures count as one, since they come from one cuff and fail together.
    """
    known = sorted((f for f in (falls["rri"], pressure_fall(falls), falls["sv"]) if not isnan(f)), reverse=True)
    if len(known) < 2:
        return 0.75 * known[0] if known else nan  # with nothing to confirm it, a fall must be deeper
    return min((known[0] + known[1]) / 2, 2 * known[1])


def entropy_reasons(falls: Mapping[str, float], least: float = _NAMED_FALL) -> list[str]:
    fallen = sorted((key for key, fall in falls.items() if fall >= least), key=lambda key: -falls[key])
    return [f"{SIGNALS[key].name} entropy down {falls[key]:.0%}" for key in fallen]
