"""The main window: one bed or several, one speaker, and one timer that drives them all."""

import logging
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from monitor import DISCLAIMER
from monitor.clinic.schedules import Schedule
from monitor.gui import dialogs, theme
from monitor.gui.bed_view import BedView
from monitor.gui.overview import OtherBeds, Overview
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.sound import Speaker
from monitor.gui.state.alarms import DISPLAY_FAULT
from monitor.gui.state.bed import BedState, Notice
from monitor.gui.widgets import KeyButton, Label, action, apply_theme, row, within_screen
from monitor.service.awake import StayAwake
from monitor.service.local import LocalService
from monitor.wire.access import Credentials
from monitor.wire.client import Client
from monitor.wire.commands import Stop

log = logging.getLogger(__name__)

_FRAME_MS = 50  # fine enough for the fastest flash
_SIZE = QtCore.QSize(1366, 768)
_KINDS = ("beat", "alarm", "marker", "wave")


class Window(QtWidgets.QWidget):
    """`service` is one that was started for this window, and ends with it unless the operator says otherwise."""

    def __init__(
        self,
        endpoints: Sequence[str],
        credentials: Credentials | None = None,
        service: LocalService | None = None,
        schedule: Schedule | None = None,
    ) -> None:
        super().__init__()
        self.setWindowTitle("Presyncope monitor")
        apply_theme(self)
        self._service = service
        self._em = theme.USUAL_EM
        self.beds = [BedState(Client(endpoint, kinds=_KINDS, credentials=credentials)) for endpoint in endpoints]
        self.views = [BedView(bed, service, schedule) for bed in self.beds]
        self.overview = Overview(self.beds) if len(self.beds) > 1 else None
        self.other_beds = OtherBeds(self.beds)
        self.pages = QtWidgets.QStackedWidget()
        self.notice, self.no_sound = Label(elastic=True), Label("NO SOUND", "problem")
        self.speaker = Speaker()
        self._awake = StayAwake()
        self._lay_out()
        action(self, "Full screen", self._toggle_full_screen, "F11")

        # PyQt hands an exception in any slot or event handler to this hook, and aborts if there is none.
        self._previous_hook = sys.excepthook
        sys.excepthook = lambda _kind, error, _traceback: self._report_fault(error)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._frame)
        self._timer.start(_FRAME_MS)

    def _lay_out(self) -> None:
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 4)
        layout.setSpacing(5)
        for view in self.views:
            self.pages.addWidget(view)
        if self.overview:
            self.pages.addWidget(self.overview)
            self.pages.setCurrentWidget(self.overview)
            self.overview.opened.connect(self.pages.setCurrentIndex)
            back = action(self, "All beds", partial(self.pages.setCurrentWidget, self.overview), "Esc")
            layout.addLayout(row(KeyButton(back), self.other_beds, stretch=self.other_beds))
        layout.addWidget(self.pages, 1)
        layout.addLayout(row(self.notice, self.no_sound, Label(DISCLAIMER, "dim"), stretch=self.notice))
        self.setMinimumSize(1000, 580)
        self.resize(within_screen(self, _SIZE))

    def release(self, *, keep_service: bool = False) -> None:
        """Let go of the sockets, the speaker and the service. It may be called more than once."""
        if not self._timer.isActive():
            return
        self._timer.stop()
        sys.excepthook = self._previous_hook
        self.speaker.update({})
        self._awake.set(False)
        for view in self.views:
            view.exports.finish()
            view.bed.client.close()
        if self._service and keep_service:
            self._service.leave_running()
        elif self._service:
            self._service.stop()

    def _frame(self) -> None:
        """Each step is guarded by itself, so that a fault in one leaves the others to announce it."""
        polls = (bed.poll for bed in self.beds)
        for step in (*polls, self._sound, self._stay_awake, self._follow_cases, self._show_notices, self._show_page):
            try:
                step()
            except Exception as error:
                self._report_fault(error)

    def _sound(self) -> None:
        audible = {(index, e.name): e.priority for index, bed in enumerate(self.beds) for e in bed.alarms.audible}
        self.speaker.update(audible)
        self.no_sound.setVisible(not self.speaker.works)

    def _stay_awake(self) -> None:
        """A lost link does not let the screen sleep: that is when its alarm must be seen."""
        statuses = (bed.status for bed in self.beds if bed.status and not bed.replay and not bed.test_ended)
        self._awake.set(any(status.state != "stopped" for status in statuses))

    def _follow_cases(self) -> None:
        for view in self.views:
            view.paperwork.refresh()

    def _show_notices(self) -> None:
        page = self.pages.currentWidget()
        in_view = page.bed if isinstance(page, BedView) else None
        notice = in_view.notice if in_view else Notice()
        if in_view and not notice.text:
            self.notice.put(in_view.whereabouts, "dim")
        else:
            self.notice.put(notice.text, "problem" if notice.is_problem else "strong")
        self.other_beds.refresh(in_view)

    def _show_page(self) -> None:
        page = self.pages.currentWidget()
        assert isinstance(page, BedView | Overview)
        page.refresh()

    def _report_fault(self, error: BaseException) -> None:
        if not all(bed.alarms.holds(DISPLAY_FAULT) for bed in self.beds):  # it may well recur in every frame
            log.error("the display failed", exc_info=error)
        for bed in self.beds:
            bed.report_fault(error)

    def _toggle_full_screen(self) -> None:
        if self.isFullScreen():
            self.showMaximized()
        else:
            self.showFullScreen()

    def resizeEvent(self, _: object) -> None:
        """The font grows and shrinks with the window."""
        if (em := theme.em_for(self.width(), self.height())) != self._em:
            self._em = em
            self.setStyleSheet(theme.style_sheet(em))

    def closeEvent(self, event: Any) -> None:
        """A live test is never left without asking."""
        if self._timer.isActive() and self._test_is_running():
            event.ignore()
            self._ask_before_closing()
        else:
            self.release()

    def _test_is_running(self) -> bool:
        if self._service and self.beds[0].test_ended:
            return False
        if self._service:  # it would be stopped, even if it cannot be heard just now
            return self._service.exit_status is None and self.beds[0].status is not None and not self.beds[0].replay
        return any(bed.is_live for bed in self.beds)

    def _ask_before_closing(self) -> None:
        bed = self.beds[0]
        choices: dict[str, Callable[[], None]] = {}
        # Somebody who watches from another machine, or a whole ward, is not the one to end a test.
        if self._service or (len(self.beds) == 1 and bed.is_on_this_computer):
            choices["Stop the test"] = self._stop_and_close
        choices["Close only the window"] = partial(self._close, keep_service=True)
        question = (
            "A live test is running.\n\nWithout this window it is still monitored, but no alarm sounds here. "
            "To come back to it, start the program and join the running test."
        )
        dialogs.choose(self.pages.currentWidget() or self, "Close", question, choices)

    def _stop_and_close(self) -> None:
        if not self.views[0].operations.may_end_test():
            return
        if not self._service and (error := self.beds[0].client.request(Stop()).error):
            self.beds[0].tell(f"The test was not stopped: {error}", is_problem=True)
        else:
            self._close(keep_service=False)

    def _close(self, *, keep_service: bool) -> None:
        self.release(keep_service=keep_service)
        self.close()
