"""The large current values, each with its alarm limits beside it."""

from dataclasses import dataclass, replace
from math import nan

from drivers.signals import PRESSURES
from monitor.alarms.catalogue import Priority
from monitor.clinic.wording import figure
from monitor.gui import theme
from monitor.gui.painting import LEFT, RIGHT, box, em, text_width, write
from monitor.gui.plots.geometry import ENTROPY, PRESSURE_BAND, RISK, Row, entropy_keys, main_pressure
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.beats import HEART_RATE, QUANTITIES
from monitor.gui.state.bed import BedState

_WHY_NO_ENTROPY = {
    "warming_up": "warming up",
    "lost": "signal lost",
    "poor": "poor signal",
    "irregular": "irregular rhythm",
    "coarse": "too coarse",
    "held": "values held",
}
# The row that an alarm is about is framed in the alarm's colour.
_ALARMS_ABOUT = {
    **dict.fromkeys(("rri", HEART_RATE), ("pause", "ventricular_flutter", "low_rate", "high_rate")),
    **dict.fromkeys(("sbp", "map", PRESSURE_BAND), ("low_pressure",)),
    ENTROPY: ("falling_complexity",),
    RISK: ("presyncope",),
}
# Each value's limits: the setting, and how it is written.
_LIMITS = {
    HEART_RATE: {"low_rate_bpm": "<{:g}", "high_rate_bpm": ">{:g}"},
    "rri": {"pause_s": ">{:g} s"},
    "sbp": {"low_systolic_mmhg": "<{:g}"},
    "map": {"low_mean_mmhg": "<{:g}"},
}
_MAIN_SHARE = 0.53  # of the width
_LEAST_STACKED_EM = 2.8  # in less height, a value stands beside its caption and not under it


@dataclass(frozen=True)
class Figure:
    """A value as it is written. `limit` says where it alarms, and `widest` is the text that its size must allow for."""

    caption: str
    value: str
    colour: str
    limit: str = ""
    widest: str = "0.00"


@dataclass(frozen=True)
class Figures:
    """What one readout shows: its large figure, up to two small ones, and the alarm that frames it."""

    main: Figure
    beside: Figure | None = None
    below: Figure | None = None
    alarm: Priority | None = None

    @property
    def has_limits(self) -> bool:
        """Whether any of the figures has an alarm limit."""
        return any(shown.limit for shown in (self.main, self.beside) if shown)


def figures_for(bed: BedState, row: Row) -> Figures:
    """The present values of a row."""
    about = (e.priority for e in bed.alarms.shown if e.name in _ALARMS_ABOUT.get(row.key, ()) and not e.ended)
    return replace(_figures(bed, row), alarm=next(about, None) if bed.linked else None)


def _risk_caption(bed: BedState) -> str:
    """With no pressure the risk misses most faints, so a low one must not reassure."""
    states = {bed.status.channels.get(key, "absent") for key in PRESSURES} if bed.status else set()
    return "Risk, from rate alone" if states <= {"absent", "lost"} else "Risk index"


def _figures(bed: BedState, row: Row) -> Figures:
    key = row.key
    if not row.measured:
        label = "Pressure" if key == PRESSURE_BAND else QUANTITIES[key].label
        return Figures(Figure(f"{label} not measured", "", theme.DIM))
    if key == RISK:
        value = bed.current.risk if bed.current else None
        risk = _figure("Risk not judged" if value is None else _risk_caption(bed), value, theme.TEXT)
        return Figures(risk, below=_figure("alarm at", bed.status.risk_threshold if bed.status else None, theme.DIM))
    if key == ENTROPY:
        main, *others = (
            replace(_entropy(bed, key), caption=f"{QUANTITIES[key].label} SampEn") for key in entropy_keys(bed)
        )
        return Figures(main, below=others[0] if others else None)
    if key in ("rri", HEART_RATE):
        return Figures(_quantity(bed, HEART_RATE), _quantity(bed, "rri"), _entropy(bed, key) if key == "rri" else None)
    mean = _quantity(bed, "map") if bed.beats.has("map") and main_pressure(bed) == "sbp" else None
    if key == PRESSURE_BAND:
        return Figures(_pressure(bed), mean)
    entropy = _entropy(bed, key) if bed.status and key in bed.status.channels else None
    return Figures(_quantity(bed, key), mean if key == "sbp" else None, entropy)


def _figure(caption: str, value: float | None, colour: str) -> Figure:
    return Figure(caption, figure(value, 2), theme.DIM if value is None else colour)


def _quantity(bed: BedState, key: str) -> Figure:
    """A rejected value is grey, with a question mark."""
    quantity, beat = QUANTITIES[key], bed.beats.at(-1) if bed.current else {}
    value, colour = figure(beat.get(key, nan), quantity.decimals), quantity.colour
    if value == figure(None):
        colour = theme.DIM
    elif beat[f"rejected_{key}"]:
        value, colour = f"{value}?", theme.DIM
    limits = [text.format(bed.limits[name]) for name, text in _LIMITS.get(key, {}).items() if bed.limits.get(name)]
    caption = f"{quantity.label}  {bed.beats.unit(key)}".strip()
    return Figure(caption, value, colour, " ".join(["alarm", *limits]) if limits else "")


def _pressure(bed: BedState) -> Figure:
    """Systolic over diastolic, or the one pressure that there is."""
    upper, lower = _quantity(bed, key := main_pressure(bed)), _quantity(bed, "dbp")
    if not bed.measures(key):
        return lower
    if key != "sbp" or not bed.measures("dbp"):
        return upper
    limit = upper.limit.replace("<", "sys <")
    return Figure("BP  mmHg", f"{upper.value}/{lower.value}", upper.colour, limit, widest="000/00")


def _entropy(bed: BedState, key: str) -> Figure:
    if bed.status and bed.linked and (why := _WHY_NO_ENTROPY.get(bed.status.channels[key])):
        return Figure("SampEn", why, theme.DIM)
    sampen, baseline = (getattr(bed.current, f"{name}_{key}", None) for name in ("sampen", "baseline"))
    return _figure("SampEn" if baseline is None else f"SampEn · base {baseline:.2f}", sampen, QUANTITIES[key].colour)


class Readout(QtWidgets.QWidget):
    """One row's value, as large as the row allows; unless `brief`, with its smaller figures to the right.

    A click on one that shows a limit emits `limit_clicked`. A brief one leaves its clicks to the tile that it is on.
    """

    limit_clicked = QtCore.pyqtSignal()

    def __init__(self, bed: BedState, *, brief: bool = False) -> None:
        super().__init__()
        self.figures = Figures(Figure("", "", theme.DIM))
        self._bed = bed
        self._brief = brief
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        self.setAttribute(Qt.WA_TransparentForMouseEvents, brief)

    def refresh(self, row: Row) -> None:
        """Show a row's present values."""
        figures = figures_for(self._bed, row)
        if self._brief:
            figures = replace(figures, beside=None, below=None)
        if figures != self.figures:
            self.figures = figures
            self.setAccessibleName(f"{figures.main.caption} {figures.main.value} {figures.main.limit}".strip())
            self.setCursor(Qt.PointingHandCursor if figures.has_limits else Qt.ArrowCursor)
            self.update()

    def mousePressEvent(self, _: object) -> None:
        """The whole readout takes the click, since the limit's own text is a small target."""
        if self.figures.has_limits:
            self.limit_clicked.emit()

    def paintEvent(self, _: object) -> None:
        """The main figure on the left, and the small ones one above the other on the right."""
        figures, size = self.figures, em(self)
        area = QtCore.QRectF(self.rect()).adjusted(0, 1, 0, -1)
        inner = area.adjusted(0.7 * size, 0.2 * size, -0.5 * size, -0.2 * size)
        with QtGui.QPainter(self) as painter:
            box(painter, area, theme.PANEL, theme.ALARM_FILL[figures.alarm] if figures.alarm else None)
            if not figures.main.value:
                write(painter, inner, figures.main.caption, theme.DIM, min(size, area.height(), inner.width() / 10))
                return
            main, side = QtCore.QRectF(inner), QtCore.QRectF(inner)
            if not self._brief:
                main.setWidth(_MAIN_SHARE * inner.width() - 0.8 * size)
                side.setLeft(inner.left() + _MAIN_SHARE * inner.width())
            self._paint(painter, main, figures.main, figures.main.colour, size)
            is_shared = figures.below is not None and inner.height() > 3.4 * size
            height = min(inner.height() / (2 if is_shared else 1), 3.6 * size)
            for small, top in ((figures.beside, side.top()), (figures.below, side.bottom() - height)):
                if small:
                    cell = QtCore.QRectF(side.left(), top, side.width(), height)
                    self._paint(painter, cell, small, theme.DIM, 0.86 * size)

    def _paint(
        self, painter: QtGui.QPainter, area: QtCore.QRectF, shown: Figure, caption_colour: str, caption_px: float
    ) -> None:
        """The value is sized for its widest usual text, so that the digits hold still as they change."""
        heading, room, align = QtCore.QRectF(area), QtCore.QRectF(area), LEFT
        is_number = not shown.value[0].isalpha()
        if area.height() >= _LEAST_STACKED_EM * em(self):
            heading.setHeight(1.15 * caption_px)
            room.setTop(heading.bottom())
            trial_px = 100
            width = max(text_width(text, trial_px, bold=True) for text in (shown.widest, shown.value))
            size_px = min(room.height(), trial_px * room.width() / (width + 2)) if is_number else caption_px
        else:
            size_px = min(0.85 * room.height(), 1.5 * caption_px) if is_number else 0.86 * em(self)
            heading.setRight(area.right() - text_width(shown.value, size_px, bold=is_number) - 0.3 * caption_px)
            align = RIGHT
        write(painter, room, shown.value, shown.colour, size_px, align, bold=is_number)
        self._paint_heading(painter, heading, shown, caption_colour, caption_px)

    def _paint_heading(
        self, painter: QtGui.QPainter, area: QtCore.QRectF, shown: Figure, colour: str, size_px: float
    ) -> None:
        """The caption and then the limit. Short of room, the limit loses its word, and then the caption its unit."""
        limit_px, gap_px = 0.86 * em(self), 0.5 * em(self)
        name, bare_limit = shown.caption.partition(" ")[0], shown.limit.removeprefix("alarm ")
        for caption, limit in ((shown.caption, shown.limit), (shown.caption, bare_limit), (name, bare_limit)):
            caption_end = text_width(caption, size_px) + (gap_px if limit else 0)
            if caption_end + text_width(limit, limit_px) <= area.width() + 1:
                break
        write(painter, area, caption, colour, size_px)
        write(painter, area.adjusted(caption_end, 0, 1, 0), limit, theme.LINK, limit_px)
