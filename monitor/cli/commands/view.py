"""`presyncope view`: running services in a window."""

from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.cli.commands import BEDSIDE

if TYPE_CHECKING:
    from monitor.wire.access import Credentials

PANEL = BEDSIDE


def command(
    credentials: "Credentials | None", endpoints: options.Endpoints = None, steps: options.Steps = None
) -> None:
    """Show running services in a window: one bed, or a tile for each."""
    from monitor.cli.display import show_running
    from monitor.wire.messages import DEFAULT_ENDPOINT

    show_running(endpoints or [DEFAULT_ENDPOINT], credentials, steps)
