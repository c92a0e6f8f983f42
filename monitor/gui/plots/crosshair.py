"""The line under the pointer, and the card that reads every value there."""

from math import isnan

from drivers.signals import SIGNALS
from monitor.clinic.wording import figure
from monitor.gui import theme
from monitor.gui.painting import LEFT, RIGHT, box, em, write
from monitor.gui.plots.timeline import moment
from monitor.gui.qt import QtCore, QtGui, QtWidgets
from monitor.gui.state.beats import HEART_RATE, OUTPUT, QUANTITIES, RESISTANCE, BeatValues
from monitor.gui.state.bed import BedState

Line = tuple[str, tuple[str, ...]]  # a colour, and the cells
_COLUMNS_EM = (4.0, 9.0, 5.0, 5.0)
_LINE_EM = 1.45


def read_out(bed: BedState, time_s: float, beat: BeatValues | None) -> list[Line]:
    """The card's lines: the time, each value of the beat, and the alarms at that time."""
    lines: list[Line] = [(theme.DIM, (f"{moment(bed, time_s)}  no beat",))]
    if beat:
        lines = [(theme.DIM, (moment(bed, time_s), "", "SampEn", "baseline"))]
        for key in filter(bed.beats.has, (HEART_RATE, *SIGNALS, OUTPUT, RESISTANCE)):
            quantity, mark = QUANTITIES[key], "× " if beat[f"rejected_{key}"] else ""
            unit = "" if isnan(beat[key]) else bed.beats.unit(key, beat)
            value = f"{mark}{figure(beat[key], quantity.decimals)} {unit}".rstrip()
            entropy = [figure(beat[f"{kind}_{key}"], 2) for kind in ("sampen", "baseline") if key in SIGNALS]
            lines.append((quantity.colour, (quantity.label, value, *entropy)))
        lines.append((theme.TEXT, ("Risk", figure(beat["risk"], 2))))
    for episode in bed.alarms.history:
        if episode.start_s <= time_s <= (bed.now_s if episode.end_s is None else episode.end_s):
            lines.append((theme.ALARM_TEXT[episode.priority], (episode.marked_title,)))
    return lines


def paint_crosshair(
    painter: QtGui.QPainter,
    plot: QtWidgets.QWidget,
    at: QtCore.QPointF,
    bed: BedState,
    time_s: float,
    beat: BeatValues | None,
) -> None:
    """Paint the line at `at`, and the card beside it."""
    size, lines = em(plot), read_out(bed, time_s, beat)
    painter.fillRect(QtCore.QRectF(at.x(), 0, 1, plot.height()), QtGui.QColor(theme.TEXT))

    card = QtCore.QRectF(0, 0, (sum(_COLUMNS_EM) + 1.5) * size, (len(lines) * _LINE_EM + 1) * size)
    fits_left = at.x() > card.width() + size  # preferred, since the present is to the right
    left = at.x() - card.width() - size if fits_left else at.x() + size
    card.moveTo(left, max(0, min(at.y() - card.height() / 2, plot.height() - card.height())))
    box(painter, card, theme.RAISED, theme.LINE)
    for number, (colour, cells) in enumerate(lines):
        top = card.top() + (0.5 + number * _LINE_EM) * size
        line = QtCore.QRectF(card.left() + 0.75 * size, top, sum(_COLUMNS_EM) * size, _LINE_EM * size)
        write(painter, line, cells[0], colour, size, LEFT)  # it may run on where the next cells are empty
        for column, text in enumerate(cells[1:], start=2):
            line.setWidth(sum(_COLUMNS_EM[:column]) * size)
            write(painter, line, text, colour, size, RIGHT)
