"""Spikes and cuff steps in a pressure or a stroke volume."""

_JUMP_SHARE = 0.14  # of the level: about 17 mmHg systolic
_JUMP_STEPS = 6  # times the usual beat-to-beat step
_DOUBTED_BEATS = 2  # the longest that a real change is held back
_LARGEST_STEP = 0.3  # a larger lasting drop is taken as real, however abrupt
_OFFSET_KEPT = 0.997  # each beat, so that a step mistaken for the cuff's still shows in the end


class LevelJudge:
    """A jump is doubted for two beats. If it then stands flat, and the heart took no notice, it was the cuff."""

    def __init__(self) -> None:
        self.offset = 0.0  # the cuff's steps so far, to be taken off the accepted values
        self._last: float | None = None
        self._usual_step = 2.0
        self._doubted: list[float] = []

    def judge(self, value: float, rate_changed: bool) -> str | None:
        if self._last is not None:
            jump = value - self._last
            if abs(jump) <= max(_JUMP_SHARE * self._last, _JUMP_STEPS * self._usual_step):
                self._usual_step += 0.05 * (abs(jump) - self._usual_step)
            elif not rate_changed:
                self._doubted.append(value)
                if len(self._doubted) <= _DOUBTED_BEATS:
                    return "jump"
                flat = max(self._doubted) - min(self._doubted) < abs(jump) / 3
                if flat and min(jump, self.offset + jump) > -_LARGEST_STEP * self._last:
                    self.offset += jump
        self._doubted.clear()
        self._last = value
        self.offset *= _OFFSET_KEPT
        return None
