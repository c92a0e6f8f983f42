"""A signal's level at several time scales."""

from math import inf, nan

SCALES_S = (4.0, 20.0, 90.0, 400.0)
_LONGEST_STEP_S = 2.0  # the first value after a gap must not carry the whole gap's weight


class Trend:
    """Exponential means, in the order of `SCALES_S`. Each is a plain mean until it has seen its time scale."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.levels = [nan] * len(SCALES_S)
        self.time_s = -inf
        self._seen_s = 0.0

    def add(self, time_s: float, value: float) -> None:
        step_s = min(max(time_s - self.time_s, 0.1), _LONGEST_STEP_S)
        self.time_s = time_s
        levels = self.levels if self._seen_s else [value] * len(SCALES_S)
        self._seen_s = seen_s = self._seen_s + step_s
        self.levels = [
            level + (value - level) * step_s / (scale_s if scale_s < seen_s else seen_s)
            for level, scale_s in zip(levels, SCALES_S, strict=True)
        ]
