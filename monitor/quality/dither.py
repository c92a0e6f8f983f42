"""Entropy of rounded values, without the jumps that rounding causes."""

from math import inf, nan
from random import Random

from monitor.entropy import SlidingSampEn
from monitor.settings import EntropySettings

_FINE_RESOLUTION = 0.003  # as a share of the value; below it, rounding does not matter
_VALUE_OVER_NOISE = 50  # at least, since the first few values may suggest far too coarse a resolution


class Dither:
    """A second entropy window, whose values have noise as wide as the signal's resolution added to them.

    With pressures in whole mmHg, sample entropy jumps when the tolerance crosses 1 mmHg, since all neighbouring
    levels then begin to match at once. The noise spreads the values over the gaps between the levels again. Only the
    alarms use this entropy; tables and displays get that of the values as measured. The noise is seeded, so that a
    replay gives the alarms of the live test.
    """

    def __init__(self, settings: EntropySettings, seed: str) -> None:
        self._needed = True
        self._engine = SlidingSampEn(settings.window, settings.m, settings.r)
        self._random = Random(seed).random
        self._resolution = inf  # the smallest change from one value to the next so far
        self._previous = nan

    def is_needed_for(self, value: float) -> bool:
        """Learn the resolution from the next value. Once it has proved fine, the answer is no for good."""
        if self._needed:
            if (change := abs(value - self._previous)) > 0:
                self._resolution = min(self._resolution, change)
                self._needed = self._resolution >= _FINE_RESOLUTION * value
            self._previous = value
        return self._needed

    def push(self, value: float, offset: float) -> float:
        """Add a value as measured. Returns the entropy of the noisy values, each less its `offset`."""
        noise = (self._random() - 0.5) * min(self._resolution, abs(value) / _VALUE_OVER_NOISE)
        return self._engine.push(value - offset + noise)

    def skip_gap(self) -> None:
        """The next value does not follow the last, so their difference says nothing of the resolution."""
        self._previous = nan
