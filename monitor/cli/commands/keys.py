"""`presyncope keys`: the keys for access from other machines."""

from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from monitor.cli.commands import SETUP

PANEL = SETUP


def command(
    folder: Annotated[Path, typer.Argument(help="Where the keys are kept; made if need be.")],
    reader: Annotated[list[str] | None, typer.Option(help="Add a client that may only read.", metavar="NAME")] = None,
    controller: Annotated[
        list[str] | None,
        typer.Option(help="Add one that may also acknowledge, silence and mark.", metavar="NAME"),
    ] = None,
) -> None:
    """Make the keys that let other machines reach a service."""
    from monitor.wire.access import KeyFolder

    if not reader and not controller:
        raise InputError("name at least one client, with --reader NAME or --controller NAME")
    keys = KeyFolder(folder)
    for name in reader or []:
        print(f"{keys.add_client(name, 'read')}: may read")
    for name in controller or []:
        print(f"{keys.add_client(name, 'control')}: may read and control")
    print(f"Serve with --keys {folder}, and move each file to its client, which names it with --key.")
