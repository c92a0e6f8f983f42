"""Reading a small file without letting a stalled disk hold up the loop that answers commands."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

_Result = TypeVar("_Result")


def in_background(job: Callable[[], _Result]) -> Future[_Result]:
    """Run a job on a thread of its own. Unlike an executor's, a stuck one does not keep the program from ending."""
    future: Future[_Result] = Future()

    def run() -> None:
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
