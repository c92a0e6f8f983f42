"""The line under the pointer, and the card that reads every value there."""

from drivers.signals import SIGNALS
from monitor.clinic.wording import figure
from monitor.gui import theme
from monitor.gui.painting import LEFT, RIGHT, box, em, write
from monitor.gui.qt import QtCore, QtGui, QtWidgets
from monitor.gui.state.bed import BedState

Line = tuple[str, tuple[str, ...]]  # a colour, and the cells
_COLUMNS_EM = (4.0, 7.0, 5.0, 5.0)
_LINE_EM = 1.45


def read_out(bed: BedState, time_s: float, beat: dict[str, float] | None) -> list[Line]:
    """A line with a single cell runs across the card."""
    lines: list[Line] = [(theme.DIM, (f"{bed.clock(time_s)}  no beat",))]
    if beat:
        lines = [(theme.DIM, (bed.clock(time_s), "", "SampEn", "baseline"))]
        for key, signal in SIGNALS.items():
            if bed.measures(key):
                value = f"{'× ' if beat[f'rejected_{key}'] else ''}{figure(beat[signal.column])} {signal.unit}"
                if key == "sv" and bed.beats.latest and bed.beats.latest.sv_relative:
                    value = value.replace(signal.unit, "relative")
                entropy = figure(beat[f"sampen_{key}"], 2), figure(beat[f"baseline_{key}"], 2)
                lines.append((signal.colour, (signal.label, value, *entropy)))
        if beat["rri_ms"] > 0:
            lines.insert(1, (SIGNALS["rri"].colour, ("HR", f"{60_000 / beat['rri_ms']:.0f} bpm")))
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
    beat: dict[str, float] | None,
) -> None:
    size, lines = em(plot), read_out(bed, time_s, beat)
    painter.fillRect(QtCore.QRectF(at.x(), 0, 1, plot.height()), QtGui.QColor(theme.TEXT))

    card = QtCore.QRectF(0, 0, (sum(_COLUMNS_EM) + 1.5) * size, (len(lines) * _LINE_EM + 1) * size)
    fits_left = at.x() > card.width() + size  # preferred, since the present is to the right
    left = at.x() - card.width() - size if fits_left else at.x() + size
    card.moveTo(left, max(0, min(at.y() - card.height() / 2, plot.height() - card.height())))
    box(painter, card, theme.RAISED, theme.LINE)
    for number, (colour, cells) in enumerate(lines):
        cell = QtCore.QRectF(card.left() + 0.75 * size, card.top() + (0.5 + number * _LINE_EM) * size, 0, 0)
        widths_em = _COLUMNS_EM if len(cells) > 1 else (sum(_COLUMNS_EM),)
        for column, (text, width_em) in enumerate(zip(cells, widths_em, strict=False)):
            cell = QtCore.QRectF(cell.right(), cell.top(), width_em * size, _LINE_EM * size)
            write(painter, cell, text, colour, size, RIGHT if column else LEFT)
