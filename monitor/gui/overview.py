"""Several beds: a tile for each, and a line that keeps every bed's alarms in sight."""

import time
from collections.abc import Sequence
from functools import partial
from math import ceil, sqrt

from monitor.alarms.catalogue import RANK
from monitor.gui import theme
from monitor.gui.painting import box, em, text_width, write
from monitor.gui.panels.banner import Banner, is_lit
from monitor.gui.panels.header import Identity
from monitor.gui.panels.readout import Readout
from monitor.gui.plots.geometry import RISK, Row, main_pressure
from monitor.gui.plots.sparkline import Sparkline
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.stage import Stage
from monitor.gui.state.alarms import Episode
from monitor.gui.state.bed import BedState
from monitor.gui.state.redraw import Redraw
from monitor.gui.widgets import Label, action

_REDRAW_S = 0.5
_MOST_COLUMNS = 3  # narrower tiles could not be read from across a room
_LEAST_TILE_EM = 13


class Tile(QtWidgets.QFrame):
    """One bed in brief: who it is, its banner, and its rate, pressure and risk with their recent course."""

    clicked = QtCore.pyqtSignal()

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self.identity, self.banner = Identity(bed), Banner(bed, brief=True)
        self.note = Label(look="strong", elastic=True)
        self.readouts = [Readout(bed, brief=True) for _ in range(3)]
        self._sparklines = [Sparkline(bed) for _ in range(3)]
        self._bed = bed
        self._redraw = Redraw(bed, _REDRAW_S)
        self.setCursor(Qt.PointingHandCursor)

        grid = QtWidgets.QGridLayout(self)
        grid.setSpacing(4)
        grid.addWidget(self.identity, 0, 0, 1, 3)
        grid.addWidget(self.banner, 1, 0, 1, 3)
        grid.addWidget(self.note, 2, 0, 1, 3)
        for column, (readout, sparkline) in enumerate(zip(self.readouts, self._sparklines, strict=True)):
            grid.addWidget(readout, 3, column)
            grid.addWidget(sparkline, 4, column)
            grid.setColumnStretch(column, 1)
        grid.setRowStretch(3, 3)
        grid.setRowStretch(4, 2)

    def minimumSizeHint(self) -> QtCore.QSize:
        """With too many beds for the screen, the page scrolls."""
        return QtCore.QSize(0, _LEAST_TILE_EM * em(self))

    def refresh(self) -> None:
        """Called in every frame. Only the banner is drawn that often."""
        self.banner.refresh()
        if self._redraw.is_due():
            self.identity.refresh()
            self.note.put(note := self._note())
            self.note.setVisible(bool(note))
            keys = ("rri", main_pressure(self._bed), RISK)
            for key, readout, sparkline in zip(keys, self.readouts, self._sparklines, strict=True):
                readout.refresh(Row(key, key == RISK or self._bed.measures(key)))
                sparkline.refresh(key)

    def _note(self) -> str:
        """What a tile's banner has no room for."""
        return "Is this the same patient? Open the bed." if self._bed.asks_same_patient else self.banner.message.caveat

    def mousePressEvent(self, _: object) -> None:
        """Anywhere on the tile."""
        self.clicked.emit()


class Overview(QtWidgets.QScrollArea):
    """A click on a tile, or its number on the keyboard, emits `opened` with the bed's index."""

    opened = QtCore.pyqtSignal(int)

    def __init__(self, beds: Sequence[BedState]) -> None:
        super().__init__()
        self.tiles = [Tile(bed) for bed in beds]
        page = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(page)
        grid.setContentsMargins(0, 0, 0, 0)
        columns = min(ceil(sqrt(len(beds))), _MOST_COLUMNS)
        for index, tile in enumerate(self.tiles):
            row, column = divmod(index, columns)
            grid.addWidget(tile, row, column)
            grid.setRowStretch(row, 1)
            grid.setColumnStretch(column, 1)
            tile.clicked.connect(partial(self.opened.emit, index))
            if index < 9:
                action(self, "Open", partial(self.opened.emit, index), str(index + 1))
        if len(beds) <= columns:  # one row of tiles should not be stretched over the whole height
            grid.setRowStretch(1, 1)
        self.setWidget(page)
        self.setWidgetResizable(True)
        self.setFrameShape(QtWidgets.QFrame.NoFrame)
        self.stage = Stage(self, self.rect)

    def refresh(self) -> None:
        """Called in every frame."""
        for tile in self.tiles:
            tile.refresh()
        self.stage.refresh()


class OtherBeds(QtWidgets.QWidget):
    """The most urgent alarm of each bed that is not on show in full, flashing as its own banner would."""

    def __init__(self, beds: Sequence[BedState]) -> None:
        super().__init__()
        self.tags: list[tuple[str, Episode, bool]] = []  # the text, its alarm, and whether it is lit
        self._beds = beds

    def sizeHint(self) -> QtCore.QSize:
        """One line of tags."""
        return QtCore.QSize(0, round(2.3 * em(self)))

    def refresh(self, in_view: BedState | None) -> None:
        """Called in every frame, with the bed whose own page is on show."""
        alarms = [(bed.name, first) for bed in self._beds if bed is not in_view for first in bed.alarms.shown[:1]]
        alarms.sort(key=lambda pair: (-RANK[pair[1].priority], pair[1].acknowledged))
        tags = [(f"{name}: {alarm.marked_title}", alarm, is_lit(alarm, time.monotonic())) for name, alarm in alarms]
        if tags != self.tags:
            self.tags = tags
            self.update()

    def paintEvent(self, _: object) -> None:
        """As many tags as fit, and a count of the rest."""
        size, left = 1.25 * em(self), 0.0
        with QtGui.QPainter(self) as painter:
            for index, (text, alarm, lit) in enumerate(self.tags):
                area = QtCore.QRectF(left, 0, text_width(text, size, bold=True) + size, self.height())
                if index and area.right() > self.width() - 3 * size:
                    write(painter, area, f"+{len(self.tags) - index}", theme.TEXT, size, bold=True)
                    break
                colour = theme.ALARM_FILL[alarm.priority]
                box(painter, area, colour if lit else theme.PANEL, colour)
                ink = (theme.ALARM_INK if lit else theme.ALARM_TEXT)[alarm.priority]
                write(painter, area, text, ink, size, Qt.AlignCenter, bold=True)
                left = area.right() + size / 3
