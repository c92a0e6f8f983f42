"""Whether a complex or a pulse looks like the patient's recent beats.

Signal quality by template matching, as in Orphanidou and others (IEEE J Biomed Health Inform 2015;19:832). They
correlate each beat with the mean of a finished window. Here a beat is compared, as it comes, with each of the last
eight, and must be like two of them: a mean would match neither kind of beat in bigeminy.
"""

import math

import numpy as np

from drivers.compiled import compiled
from drivers.detection.trace import Trace
from drivers.events import Floats

_POINTS = 16  # to which a beat is averaged down, which also takes away hum and muscle noise
_REMEMBERED, _LIKE_AT_LEAST = 8, 2
_LEAST_CORRELATION = 0.85
_SIZE_FACTOR = 1.8  # breathing alone changes a pulse's height by up to a half
_TRUST_STEP = 0.15  # how much of the trust one beat makes up
_TRUSTED = 0.5


class Likeness:
    """One wave's recent beats. `trust` is the share of them that were typical, from 0 to 1."""

    def __init__(self, trace: Trace, before_s: float, after_s: float) -> None:
        self.trust = 0.0
        self._trace, self._before_s, self._after_s = trace, before_s, after_s
        self._outlines = np.zeros((_REMEMBERED, _POINTS))
        self._count = 0

    @property
    def is_trusted(self) -> bool:
        """Whether most of the recent beats were typical."""
        return self.trust >= _TRUSTED

    def outline(self, time_s: float) -> Floats:
        """The wave around a beat, without its level and slope. It is NaN if any sample is missing."""
        return _outline(self._trace.between(time_s - self._before_s, time_s + self._after_s)[1])

    def is_typical(self, outline: Floats) -> bool:
        """Whether it has the shape and size of at least two of the beats that are remembered."""
        return _count_alike(outline, self._outlines) >= _LIKE_AT_LEAST

    def remember(self, outline: Floats) -> None:
        """Keep a beat, in place of the oldest."""
        self._outlines[self._count % _REMEMBERED] = outline
        self._count += 1

    def score(self, *, typical: bool) -> None:
        """Raise the trust for a typical beat, and lower it for anything else."""
        self.trust += _TRUST_STEP * (typical - self.trust)


@compiled
def _outline(samples: Floats) -> Floats:
    outline = np.full(_POINTS, math.nan)
    if not len(samples):
        return outline
    for point in range(_POINTS):
        first = point * len(samples) // _POINTS
        outline[point] = samples[first : max(first + 1, (point + 1) * len(samples) // _POINTS)].mean()
    ramp = np.arange(_POINTS) - (_POINTS - 1) / 2
    outline -= outline.mean() + ramp * (ramp * outline).sum() / (ramp * ramp).sum()
    return outline


@compiled
def _count_alike(outline: Floats, others: Floats) -> int:
    count, size = 0, math.sqrt((outline * outline).sum())
    for other in others:
        other_size = math.sqrt((other * other).sum())
        same_size = size / _SIZE_FACTOR < other_size < size * _SIZE_FACTOR
        count += same_size and (outline * other).sum() > _LEAST_CORRELATION * size * other_size
    return count
