"""Runs the Qt application."""

import signal
from collections.abc import Sequence
from functools import cache

from monitor.clinic.schedules import Schedule
from monitor.gui.qt import Qt, QtWidgets
from monitor.gui.window import Window
from monitor.service.local import LocalService
from monitor.wire.access import Credentials


def show(
    endpoints: Sequence[str],
    *,
    credentials: Credentials | None = None,
    service: LocalService | None = None,
    schedule: Schedule | None = None,
) -> None:
    """Run the window until it is closed."""
    application = _application()
    window = Window(endpoints, credentials, service, schedule)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: application.exit())
    window.showMaximized()
    application.exec()
    window.release()


def start() -> None:
    """Ask what to show, and show it."""
    from monitor.gui.start import StartDialog

    _application()
    dialog = StartDialog()
    if dialog.exec():
        show([dialog.endpoint], service=dialog.service, schedule=dialog.tilt_protocol.schedule)
    elif dialog.service:
        dialog.service.stop()


@cache
def _application() -> QtWidgets.QApplication:
    QtWidgets.QApplication.setAttribute(Qt.AA_EnableHighDpiScaling)
    QtWidgets.QApplication.setAttribute(Qt.AA_UseHighDpiPixmaps)
    # Qt 5 would round a laptop's 150% up to 200%, which leaves too little room for the page.
    QtWidgets.QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    return QtWidgets.QApplication(["presyncope"])
