"""What a command needs of its process: a quick start, a log that cannot stall it, and a clean way out."""

import atexit
import gc
import logging
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from monitor.storage.errands import Errands

_MOST_WAITING_LINES = 10_000
_LAST_LINES_S = 1.0  # how long the end of the program waits for a console
_USUAL_THRESHOLDS = gc.get_threshold()
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _UnblockingLog(logging.Handler):
    """Writes to standard error from another thread.

    A click in a Windows console, Ctrl-S in a terminal and a pipe that nobody reads all block a write for as long as
    they last. Lines then wait in memory; past a limit they are counted and dropped.
    """

    def __init__(self) -> None:
        super().__init__()
        # Not `sys.stderr` itself: Python aborts if a blocked thread still holds that one's lock at the end.
        self._stream = open(  # noqa: SIM115
            sys.stderr.fileno(), "w", buffering=1, encoding=sys.stderr.encoding, errors="replace", closefd=False
        )
        self._errands = Errands("log")
        self._dropped = 0

    def emit(self, record: logging.LogRecord) -> None:
        if len(self._errands) >= _MOST_WAITING_LINES:
            self._dropped += 1
            return
        gap = f"({self._dropped} lines were dropped while the log was blocked)\n" if self._dropped else ""
        self._dropped = 0
        self._errands.add(partial(self._write, f"{gap}{self.format(record)}\n"))

    def close(self) -> None:
        self._errands.finish(_LAST_LINES_S)
        super().close()

    def _write(self, text: str) -> None:
        with suppress(OSError):  # the reader has gone, and there is nowhere else to say so
            self._stream.write(text)


def collect_garbage_rarely() -> None:
    """Imports make a quarter of a million objects that never become garbage, and each collection would search them.

    The search at the exit is spared too, since the system takes the memory back anyway.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def collect_garbage_as_usual() -> None:
    """For a command that has started and may run for days. What exists by now is left out of every search."""
    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLDS)


def start_log(name: str, level: int = logging.INFO) -> None:
    """Log to standard error, with `name` on each line. Libraries log only their warnings."""
    layout = f"%(asctime)s {name.replace('%', '')} %(levelname)s %(message)s"
    if not logging.getLogger().handlers:
        logging.basicConfig(level=logging.WARNING, format=layout, handlers=[_UnblockingLog()])
        logging.captureWarnings(True)
    for package in ("drivers", "monitor"):
        logging.getLogger(package).setLevel(level)


def end_log() -> None:
    """Write what is waiting, so that a last message comes after it."""
    for handler in logging.getLogger().handlers:
        if isinstance(handler, _UnblockingLog):
            handler.close()


def stop_on_signals(stop: Callable[[], None]) -> None:
    """Call `stop` on Ctrl-C, and when the system asks the program to end."""
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):  # the last is Windows's
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop())
