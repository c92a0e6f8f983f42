"""Keeps the computer and its screen from going to sleep during a test."""

import logging
import threading

log = logging.getLogger(__name__)


class StayAwake:
    """The request is made on a thread of its own, since a desktop may be slow to answer. A refusal is only logged."""

    def __init__(self) -> None:
        self._released: threading.Event | None = None

    def set(self, awake: bool) -> None:
        """Begin or end the request. Repeating a call changes nothing."""
        if awake and not self._released:
            self._released = threading.Event()
            threading.Thread(target=_hold, args=(self._released,), name="awake", daemon=True).start()
        elif not awake and self._released:
            self._released.set()
            self._released = None


def _hold(released: threading.Event) -> None:
    try:
        from wakepy import keep

        with keep.presenting(on_fail="error"):
            released.wait()
    except Exception as error:  # as on a server with no desktop, which does not sleep anyway
        log.info("cannot keep this computer awake (%s)", type(error).__name__)
