"""`presyncope serve`: one bed's service, with no display."""

from typing import Annotated

import typer

from drivers.errors import InputError
from monitor.cli.commands import SERVICE
from monitor.service.options import ServiceOptions

PANEL = SERVICE


def command(service: ServiceOptions, managed: Annotated[bool, typer.Option("--managed", hidden=True)] = False) -> None:
    """Monitor one bed with no display, publishing on tcp://127.0.0.1:5556."""
    from monitor.cli.process import collect_garbage_as_usual, start_log, stop_on_signals
    from monitor.service.assembly import open_service
    from monitor.service.local import Parent

    parent = Parent() if managed else None
    options = parent.options if parent else service
    start_log(options.bed)
    running = open_service(options)
    collect_garbage_as_usual()
    stop_on_signals(running.stop)
    if parent:
        parent.attend(running)
    running.run()
    if running.loss:
        raise InputError(running.loss)
