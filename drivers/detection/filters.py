"""Small filters for the compiled kernels, where SciPy's cannot be called."""

import math

from drivers.compiled import compiled, inlined
from drivers.events import Floats

Section = tuple[float, float, float, float, float]  # second-order Butterworth: b0, b1, b2, a1, a2


def low_pass(cutoff_hz: float, rate_hz: float) -> Section:
    return _section(cutoff_hz / rate_hz, 1)


def high_pass(cutoff_hz: float, rate_hz: float) -> Section:
    return _section(cutoff_hz / rate_hz, -1)


def _section(cutoff: float, sign: int) -> Section:
    cosine, alpha = math.cos(2 * math.pi * cutoff), math.sin(2 * math.pi * cutoff) / math.sqrt(2)
    edge, scale = (1 - sign * cosine) / 2, 1 + alpha
    return edge / scale, 2 * sign * edge / scale, edge / scale, -2 * cosine / scale, (1 - alpha) / scale


@inlined
def filtered(x: float, section: Section, first: float, second: float) -> tuple[float, float, float]:
    """One sample's output, and the two values to hand in with the next."""
    b0, b1, b2, a1, a2 = section
    y = b0 * x + first
    return y, b1 * x + second - a1 * y, b2 * x - a2 * y


@compiled
def quantile(values: Floats, share: float) -> float:
    """The least of a few values that a share of them do not exceed. Counting is quicker here than a sort."""
    least = math.inf
    for value in values:
        no_higher = 0
        for other in values:
            no_higher += other <= value
        if no_higher >= share * len(values) and value < least:
            least = value
    return least
