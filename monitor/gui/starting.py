"""Shows that a service is starting. The first start on a computer compiles the signal processing, which is slow."""

import time

from drivers.errors import InputError
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.widgets import Label, apply_theme, paragraph
from monitor.service.local import LocalService

_POLL_MS = 30
_USUAL_START_S = 2.5
_WHY_SLOW = "The first start on a computer prepares the program, and can take 15 seconds. Later ones are quick."


class Progress(QtWidgets.QWidget):
    """A moving bar with the seconds so far. It emits `ready` with the endpoint, or `failed` with the cause."""

    ready = QtCore.pyqtSignal(str)
    failed = QtCore.pyqtSignal(str)
    slow = QtCore.pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.text, self.bar = paragraph(), QtWidgets.QProgressBar()
        self.bar.setRange(0, 0)  # which makes it move to and fro: a compiler cannot say how far it is
        self._service: LocalService | None = None
        self._began = 0.0
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._poll)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.text)
        layout.addWidget(self.bar)
        self.hide()

    def say(self, text: str) -> None:
        """Show the bar for some other wait."""
        self.text.put(text)
        self.show()

    def follow(self, service: LocalService) -> None:
        """Show the bar until a service has started."""
        self._service, self._began = service, time.monotonic()
        self.say("Starting…")
        self._timer.start(_POLL_MS)

    def stop(self) -> None:
        """Hide the bar, and wait no longer."""
        self._timer.stop()
        self.hide()

    def _poll(self) -> None:
        assert self._service
        try:
            endpoint = self._service.poll()
        except InputError as error:
            self.stop()
            self.failed.emit(str(error))
            return
        if endpoint:
            self.stop()
            self.ready.emit(endpoint)
        elif (waited_s := time.monotonic() - self._began) > _USUAL_START_S:
            self.text.put(f"Starting… {waited_s:.0f} s. {_WHY_SLOW}")
            self.slow.emit()


class StartingBox(QtWidgets.QWidget):
    """The progress in a window of its own, for a start from the command line. It appears only if the start is slow."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Starting")
        apply_theme(self)
        self.progress = Progress()
        self.progress.slow.connect(self.show)
        self._loop = QtCore.QEventLoop()
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(24, 20, 24, 24)
        layout.addWidget(Label("Presyncope monitor", "huge"))
        layout.addWidget(self.progress)
        self.resize(520, 160)

    def wait_for(self, service: LocalService) -> str | None:
        """The service's endpoint, or None if the user closes the box. Raises `InputError` if it cannot start."""
        problems: list[str] = []
        self.progress.failed.connect(problems.append)
        for ended in (self.progress.ready, self.progress.failed):
            ended.connect(self._loop.quit)
        self.progress.follow(service)
        was_closed = self._loop.exec() != 0 or not service.endpoint
        self.progress.stop()
        self.hide()
        if problems:
            raise InputError(problems[0])
        return None if was_closed else service.endpoint

    def closeEvent(self, _: object) -> None:
        """Closing the box gives up the start."""
        self._loop.exit(1)
