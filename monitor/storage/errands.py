"""Work that may stall, such as writing to a disk or a console, kept off the thread that watches the patient."""

import logging
import queue
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)


class Errands:
    """Runs jobs one after another on a thread of its own, which never keeps the program from ending."""

    def __init__(self, name: str) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def __len__(self) -> int:
        return self._jobs.qsize()

    def add(self, job: Callable[[], object]) -> None:
        """Returns at once. An `OSError` from the job is logged."""
        self._jobs.put(job)

    def finish(self, timeout_s: float) -> None:
        """Wait for the jobs so far, but no longer than this. Later ones are not run."""
        self._jobs.put(None)
        self._thread.join(max(timeout_s, 0))

    def _run(self) -> None:
        while job := self._jobs.get():
            try:
                job()
            except OSError as error:
                log.error("%s: %s", self._thread.name, error)
