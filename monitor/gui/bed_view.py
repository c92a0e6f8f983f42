"""One bed's page."""

from monitor.clinic.schedules import Schedule
from monitor.gui.chart import Chart
from monitor.gui.exports import Exports
from monitor.gui.operations import Operations
from monitor.gui.panels.banner import Banner
from monitor.gui.panels.coach import Coach
from monitor.gui.panels.controls import Controls
from monitor.gui.panels.header import Header
from monitor.gui.panels.history import History
from monitor.gui.panels.queries import ReaderWarnings, SamePatientQuery
from monitor.gui.panels.replay_bar import ReplayBar
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.stage import Stage
from monitor.gui.state.bed import BedState
from monitor.gui.state.manoeuvres import Attempts
from monitor.gui.state.paperwork import Paperwork
from monitor.gui.state.redraw import Redraw
from monitor.gui.urgent_keys import UrgentKeys
from monitor.gui.widgets import action
from monitor.service.local import LocalService

_REDRAW_S = 0.24  # about four a second: faster than anyone reads a number, and a bound on what a fast replay can cost


class BedView(QtWidgets.QWidget):
    """Lays out one bed's panels from top to bottom, and connects them."""

    def __init__(self, bed: BedState, service: LocalService | None, schedule: Schedule | None) -> None:
        super().__init__()
        self.bed = bed
        self.paperwork = Paperwork(bed, schedule)
        self.exports = Exports(self, bed, service)
        self.operations = Operations(self, bed, self.exports)
        attempts = Attempts(bed)
        self.header = Header(bed, self.paperwork)
        self.banner = Banner(bed)
        self.same_patient, self.warnings = SamePatientQuery(bed), ReaderWarnings(bed)
        self.coach = Coach(bed, attempts)
        self.chart = Chart(bed)
        self.history = History(bed, attempts)
        self.replay_bar = ReplayBar(bed)
        self.controls = self._make_controls()
        self.stage = Stage(self, self._free_area)
        self._urgent_keys = UrgentKeys(self, self.stage, self.controls.urgent)
        self._redraw = Redraw(bed, _REDRAW_S)
        self._connect()
        self._lay_out()

    def _make_controls(self) -> Controls:
        exports, operations = self.exports, self.operations
        return Controls(
            self.bed,
            operations,
            history=action(self, "History", self.history.toggle, "H"),
            views=[*self.chart.commands, action(self, "Breathing pacer", self.coach.toggle_pacer, "B")],
            exports=[
                action(self, "Save a picture…", exports.save_picture, "Ctrl+S"),
                action(self, "Export the tables…", operations.export_tables, "Ctrl+E"),
                action(self, "Write the report…", operations.write_report, "Ctrl+R"),
                action(self, "Lab's name, logo and paper…", exports.set_lab),
            ],
        )

    def _connect(self) -> None:
        self.header.patient_clicked.connect(self.operations.enter_patient)
        self.chart.limit_clicked.connect(self.operations.change_limits)
        self.history.picked.connect(self.chart.show_moment)
        self.history.change_wanted.connect(self.operations.change_marker)
        self.history.undo_wanted.connect(self.operations.undo_marker)
        self.replay_bar.sought.connect(self.chart.show_present)

    def _lay_out(self) -> None:
        self.chart.cover_with(self.history)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(5)
        for part in (self.header, self.banner, self.same_patient, self.warnings, self.coach):
            layout.addWidget(part)
        layout.addWidget(self.chart, 1)
        layout.addWidget(self.replay_bar)
        layout.addWidget(self.controls)

    def refresh(self) -> None:
        """Called in every frame. The banner comes first, so that it can still report a fault in the rest."""
        self.banner.refresh(typing=self.stage.takes_text)
        self.coach.animate()
        self.stage.refresh()
        if self._redraw.is_due():
            self.redraw()

    def redraw(self) -> None:
        """Bring every panel up to date."""
        panels = (self.chart, self.header, self.same_patient, self.warnings, self.coach, self.history, self.replay_bar)
        for part in panels:
            part.refresh()
        self.controls.follow(self.paperwork.schedule)

    def showEvent(self, _: object) -> None:
        """Of several beds, the keys go to the one on show."""
        self._urgent_keys.listen(on=True)

    def hideEvent(self, _: object) -> None:
        """See `showEvent`."""
        self._urgent_keys.listen(on=False)

    def _free_area(self) -> QtCore.QRect:
        """What a dialog may cover: the plots, but not the values beside them."""
        area = self.chart.geometry()
        area.setWidth(self.chart.plot_width())
        return area
