"""The main window: one bed or several, one speaker, and one timer that drives them all."""

import logging
import sys
from collections.abc import Sequence
from functools import partial
from types import TracebackType
from typing import Any

from monitor import DISCLAIMER
from monitor.alarms.table import RANK
from monitor.gui import theme
from monitor.gui.bed import BedState, Shown
from monitor.gui.bed_view import BedView, Tile
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.sound import Speaker
from monitor.gui.theme import Label, button, row
from monitor.protocols import TiltProtocol
from monitor.service.local import LocalService
from monitor.wire.access import Credentials
from monitor.wire.client import Client

log = logging.getLogger(__name__)

_FRAME_MS = 50
_KINDS = ("beat", "alarm", "marker", "wave")


class Window(QtWidgets.QWidget):
    def __init__(
        self,
        endpoints: Sequence[str],
        credentials: Credentials | None = None,
        service: LocalService | None = None,
        protocol: TiltProtocol | None = None,
    ) -> None:
        super().__init__()
        self.setWindowTitle("Presyncope monitor")
        self.setStyleSheet(theme.STYLE)
        self._service = service
        self.beds = [BedState(Client(endpoint, kinds=_KINDS, credentials=credentials)) for endpoint in endpoints]
        self.views = [BedView(bed, service, protocol) for bed in self.beds]
        self.pages = QtWidgets.QStackedWidget()
        self.tiles = [Tile(view.bed, partial(self.pages.setCurrentWidget, view)) for view in self.views]
        self.speaker = Speaker()
        self.elsewhere, self.notice, self.sound = Label(elastic=True), Label(elastic=True), Label()

        overview, grid = QtWidgets.QScrollArea(), QtWidgets.QWidget()
        cells = QtWidgets.QGridLayout(grid)
        for index, tile in enumerate(self.tiles):
            cells.addWidget(tile, *divmod(index, 2))
        overview.setWidget(grid)
        overview.setWidgetResizable(True)
        for page in (overview, *self.views):
            self.pages.addWidget(page)
        back = button("All beds", "Esc", partial(self.pages.setCurrentIndex, 0))
        top = row(back, self.elsewhere, stretch=self.elsewhere)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 4)
        layout.addWidget(top)
        layout.addWidget(self.pages, 1)
        layout.addWidget(row(self.notice, self.sound, Label(DISCLAIMER, f"color: {theme.DIM};"), stretch=self.notice))
        top.setVisible(len(self.beds) > 1)
        self.pages.setCurrentIndex(int(len(self.beds) == 1))
        self.resize(1366, 768)

        self._previous_hook, sys.excepthook = sys.excepthook, self._show_fault
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._frame)
        self._timer.start(_FRAME_MS)

    def _frame(self) -> None:
        audible: dict[str, Shown] = {}
        for index, bed in enumerate(self.beds):
            self._guard(bed.poll)
            paused = bed.linked and bed.status is not None and bed.status.audio_paused_s > 0
            audible |= {f"{index}.{a.name}": a for a in bed.alarms() if not a.acknowledged and not paused}
        self.speaker.update(audible)
        self.sound.put("" if self.speaker.works else "NO SOUND ", f"color: {theme.PRIORITY['low']}; font-weight: bold;")
        page = self.pages.currentWidget()
        if isinstance(page, BedView):
            self.notice.put(page.notice)
            self._guard(page.refresh)
        else:
            for tile in self.tiles:
                self._guard(tile.refresh)
        self._show_elsewhere(page.bed if isinstance(page, BedView) else None)

    def _show_elsewhere(self, in_view: BedState | None) -> None:
        alarms = [(bed, alarm) for bed in self.beds if bed is not in_view for alarm in bed.alarms()[:1]]
        alarms.sort(key=lambda pair: -RANK[pair[1].priority])
        text = "   ".join(f"{bed.status.bed if bed.status else bed.client.endpoint}: {a.title}" for bed, a in alarms)
        colour = theme.PRIORITY[alarms[0][1].priority] if alarms else theme.BACKGROUND
        ink = "white" if colour == theme.PRIORITY["high"] else "black"
        self.elsewhere.put(
            text, f"background: {colour}; color: {ink}; padding-left: 8px; font-size: 20px; font-weight: bold;"
        )

    def _guard(self, act: Any) -> None:
        try:
            act()
        except Exception as error:
            self._show_fault(type(error), error, error.__traceback__)

    def _show_fault(self, kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        log.error("the display failed", exc_info=error)
        for bed in self.beds:
            bed.fail(f"the display failed ({kind.__name__}), and its traces may be out of date")

    def closeEvent(self, event: Any) -> None:
        bed, choice = self.beds[0], None
        if self._service and self._timer.isActive() and bed.linked and bed.status and not bed.status.replay:
            question = f"A live test is running. If it goes on, `presyncope view {bed.client.endpoint}` shows it again."
            if not (choice := theme.message(self, question, "Stop the test", "Keep monitoring")):
                event.ignore()
                return
        self.release(keep_service=choice == "Keep monitoring")

    def release(self, *, keep_service: bool = False) -> None:
        if self._timer.isActive():
            self._timer.stop()
            sys.excepthook = self._previous_hook
            for bed in self.beds:
                bed.client.close()
            if self._service:
                (self._service.leave_running if keep_service else self._service.stop)()
