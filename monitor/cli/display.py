"""Opens the window, or the terminal display where there can be no window."""

import logging
import signal
import sys

from drivers.errors import InputError
from monitor.cli.output import complain
from monitor.cli.process import collect_garbage_as_usual, start_log
from monitor.cli.terminal import watch
from monitor.clinic.schedules import find_schedule
from monitor.gui.availability import display_problem
from monitor.service.local import LocalService
from monitor.service.options import ServiceOptions
from monitor.wire.access import Credentials, Endpoint


def start_dialog() -> None:
    """Open the dialog that asks what to monitor or replay."""
    if problem := display_problem():
        raise InputError(f"{problem} For the commands that need no window, see `presyncope --help`.")
    from monitor.gui.app import start

    start_log("window", logging.WARNING)
    collect_garbage_as_usual()
    start()


def serve_and_show(options: ServiceOptions, steps: str | None = None) -> None:
    """Start a service in a process of its own, and put it on a display. `steps` names a tilt protocol."""
    schedule = find_schedule(steps) if steps else None
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    start_log("window", logging.WARNING)
    service = LocalService(options)
    try:
        if problem := display_problem():  # this and Qt's import take place while the service starts
            endpoint = service.wait_ready()
            complain(f"{problem} Using the terminal instead.")
            watch([endpoint], service.credentials, until_end=True)
            service.stop()
        else:
            from monitor.gui.app import wait_and_show

            collect_garbage_as_usual()
            wait_and_show(service, schedule)
    except (KeyboardInterrupt, SystemExit, InputError):
        service.stop()
        raise


def show_running(endpoints: list[str], credentials: Credentials | None, steps: str | None) -> None:
    """Put services that are running already on a display."""
    schedule = find_schedule(steps) if steps else None
    for endpoint in endpoints:
        Endpoint.parse(endpoint)
    if problem := display_problem():
        complain(f"{problem} Using the terminal instead.")
        watch(endpoints, credentials)
        return
    from monitor.gui.app import show

    start_log("window", logging.WARNING)
    collect_garbage_as_usual()
    show(endpoints, credentials=credentials, schedule=schedule)
