"""Small filters for the compiled kernels, where SciPy's cannot be called.

The coefficients are those of `scipy.signal.butter(2, …)`, and a test holds them to it. They are worked out here
because importing `scipy.signal` would nearly double the time until the first beat, and add 50 MB to every bed.
"""

import math

from drivers.compiled import inlined, kernel_part
from drivers.events import Floats

Section = tuple[float, float, float, float, float]  # a second-order filter: b0, b1, b2, a1, a2
Memory = tuple[float, float]  # what a section carries from one sample to the next


def low_pass(cutoff_hz: float, rate_hz: float) -> Section:
    """A second-order Butterworth low-pass filter."""
    return _butterworth(cutoff_hz / rate_hz, 1)


def high_pass(cutoff_hz: float, rate_hz: float) -> Section:
    """A second-order Butterworth high-pass filter."""
    return _butterworth(cutoff_hz / rate_hz, -1)


def _butterworth(cutoff: float, sign: int) -> Section:
    """By the bilinear transform. The cutoff is a share of the sampling rate; the sign is 1 to pass what is below it."""
    cosine, alpha = math.cos(2 * math.pi * cutoff), math.sin(2 * math.pi * cutoff) / math.sqrt(2)
    edge, scale = (1 - sign * cosine) / 2, 1 + alpha
    return edge / scale, 2 * sign * edge / scale, edge / scale, -2 * cosine / scale, (1 - alpha) / scale


@inlined
def filtered(x: float, section: Section, memory: Memory) -> tuple[float, Memory]:
    """One sample's output, and the memory to hand in with the next (transposed direct form II, as `sosfilt`)."""
    b0, b1, b2, a1, a2 = section
    y = b0 * x + memory[0]
    return y, (b1 * x + memory[1] - a1 * y, b2 * x - a2 * y)


@inlined
def recalled(stored: Floats) -> Memory:
    """A section's memory, from a field of a record. In a loop, a pair of numbers is quicker than the field."""
    return stored[0], stored[1]


@inlined
def store(stored: Floats, memory: Memory) -> None:
    """Put a section's memory back in its field."""
    stored[0], stored[1] = memory


@kernel_part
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
