"""`presyncope watch`: running services in the terminal."""

from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.commands import BEDSIDE

if TYPE_CHECKING:
    from monitor.wire.access import Credentials

PANEL = BEDSIDE


def command(
    credentials: "Credentials | None",
    endpoints: options.Endpoints = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print each message as a line of JSON.")] = False,
    until_end: Annotated[bool, typer.Option("--until-end", help="Leave once the services have ended.")] = False,
) -> None:
    """Show running services in the terminal."""
    from monitor.cli.terminal import watch
    from monitor.wire.messages import DEFAULT_ENDPOINT

    watch(endpoints or [DEFAULT_ENDPOINT], credentials, as_json=as_json, until_end=until_end)
