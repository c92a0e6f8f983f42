"""Opens the window, or the terminal display where there can be no window."""

import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from monitor.cli.options import as_flags
from monitor.cli.output import complain
from monitor.cli.terminal import watch
from monitor.clinic.schedules import find_schedule
from monitor.gui.availability import display_problem
from monitor.service.local import LocalService
from monitor.wire.access import Credentials, Endpoint


def start_dialog() -> None:
    if problem := display_problem():
        raise InputError(f"{problem} For the commands that need no window, see `presyncope --help`.")
    from monitor.gui.app import start

    start()


def serve_and_show(file: Path | None, flags: Sequence[str], steps: str | None, **options: Any) -> None:
    """Start a service with these options of `serve`, and put it on a display."""
    schedule = find_schedule(steps) if steps else None
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    service = LocalService([*as_flags(options), *(["--", str(file)] if file else [])], flags)
    try:
        problem = display_problem()  # this and Qt's import take place while the service starts
        if not problem:
            from monitor.gui.app import show
        endpoint = service.wait_ready()
        if problem:
            complain(f"{problem} Using the terminal instead.")
            watch([endpoint], until_end=True)
            service.stop()
        else:
            show([endpoint], service=service, schedule=schedule)
    except (KeyboardInterrupt, SystemExit, InputError):
        service.stop()
        raise


def show_running(endpoints: list[str], credentials: Credentials | None, steps: str | None) -> None:
    schedule = find_schedule(steps) if steps else None
    for endpoint in endpoints:
        Endpoint.parse(endpoint)
    if problem := display_problem():
        complain(f"{problem} Using the terminal instead.")
        watch(endpoints, credentials)
        return
    from monitor.gui.app import show

    show(endpoints, credentials=credentials, schedule=schedule)
