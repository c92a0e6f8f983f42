"""The large current values."""

from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.bed import BedState
from monitor.gui.qt import Qt, QtGui, QtWidgets
from monitor.wording import figure

_STATES = {"absent": "not measured", "lost": "signal lost", "poor": "poor signal", "irregular": "irregular rhythm"}
_STATES |= {"warming_up": "warming up", "coarse": "too coarse for entropy", "held": "held, no entropy"}


class Readout(QtWidgets.QWidget):
    """A caption, a value as large as the row allows, and a line of detail. `key` is a signal's, or "risk"."""

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key = key
        self.texts = ("", "", "", "")
        self._colour = theme.DIM
        self.setMinimumSize(150, 64)

    def refresh(self, bed: BedState) -> None:
        beat, status = bed.current, bed.status
        if self.key == "risk":
            value = beat.risk if beat else None
            detail = f"alarm at {status.risk_threshold:.2f}" if status else ""
            texts, colour = ("Risk index", figure(value, 2), "", detail), theme.TEXT
        else:
            signal = SIGNALS[self.key]
            value = getattr(beat, signal.column, None)
            sampen, baseline = (getattr(beat, f"{kind}_{self.key}", None) for kind in ("sampen", "baseline"))
            detail = f"SampEn {figure(sampen, 2)} · base {figure(baseline, 2)}"
            detail = _STATES.get(status.channels[self.key] if status else "", detail)
            rejected = beat is not None and f"{self.key}:" in (beat.rejected or "")
            unit = "relative" if self.key == "sv" and beat and beat.sv_relative else signal.unit
            side = f"HR {60_000 / value:.0f}" if self.key == "rri" and value and not rejected else ""
            texts = (f"{signal.label}  {unit}", figure(value) + "?" * rejected, side, detail)
            colour = theme.DIM if rejected else signal.colour
        colour = theme.DIM if value is None else colour
        if (texts, colour) != (self.texts, self._colour):
            self.texts, self._colour = texts, colour
            self.update()

    def paintEvent(self, _: QtGui.QPaintEvent | None) -> None:
        painter = QtGui.QPainter(self)
        painter.fillRect(self.rect().adjusted(0, 1, 0, -2), QtGui.QColor(theme.PANEL))
        area = self.rect().adjusted(10, 4, -10, -6)
        small, large = max(13, min(self.height() // 9, self.width() // 16)), min(self.height() // 2, self.width() // 4)
        places = (Qt.AlignTop, Qt.AlignVCenter, Qt.AlignTop | Qt.AlignRight, Qt.AlignBottom)
        sizes, colours = (small, large, 2 * small, small), (self._colour,) * 3 + (theme.DIM,)
        for text, place, size, colour in zip(self.texts, places, sizes, colours, strict=True):
            font = painter.font()
            font.setPixelSize(size)
            font.setBold(size > small)
            painter.setFont(font)
            painter.setPen(QtGui.QColor(colour))
            painter.drawText(area, place, text)
