"""The patient's own recent entropy, which a fall is judged against."""

from math import nan

_PRESENT_S, _BASELINE_S = 8.0, 300.0  # the memories of the present entropy, and of what it is compared with
# The time that one value stands for. A value after a gap must not outweigh all those before it.
_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.01, 2.0


class Baseline:
    """Two moving averages of one signal's entropy: a short one for the present, and a long one in `level`.

    The long one is a plain mean at first, and only then begins to forget, so that no early value dominates it.
    """

    def __init__(self) -> None:
        self.level = nan
        self._present = nan
        self._weight_s = 0.0  # how much time the long average stands for

    def follow(self, entropy: float, elapsed_s: float) -> float:
        """Take in the entropy, `elapsed_s` after the one before. Returns its fall as a share of the baseline."""
        if not _SHORTEST_STEP_S <= elapsed_s <= _LONGEST_STEP_S:
            elapsed_s = min(max(elapsed_s, _SHORTEST_STEP_S), _LONGEST_STEP_S)
        if not self._weight_s:
            self._present = self.level = entropy
        self._weight_s += elapsed_s * (1 - self._weight_s / _BASELINE_S)
        self._present += (entropy - self._present) * elapsed_s / _PRESENT_S
        self.level += (entropy - self.level) * elapsed_s / self._weight_s
        return 1 - self._present / self.level if self.level > 0 else nan
