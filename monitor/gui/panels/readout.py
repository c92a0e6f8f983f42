"""The large current values."""

from dataclasses import dataclass, replace

from drivers.signals import SIGNALS
from monitor.alarms.catalogue import Priority
from monitor.clinic.wording import figure
from monitor.gui import theme
from monitor.gui.painting import box, em, text_width, write
from monitor.gui.plots.geometry import RISK, Row
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.beats import is_rejected
from monitor.gui.state.bed import BedState

_WHY_NO_ENTROPY = {
    "warming_up": "warming up",
    "lost": "signal lost",
    "poor": "poor signal",
    "irregular": "irregular rhythm",
    "coarse": "too coarse",
    "held": "values held",
}
# The value that an alarm is about is framed in the alarm's colour.
_ALARMS_ABOUT = {
    "rri": ("pause", "ventricular_flutter", "low_rate", "high_rate"),
    "sbp": ("low_pressure",),
    "map": ("low_pressure",),
    RISK: ("presyncope",),
}
_MAIN_SHARE = 0.55  # of the width


@dataclass(frozen=True)
class Figure:
    caption: str
    value: str
    colour: str


@dataclass(frozen=True)
class Figures:
    main: Figure
    beside: Figure | None = None
    below: Figure | None = None
    alarm: Priority | None = None


def figures_for(bed: BedState, row: Row) -> Figures:
    key = row.key
    about = (e.priority for e in bed.alarms.shown if e.name in _ALARMS_ABOUT.get(key, ()) and not e.ended)
    alarm = next(about, None) if bed.linked else None
    if key == RISK:
        value = bed.current.risk if bed.current else None
        risk = _figure("Risk not judged" if value is None else "Risk index", value, theme.TEXT, decimals=2)
        threshold = _figure("alarm at", bed.status.risk_threshold if bed.status else None, theme.DIM, decimals=2)
        return Figures(risk, below=threshold, alarm=alarm)
    if not row.measured:
        return Figures(Figure(f"{SIGNALS[key].label} not measured", "", theme.DIM))
    main, beside = _signal(bed, key), None
    if key == "rri":
        main, beside = _heart_rate(bed), main
    elif key == "sbp" and bed.beats and bed.measures("map"):
        beside = _signal(bed, "map")
    return Figures(main, beside, _entropy(bed, key), alarm)


def _figure(caption: str, value: float | None, colour: str, *, decimals: int = 0, rejected: bool = False) -> Figure:
    if value is None:
        return Figure(caption, figure(None), theme.DIM)
    return (
        Figure(caption, f"{figure(value)}?", theme.DIM)
        if rejected
        else Figure(caption, figure(value, decimals), colour)
    )


def _signal(bed: BedState, key: str) -> Figure:
    signal, beat, latest = SIGNALS[key], bed.current, bed.beats.latest
    unit = "relative" if key == "sv" and latest and latest.sv_relative else signal.unit
    value = getattr(beat, signal.column, None)
    return _figure(f"{signal.label}  {unit}", value, signal.colour, rejected=bool(beat and is_rejected(beat, key)))


def _heart_rate(bed: BedState) -> Figure:
    beat = bed.current
    rate = 60_000 / beat.rri_ms if beat and beat.rri_ms else None
    return _figure("HR  bpm", rate, SIGNALS["rri"].colour, rejected=bool(beat and is_rejected(beat, "rri")))


def _entropy(bed: BedState, key: str) -> Figure:
    if bed.status and bed.linked and (why := _WHY_NO_ENTROPY.get(bed.status.channels[key])):
        return Figure("SampEn", why, theme.DIM)
    sampen, baseline = (getattr(bed.current, f"{name}_{key}", None) for name in ("sampen", "baseline"))
    caption = "SampEn" if baseline is None else f"SampEn · base {baseline:.2f}"
    return _figure(caption, sampen, SIGNALS[key].colour, decimals=2)


class Readout(QtWidgets.QWidget):
    """One row's value, as large as the row allows; unless `brief`, with its smaller figures to the right."""

    def __init__(self, bed: BedState, *, brief: bool = False) -> None:
        super().__init__()
        self.figures = Figures(Figure("", "", theme.DIM))
        self._bed = bed
        self._brief = brief
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)

    def refresh(self, row: Row) -> None:
        figures = figures_for(self._bed, row)
        if self._brief:
            figures = replace(figures, beside=None, below=None)
        if figures != self.figures:
            self.figures = figures
            self.setAccessibleName(f"{figures.main.caption} {figures.main.value}")
            self.update()

    def paintEvent(self, _: object) -> None:
        figures, size = self.figures, em(self)
        area = QtCore.QRectF(self.rect()).adjusted(0, 1, 0, -1)
        inner = area.adjusted(0.7 * size, 0.2 * size, -0.4 * size, -0.2 * size)
        with QtGui.QPainter(self) as painter:
            box(painter, area, theme.PANEL, theme.ALARM_FILL[figures.alarm] if figures.alarm else None)
            if not figures.main.value:
                write(painter, inner, figures.main.caption, theme.DIM, min(size, area.height(), inner.width() / 10))
                return
            main, side = QtCore.QRectF(inner), QtCore.QRectF(inner)
            if not self._brief:
                main.setWidth(_MAIN_SHARE * inner.width() - size / 2)
                side.setLeft(inner.left() + _MAIN_SHARE * inner.width())
            self._paint(painter, main, figures.main, size, widest="0.00")
            height = min(max(inner.height() / 2, 2.7 * size if figures.beside is None else 0), 4 * size)
            for small, top in ((figures.beside, side.top()), (figures.below, side.bottom() - height)):
                if small:
                    cell = QtCore.QRectF(side.left(), top, side.width(), height)
                    self._paint(painter, cell, small, min(0.9 * size, 0.36 * height), widest="0000?")

    def _paint(
        self, painter: QtGui.QPainter, area: QtCore.QRectF, shown: Figure, caption_px: float, widest: str
    ) -> None:
        """Sized for the widest usual value, so that the digits hold still as they change."""
        caption_colour = shown.colour if shown is self.figures.main else theme.DIM
        write(painter, area, shown.caption, caption_colour, caption_px, Qt.AlignTop)
        area = area.adjusted(0, 1.1 * caption_px, 0, 0)
        is_number = not shown.value[0].isalpha()
        trial_px = 100
        width = max(text_width(text, trial_px, bold=is_number) for text in (widest, shown.value))
        size_px = min(area.height(), 0.95 * trial_px * area.width() / width, trial_px * 10 if is_number else em(self))
        write(painter, area, shown.value, shown.colour, size_px, bold=is_number)
