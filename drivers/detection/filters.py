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
def lower_median(values: Floats) -> float:
    """Of a few values, leaving out NaN; infinite if there are none. Counting is quicker here than a sort."""
    median = math.inf
    for value in values:
        balance = 0
        for other in values:
            balance += int(other <= value) - int(other > value)
        if balance >= 0 and value < median:
            median = value
    return median
