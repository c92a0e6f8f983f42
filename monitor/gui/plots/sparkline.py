"""The last minutes of one signal, small enough for a tile."""

from monitor.gui import theme
from monitor.gui.plots.canvas import Canvas, Curve
from monitor.gui.plots.geometry import RISK, Lane, break_at_gaps, round_limits
from monitor.gui.plots.time_window import RECENT_S
from monitor.gui.qt import Qt
from monitor.gui.state.beats import HEART_RATE, QUANTITIES
from monitor.gui.state.bed import STALE_S, BedState


class Sparkline(Canvas):
    """A trace with no scales."""

    def __init__(self, bed: BedState) -> None:
        super().__init__(theme.PANEL)
        self._bed = bed
        self._curve = Curve(self)
        self.setAttribute(Qt.WA_TransparentForMouseEvents)  # a click is for the tile

    def refresh(self, key: str) -> None:
        """Draw the signal with this key, or the risk."""
        bed = self._bed
        self.show_range(bed.now_s - RECENT_S, bed.now_s)
        shown = bed.beats.between(*self.range_s) if bed.linked else slice(0)
        if key == RISK:
            values, limits, colour = bed.beats["risk"][shown], (0.0, 1.0), theme.TEXT
        else:
            key = HEART_RATE if key == "rri" else key  # it stands under the heart rate, and must rise with it
            values = bed.beats.accepted(key, shown)
            limits, colour = round_limits(values, step=10, least_steps=4), QUANTITIES[key].colour
        lane = Lane(4, self.height() - 4, limits)
        self._curve.draw(lane, *break_at_gaps(bed.beats["time_s"][shown], values, STALE_S), colour)
