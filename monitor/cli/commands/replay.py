"""`presyncope replay`: a past test on the display."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.commands import BEDSIDE
from monitor.service.options import ServiceOptions

PANEL = BEDSIDE


def command(
    service: Annotated[ServiceOptions, ("speed", "follow", "reading", *options.NETWORK)],
    file: Annotated[Path, typer.Argument(help="A recording, or a file in any known format.")],
) -> None:
    """Play a past test, in which you can seek, and correct beats and markers."""
    from monitor.cli.display import serve_and_show

    serve_and_show(replace(service, file=file))
