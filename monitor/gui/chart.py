"""The waves and the trends, with all that lines up with them: scales, readouts and the time axis."""

from collections.abc import Callable
from functools import partial

from monitor.gui.beat_menu import BeatMenu
from monitor.gui.panels.readout import Readout
from monitor.gui.plots.geometry import Row, clinical_rows, entropy_rows
from monitor.gui.plots.strips import Strips
from monitor.gui.plots.time_window import RECENT_S, TimeWindow
from monitor.gui.plots.timeline import Timeline
from monitor.gui.plots.trends import Scales, Trends
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.remembered import Remembered
from monitor.gui.state.alarms import DISPLAY_FAULT
from monitor.gui.state.bed import BedState
from monitor.gui.state.review import WaveReview
from monitor.gui.widgets import KeyButton, Label, action, row

_SPANS_S = {"1 min": 60.0, "5 min": RECENT_S, "15 min": 900.0, "Whole test": None}
_ZOOM = 1.5
_PAGE_SHARE = 0.5  # of a strip, for each press of a key


class ChartChoice(Remembered):
    """The layout that was last chosen."""

    file_name = "chart.json"
    clinical: bool = False


class Chart(QtWidgets.QWidget):
    """The middle of a bed's page. `commands` are its keys, and `limit_clicked` asks for the alarm limits."""

    limit_clicked = QtCore.pyqtSignal()

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self._bed = bed
        self.is_clinical = ChartChoice.recall().clinical
        self.time_window, self.review = TimeWindow(bed), WaveReview(bed)
        self.strips = Strips(bed, self.review)
        self.trends = Trends(bed, self.time_window, self.review)
        self.timeline = Timeline(bed, self.trends, self.review)
        self.readouts: list[Readout] = []  # one for each row
        self.caveat = Label(look="due")
        self.span_buttons = {text: self._span_button(text, span_s) for text, span_s in _SPANS_S.items()}
        self._scales = Scales(self.trends.sheet)

        self._wave_commands = [
            self._command("Freeze the waves, or go live", self._toggle_frozen, "E"),
            self._command("Enlarge the waves, or go back", self._toggle_enlarged, "X"),
            self._command("Earlier waves", partial(self._page_waves, -1), "Shift+Left"),
            self._command("Later waves", partial(self._page_waves, 1), "Shift+Right"),
            self._command("ECG size", self.strips.magnify, "Z"),
        ]
        self.commands = [
            action(self, "Clinical layout, or entropy layout", self.toggle_layout, "C"),
            self._command("Whole test", self.time_window.toggle_whole, "W"),
            self._command("Zoom in", partial(self.time_window.zoom, 1 / _ZOOM), "+", "="),
            self._command("Zoom out", partial(self.time_window.zoom, _ZOOM), "-"),
            *self._wave_commands,
        ]
        for command in self._wave_commands[2:4]:
            command.setAutoRepeat(True)
        self._switches = {
            "Clinical": KeyButton(self.commands[0]),
            "Freeze": KeyButton(self._wave_commands[0]),
            "Waves": KeyButton(self._wave_commands[1]),
        }
        self._lay_out()

        for changed in (self.trends.moved, self.trends.sigDeviceRangeChanged, self.strips.moved):
            changed.connect(self.refresh)
        for picked in (self.trends.picked, self.timeline.picked):
            picked.connect(self._show_waves)
        self.trends.setContextMenuPolicy(Qt.CustomContextMenu)
        self.trends.customContextMenuRequested.connect(self._offer_edits)

    def _lay_out(self) -> None:
        self._values = QtWidgets.QVBoxLayout()
        self._values.setContentsMargins(6, 0, 0, 0)
        spans = row()
        for button in self.span_buttons.values():
            spans.addWidget(button, len(button.text()))
        for button in self._switches.values():
            button.setCheckable(True)
        buttons = QtWidgets.QVBoxLayout()
        buttons.setContentsMargins(6, 4, 0, 0)
        buttons.setSpacing(4)
        buttons.addLayout(spans)
        buttons.addLayout(row(*self._switches.values()))
        for plot in (self._scales, self.trends):  # while enlarged waves hide them, the time axis needs their widths
            policy = plot.sizePolicy()
            policy.setRetainSizeWhenHidden(True)
            plot.setSizePolicy(policy)
        self._grid = grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self.strips, 0, 0, 1, 3)
        grid.addWidget(self._scales, 1, 0)
        grid.addWidget(self.trends, 1, 1)
        grid.addWidget(self.caveat, 1, 1, Qt.AlignBottom | Qt.AlignLeft)  # where it hides the least
        grid.addLayout(self._values, 1, 2)
        grid.addWidget(self.timeline, 2, 1)
        grid.addLayout(buttons, 2, 2)
        grid.setRowStretch(1, 1)
        grid.setColumnStretch(1, 12)
        grid.setColumnStretch(2, 5)

    def cover_with(self, panel: QtWidgets.QWidget) -> None:
        """Add a panel that, while it is shown, hides the trends but never the current values."""
        self._grid.addWidget(panel, 1, 0, 2, 2)

    def plot_width(self) -> int:
        """The pixels to the left of the current values."""
        return int(self.trends.geometry().right())

    def show_moment(self, time_s: float) -> None:
        """Bring a time to the middle of the trends, and freeze the waves there."""
        self.time_window.centre_on(time_s)
        self._show_waves(time_s)

    def show_present(self) -> None:
        """Stop looking back, in the trends and in the waves."""
        self.time_window.follow()
        self.review.resume()

    def toggle_layout(self) -> None:
        """Change between the entropy layout and the clinical one, and remember the choice."""
        self.is_clinical = not self.is_clinical
        ChartChoice(self.is_clinical).remember()
        self.refresh()

    def refresh(self) -> None:
        """Draw what is new."""
        self.caveat.put(caveat := self._caveat())  # first, in case the fault is in what follows
        self.caveat.setVisible(bool(caveat))
        rows = clinical_rows(self._bed) if self.is_clinical else entropy_rows(self._bed)
        self._refresh_readouts(rows)
        self.strips.refresh(first_only=self.is_clinical)
        if self.strips.is_enlarged and not self.strips.has_waves:  # the next patient's source may have none
            self._toggle_enlarged()
        self._refresh_buttons()
        self.trends.refresh(rows)
        self._scales.refresh()
        self.timeline.update()

    def _refresh_readouts(self, rows: tuple[Row, ...]) -> None:
        while len(self.readouts) < len(rows):
            self.readouts.append(readout := Readout(self._bed))
            self._values.addWidget(readout)
            readout.limit_clicked.connect(self.limit_clicked)
        while len(self.readouts) > len(rows):
            self._values.removeWidget(readout := self.readouts.pop())
            readout.deleteLater()
        for index, (readout, shown) in enumerate(zip(self.readouts, rows, strict=True)):
            self._values.setStretch(index, shown.weight)
            readout.refresh(shown)

    def _refresh_buttons(self) -> None:
        for text, button in self.span_buttons.items():
            button.setChecked(self.time_window.span_s == _SPANS_S[text] and not self.time_window.looking_back)
        for command in self._wave_commands:
            command.setEnabled(self.strips.has_waves)
        states = (self.is_clinical, self.review.is_frozen and self.strips.has_waves, self.strips.is_enlarged)
        for (text, button), is_on in zip(self._switches.items(), states, strict=True):
            button.setText(f" {text}")
            button.setChecked(is_on)

    def _caveat(self) -> str:
        """Why the right edge of the traces is not the present."""
        if self._bed.alarms.holds(DISPLAY_FAULT):
            return "THESE TRACES MAY BE OUT OF DATE"
        if not self._bed.linked:
            return "NOT CURRENT: NO LINK"
        is_past = self.time_window.looking_back and not self.strips.is_enlarged
        return "LOOKING BACK · W returns to the present" if is_past else ""

    def _command(self, text: str, act: Callable[[], None], *keys: str) -> QtWidgets.QAction:
        """A command whose effect is drawn at once."""
        command = action(self, text, act, *keys)
        command.triggered.connect(self.refresh)
        return command

    def _span_button(self, text: str, span_s: float | None) -> QtWidgets.QPushButton:
        button = QtWidgets.QPushButton(text)
        button.setCheckable(True)
        button.setFocusPolicy(Qt.NoFocus)
        button.clicked.connect(lambda: self.time_window.show_latest(span_s))
        button.clicked.connect(self.refresh)
        return button

    def _show_waves(self, time_s: float) -> None:
        self.review.freeze(time_s)
        self.refresh()

    def _page_waves(self, direction: int) -> None:
        self.review.scroll(direction * _PAGE_SHARE * self.review.span_s)

    def _toggle_frozen(self) -> None:
        if self.review.is_frozen:
            self.show_present()
        else:
            self.review.freeze()

    def _toggle_enlarged(self) -> None:
        self.strips.is_enlarged = enlarged = not self.strips.is_enlarged
        self._grid.addWidget(self.strips, *((1, 0, 1, 2) if enlarged else (0, 0, 1, 3)))
        for plot in (self._scales, self.trends):
            plot.setVisible(not enlarged)

    def _offer_edits(self, at: QtCore.QPoint) -> None:
        if self._bed.replay:
            BeatMenu(self, self._bed, self.trends.beat_at(at.x())).popup(self.trends.mapToGlobal(at))
