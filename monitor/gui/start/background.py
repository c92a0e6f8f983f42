"""Slow work for the start dialog, such as listening to a port or reading a file, kept off the thread that draws."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from drivers.errors import InputError
from monitor.gui.qt import QtCore
from monitor.wire.background import in_background

Result = TypeVar("Result")
_POLL_MS = 20


class Background(QtCore.QObject):
    """Runs one piece of work at a time. Starting another drops the answer to the one before.

    Not for a bed's page: Python code on a second thread slows the drawing of alarms.
    """

    def __init__(self, owner: QtCore.QObject, failed: Callable[[Exception], None]) -> None:
        super().__init__(owner)
        self._failed = failed
        self._awaited: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._poll)

    def run(self, work: Callable[[], Result], then: Callable[[Result], None]) -> None:
        """Give the work's result to `then`, or its `InputError` or `OSError` to `failed`, on the drawing thread."""
        self._awaited = in_background(work), then
        self._timer.start(_POLL_MS)

    def drop(self) -> None:
        """Take no more notice of the work that is under way."""
        self._awaited = None
        self._timer.stop()

    def _poll(self) -> None:
        if self._awaited and self._awaited[0].done():
            future, then = self._awaited
            self.drop()
            if isinstance(error := future.exception(), InputError | OSError):
                self._failed(error)
            else:
                then(future.result())
