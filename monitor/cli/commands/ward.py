"""`presyncope ward`: several beds from one TOML file."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.commands import SERVICE

PANEL = SERVICE


def command(file: Annotated[Path, typer.Argument(help="A TOML file with a table for each bed.")]) -> None:
    """Run several beds, and restart any that fails."""
    import threading

    from monitor.cli.process import start_log, stop_on_signals
    from monitor.cli.ward_file import read_ward
    from monitor.service.ward import run_ward

    beds = read_ward(file)
    start_log("ward")
    stopping = threading.Event()
    stop_on_signals(stopping.set)
    run_ward(beds, stopping)
