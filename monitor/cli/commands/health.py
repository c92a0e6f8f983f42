"""`presyncope health`: a check of running services, for a supervising program."""

from typing import TYPE_CHECKING

import typer

from monitor.cli import options
from monitor.cli.commands import SERVICE
from monitor.cli.output import printable

if TYPE_CHECKING:
    from monitor.wire.access import Credentials
    from monitor.wire.client import Client

PANEL = SERVICE


def command(credentials: "Credentials | None", endpoints: options.Endpoints = None) -> None:
    """Check running services. The exit status is 1 if one is silent or has an equipment fault."""
    from contextlib import ExitStack

    from monitor.wire.client import Client
    from monitor.wire.messages import DEFAULT_ENDPOINT

    with ExitStack() as stack:
        clients = [
            stack.enter_context(Client(endpoint, kinds=(), credentials=credentials))
            for endpoint in endpoints or [DEFAULT_ENDPOINT]
        ]
        healthy = [_report(client) for client in clients]
    raise typer.Exit(0 if all(healthy) else 1)


def _report(client: "Client") -> bool:
    from monitor.cli.terminal import notices
    from monitor.wire.messages import Link

    while (status := client.status) is None:
        if Link(client.endpoint, up=False) in client.poll(0.1):
            print(f"FAIL {client.endpoint}: no answer")
            return False
    # Low-priority technical alarms, such as an irregular rhythm, say nothing against the service.
    faults = [f"{a.title}: {a.text}" for a in status.alarms if a.category == "technical" and a.priority != "low"]
    summary = "; ".join(
        [f"{status.bed} {status.state.replace('_', ' ')}, {status.beats} beats", *faults, *notices(status)]
    )
    healthy = not faults and status.state != "stopped"
    print(printable(f"{'ok  ' if healthy else 'FAIL'} {client.endpoint}: {summary}"))
    return healthy
