"""`presyncope schema`: the JSON Schema of the messages and commands."""

from typing import Annotated

import typer

from monitor.cli.commands import SETUP

PANEL = SETUP


def command(
    commands: Annotated[bool, typer.Option("--commands", help="Of the commands that a service takes.")] = False,
) -> None:
    """Print the JSON Schema of the published messages."""
    import json

    import msgspec

    from monitor.wire.commands import Command
    from monitor.wire.messages import Message

    schema = msgspec.json.schema(Command if commands else Message)
    print(json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=1))
