"""Whether a complex or a pulse looks like the patient's recent beats.

Signal quality by template matching, as in Orphanidou and others (IEEE J Biomed Health Inform 2015;19:832). They
correlate each beat with the mean of a finished window. Here a beat is compared, as it comes, with each of the last
eight, and must be like two of them: a mean would match neither kind of beat in bigeminy.
"""

import numpy as np

from drivers.detection.trace import Trace
from drivers.events import Floats

_POINTS = 16  # to which a beat is averaged down, which also takes away hum and muscle noise
_REMEMBERED, _LIKE_AT_LEAST = 8, 2
_SIZE_FACTOR = 1.8  # breathing alone changes a pulse's height by up to a half
_TRUST_STEP = 0.15  # how much of the trust one beat makes up
_TRUSTED = 0.5

_STEPS = np.arange(_POINTS + 1)
_RAMP = _STEPS[:-1] - (_POINTS - 1) / 2
_DETREND = np.eye(_POINTS) - 1 / _POINTS - np.outer(_RAMP, _RAMP) / (_RAMP @ _RAMP)  # takes away the best line


class Likeness:
    """One wave's recent beats, out to `reach_s` on either side. `trust` is the share of them that were typical."""

    def __init__(self, trace: Trace, reach_s: float, least_correlation: float) -> None:
        self.trust = 0.0
        self._trace, self._reach_s, self._least_correlation = trace, reach_s, least_correlation
        self._outlines = np.zeros((_REMEMBERED, _POINTS))
        self._sizes = np.zeros(_REMEMBERED)
        self._count = 0

    @property
    def is_trusted(self) -> bool:
        """Whether most of the recent beats were typical."""
        return self.trust >= _TRUSTED

    def outline(self, time_s: float) -> Floats:
        """The wave around a beat, without its level and slope. It is NaN if any sample is missing."""
        _, samples = self._trace.between(time_s - self._reach_s, time_s + self._reach_s)
        if not len(samples):
            return np.full(_POINTS, np.nan)
        edges = _STEPS * len(samples) // _POINTS
        outline: Floats = _DETREND @ (np.add.reduceat(samples, edges[:-1]) / np.maximum(edges[1:] - edges[:-1], 1))
        return outline

    def is_typical(self, outline: Floats) -> bool:
        """Whether it has the shape and size of at least two of the beats that are remembered."""
        size, sizes = np.sqrt(outline @ outline), self._sizes
        same_shape = self._outlines @ outline > self._least_correlation * size * sizes
        same_size = (size / _SIZE_FACTOR < sizes) & (sizes < size * _SIZE_FACTOR)
        return int(np.count_nonzero(same_shape & same_size)) >= _LIKE_AT_LEAST

    def remember(self, outline: Floats) -> None:
        """Keep a beat, in place of the oldest."""
        self._outlines[self._count % _REMEMBERED] = outline
        self._sizes[self._count % _REMEMBERED] = np.sqrt(outline @ outline)
        self._count += 1

    def score(self, *, typical: bool) -> None:
        """Raise the trust for a typical beat, and lower it for anything else."""
        self.trust += _TRUST_STEP * (typical - self.trust)
