"""Runs the Qt application."""

import logging
import signal
import sys
from collections.abc import Sequence
from functools import cache

from monitor.clinic.schedules import Schedule
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.starting import StartingBox
from monitor.gui.window import Window
from monitor.service.local import LocalService
from monitor.wire.access import Credentials

log = logging.getLogger(__name__)

_WAKE_MS = 500
_INTERRUPTED = 1  # what the application's loop returns after Ctrl-C, or when the system asks the program to end


def show(
    endpoints: Sequence[str],
    *,
    credentials: Credentials | None = None,
    service: LocalService | None = None,
    schedule: Schedule | None = None,
) -> bool:
    """Run the window until it ends. True if it was the user who closed it."""
    application = _application()
    window = Window(endpoints, credentials, service, schedule)
    window.showMaximized()
    window.activateWindow()  # most keys work only in the active window
    ending = application.exec()
    window.release()
    return ending != _INTERRUPTED


def wait_and_show(service: LocalService, schedule: Schedule | None = None) -> None:
    """Show progress until a service has started, and then its window. Raises `InputError` if it cannot start."""
    _application()
    if endpoint := StartingBox().wait_for(service):
        show([endpoint], credentials=service.credentials, service=service, schedule=schedule)
    else:
        service.stop()


def start() -> None:
    """Ask what to show, and show it. After the replay of a past test, return to their list."""
    from monitor.gui.start import StartDialog

    _application()
    dialog = StartDialog()

    def report_fault(error: BaseException) -> None:
        log.error("the start dialog failed", exc_info=error)
        dialog.complain(f"Something went wrong ({type(error).__name__}: {error}).")

    # With no hook, PyQt aborts on an exception in a slot, and with no console the program would simply vanish.
    sys.excepthook = lambda _kind, error, _traceback: report_fault(error)
    try:
        while dialog.exec() == QtWidgets.QDialog.Accepted:
            service, dialog.service = dialog.service, None
            if not (show([dialog.endpoint], service=service, schedule=dialog.schedule) and dialog.shows_past_tests):
                break
    finally:
        sys.excepthook = sys.__excepthook__
        dialog.jobs.finish()
        if dialog.service:  # the dialog was closed while it was starting
            dialog.service.stop()


def show_error(text: str) -> None:
    """Show in a box why the program cannot go on, and wait until the user has read it."""
    _application()
    box = QtWidgets.QMessageBox(QtWidgets.QMessageBox.Critical, "Presyncope monitor", "")
    box.setTextFormat(Qt.PlainText)
    box.setText(text)
    box.exec()


def _log_qt_message(kind: QtCore.QtMsgType, _: object, text: str | None) -> None:
    """Qt's warnings are about its own set-up, and must not bury the one line that tells a user what is wrong."""
    is_grave = kind in (QtCore.QtMsgType.QtCriticalMsg, QtCore.QtMsgType.QtFatalMsg)
    log.log(logging.ERROR if is_grave else logging.INFO, "Qt: %s", text)


@cache
def _application() -> QtWidgets.QApplication:
    QtCore.qInstallMessageHandler(_log_qt_message)
    QtWidgets.QApplication.setAttribute(Qt.AA_EnableHighDpiScaling)
    QtWidgets.QApplication.setAttribute(Qt.AA_UseHighDpiPixmaps)
    # Qt 5 would round a laptop's 150% up to 200%, which leaves too little room for the page.
    QtWidgets.QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    application = QtWidgets.QApplication(["presyncope"])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: application.exit(_INTERRUPTED))
    waker = QtCore.QTimer(application)  # Python acts on a signal only while it runs, and an idle dialog runs none
    waker.timeout.connect(lambda: None)
    waker.start(_WAKE_MS)
    return application
