"""The trends with all that lines up with them: scales to the left, readouts to the right, the time axis below."""

from monitor.gui import theme
from monitor.gui.beat_menu import BeatMenu
from monitor.gui.painting import em, write
from monitor.gui.panels.readout import Readout
from monitor.gui.plots.geometry import rows_of
from monitor.gui.plots.time_window import RECENT_S, TimeWindow
from monitor.gui.plots.timeline import Timeline
from monitor.gui.plots.trends import Trends
from monitor.gui.qt import Qt, QtCore, QtGui, QtWidgets
from monitor.gui.state.alarms import DISPLAY_FAULT
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import Label, action

_SPANS_S = {"1 min": 60.0, "5 min": RECENT_S, "15 min": 900.0, "Whole test": None}
_ZOOM = 1.5


class _Scales(QtWidgets.QWidget):
    def __init__(self, trends: Trends) -> None:
        super().__init__()
        self._trends = trends
        self.setSizePolicy(QtWidgets.QSizePolicy.Fixed, QtWidgets.QSizePolicy.Ignored)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(6 * em(self), 0)

    def paintEvent(self, _: object) -> None:
        size = em(self)
        with QtGui.QPainter(self) as painter:
            for scale in self._trends.scales:
                lane = scale.lane
                area = QtCore.QRectF(0, lane.top - 2, self.width() - 4, lane.bottom - lane.top + 4)
                caption_px = size * (1.15 if scale.is_main else 0.85)
                write(painter, area, scale.caption, scale.colour, caption_px, bold=scale.is_main)
                if scale.has_values:
                    for limit, edge in zip(lane.limits, (Qt.AlignBottom, Qt.AlignTop), strict=True):
                        figure_px = min(0.85 * size, 0.45 * area.height())
                        write(painter, area, f"{limit:g}", theme.DIM, figure_px, Qt.AlignRight | edge)


class Chart(QtWidgets.QWidget):
    limit_clicked = QtCore.pyqtSignal()

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self._bed = bed
        self.time_window = TimeWindow(bed)
        self.trends = Trends(bed, self.time_window)
        self.readouts = [Readout(bed) for _ in rows_of(bed)]
        self.caveat = Label(look="due")
        self.span_buttons = {text: self._span_button(text, span_s) for text, span_s in _SPANS_S.items()}
        self._scales, self._timeline = _Scales(self.trends), Timeline(bed, self.trends)
        self._lay_out()

        self.trends.moved.connect(self.refresh)
        self.trends.sigDeviceRangeChanged.connect(self.refresh)  # a new size
        self.trends.setContextMenuPolicy(Qt.CustomContextMenu)
        self.trends.customContextMenuRequested.connect(self._offer_edits)
        self.commands = [
            action(self, "Whole test", self._toggle_whole, "W"),
            action(self, "Zoom in", lambda: self._zoom(1 / _ZOOM), "+", "="),
            action(self, "Zoom out", lambda: self._zoom(_ZOOM), "-"),
        ]

    def _lay_out(self) -> None:
        self._values = QtWidgets.QVBoxLayout()
        self._values.setContentsMargins(6, 0, 0, 0)
        for readout in self.readouts:
            self._values.addWidget(readout)
        spans = QtWidgets.QHBoxLayout()
        spans.setContentsMargins(6, 0, 0, 0)
        spans.setSpacing(4)
        for button in self.span_buttons.values():
            spans.addWidget(button, len(button.text()))
        self._grid = grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self._scales, 0, 0)
        grid.addWidget(self.trends, 0, 1)
        grid.addWidget(self.caveat, 0, 1, Qt.AlignBottom | Qt.AlignLeft)  # where it hides the least
        grid.addLayout(self._values, 0, 2)
        grid.addWidget(self._timeline, 1, 1)
        grid.addLayout(spans, 1, 2)
        grid.setRowStretch(0, 1)
        grid.setColumnStretch(1, 5)
        grid.setColumnStretch(2, 2)

    def cover_with(self, panel: QtWidgets.QWidget) -> None:
        """A panel that, while it is shown, hides the plots but never the current values."""
        self._grid.addWidget(panel, 0, 0, 2, 2)

    def plot_width(self) -> int:
        """The pixels to the left of the current values."""
        return int(self.trends.geometry().right())

    def show_moment(self, time_s: float) -> None:
        self.time_window.centre_on(time_s)
        self.refresh()

    def refresh(self) -> None:
        self.caveat.put(caveat := self._caveat())  # first, in case the fault is in what follows
        self.caveat.setVisible(bool(caveat))
        for index, (readout, row) in enumerate(zip(self.readouts, rows_of(self._bed), strict=True)):
            self._values.setStretch(index, row.weight)
            readout.refresh(row)
        for text, button in self.span_buttons.items():
            button.setChecked(self.time_window.span_s == _SPANS_S[text] and not self.time_window.looking_back)
        self.trends.refresh()
        self._scales.update()
        self._timeline.update()

    def _caveat(self) -> str:
        """Why the right edge of the traces is not the present."""
        if self._bed.alarms.holds(DISPLAY_FAULT):
            return "THESE TRACES MAY BE OUT OF DATE"
        if not self._bed.linked:
            return "NOT CURRENT: NO LINK"
        return "LOOKING BACK · W returns to the present" if self.time_window.looking_back else ""

    def _span_button(self, text: str, span_s: float | None) -> QtWidgets.QPushButton:
        def show() -> None:
            self.time_window.show_latest(span_s)
            self.refresh()

        button = QtWidgets.QPushButton(text)
        button.setCheckable(True)
        button.setFocusPolicy(Qt.NoFocus)
        button.clicked.connect(show)
        return button

    def _toggle_whole(self) -> None:
        self.time_window.toggle_whole()
        self.refresh()

    def _zoom(self, factor: float) -> None:
        self.time_window.zoom(factor)
        self.refresh()

    def _offer_edits(self, at: QtCore.QPoint) -> None:
        if self._bed.replay:
            BeatMenu(self, self._bed, self.trends.beat_at(at.x())).popup(self.trends.mapToGlobal(at))
