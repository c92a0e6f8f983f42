"""A threshold that neither a single beat trips nor a single beat releases."""


class Sustained:
    def __init__(self, beats: int) -> None:
        self.active = False
        self.beats = beats
        self._run = 0

    def update(self, over: bool, released: bool) -> bool:
        """Switch on after `beats` in a row that are `over`, and off after as many that are `released`."""
        self._run = self._run + 1 if (released if self.active else over) else 0
        if self._run >= self.beats:
            self.active, self._run = not self.active, 0
        return self.active


class ScoreGate(Sustained):
    """Holds while a score is over a threshold, with hysteresis. An unknown score releases it."""

    def __init__(self, beats: int, release_share: float) -> None:
        super().__init__(beats)
        self._release_share = release_share

    def judge(self, score: float, threshold: float) -> bool:
        return self.update(score >= threshold, not score >= self._release_share * threshold)
