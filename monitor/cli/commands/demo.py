"""`presyncope demo`: a simulated test on the display."""

from dataclasses import replace
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.commands import BEDSIDE
from monitor.service.options import ServiceOptions

PANEL = BEDSIDE


def command(
    service: Annotated[ServiceOptions, ("waveforms", "speed", *options.NETWORK)],
    scenario: Annotated[str, typer.Argument(help="mixed, cardioinhibitory, vasodepressor or negative.")] = "mixed",
) -> None:
    """Play a simulated tilt test at ten times its speed."""
    from monitor.cli.display import serve_and_show

    serve_and_show(replace(service, demo=scenario))
