"""What a long-running command needs of its process: a log, and a clean way out."""

import logging
import signal
from collections.abc import Callable


def start_log(name: str) -> None:
    logging.basicConfig(level=logging.WARNING, format=f"%(asctime)s {name.replace('%', '')} %(levelname)s %(message)s")
    for package in ("drivers", "monitor"):
        logging.getLogger(package).setLevel(logging.INFO)


def stop_on_signals(stop: Callable[[], None]) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):  # the last is Windows's
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop())
