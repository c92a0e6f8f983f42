"""One bed's page."""

from monitor.clinic.schedules import Schedule
from monitor.gui.chart import Chart
from monitor.gui.exports import Exports
from monitor.gui.panels.banner import Banner
from monitor.gui.panels.controls import Controls
from monitor.gui.panels.header import Header
from monitor.gui.panels.history import History
from monitor.gui.panels.pacer import Pacer
from monitor.gui.panels.replay_bar import ReplayBar
from monitor.gui.plots.strips import Strips
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.stage import Stage
from monitor.gui.state.bed import BedState
from monitor.gui.state.redraw import Redraw
from monitor.gui.urgent_keys import UrgentKeys
from monitor.service.local import LocalService

_REDRAW_S = 0.24  # about four a second: faster than anyone reads a number, and a bound on what a fast replay can cost


class BedView(QtWidgets.QWidget):
    def __init__(self, bed: BedState, service: LocalService | None, schedule: Schedule | None) -> None:
        super().__init__()
        self.bed = bed
        self.exports = Exports(self, bed, service)
        self.header = Header(bed, schedule)
        self.banner = Banner(bed)
        self.pacer = Pacer()
        self.strips = Strips(bed)
        self.chart = Chart(bed)
        self.history = History(bed)
        self.replay_bar = ReplayBar(bed)
        self.controls = Controls(bed, self.exports, self.history.toggle, self.pacer.toggle)
        self.stage = Stage(self, self._free_area)
        self._urgent_keys = UrgentKeys(self, self.stage, self.controls.urgent)
        self._redraw = Redraw(bed, _REDRAW_S)

        self.chart.cover_with(self.history)
        self.history.picked.connect(self.chart.show_moment)
        self.replay_bar.sought.connect(self.chart.time_window.follow)

        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(5)
        for part in (self.header, self.banner, self.pacer, self.strips, self.chart, self.replay_bar, self.controls):
            layout.addWidget(part)
        layout.setStretchFactor(self.strips, 1)
        layout.setStretchFactor(self.chart, 6)

    def refresh(self) -> None:
        """Called in every frame. The banner comes first, so that it can still report a fault in the rest."""
        self.banner.refresh()
        self.pacer.update()
        self.stage.refresh()
        if self._redraw.is_due():
            self.redraw()

    def redraw(self) -> None:
        for part in (self.chart, self.header, self.strips, self.history, self.replay_bar):
            part.refresh()
        self.controls.follow(self.header.choice.schedule)

    def showEvent(self, _: object) -> None:
        self._urgent_keys.listen(on=True)

    def hideEvent(self, _: object) -> None:
        self._urgent_keys.listen(on=False)

    def _free_area(self) -> QtCore.QRect:
        """What a dialog may cover: the plots, but not the values beside them."""
        area = self.chart.geometry()
        area.setWidth(area.width() * 5 // 7)
        return area
