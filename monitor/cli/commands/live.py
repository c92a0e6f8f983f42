from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.cli import options
from monitor.cli.commands import BEDSIDE

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = BEDSIDE


def command(
    reading: ReadOptions,
    settings: "Settings",
    flags: list[str],
    file: Annotated[Path | None, typer.Argument(help="A growing export, with --follow.")] = None,
    follow: options.Follow = False,
    port: options.Port = None,
    protocol: options.Protocol = None,
    baud: options.Baud = None,
    steps: options.Steps = None,
    bed: options.BedName = None,
    publish: options.Publish = None,
    record: options.Record = None,
    no_record: options.NoRecord = False,
    resume: options.Resume = False,
    hl7: options.Hl7 = None,
    webhook: options.Webhook = None,
) -> None:
    """Monitor a patient from a serial port or a growing file."""
    from monitor.cli.display import serve_and_show

    if not port and not follow:
        raise InputError("give --port PORT --protocol NAME, or FILE --follow; `presyncope doctor` lists the ports")
    serve_and_show(
        file,
        flags,
        steps,
        follow=follow,
        port=port,
        protocol=protocol,
        baud=baud,
        bed=bed,
        publish=publish,
        record=record,
        no_record=no_record,
        resume=resume,
        hl7=hl7,
        webhook=webhook,
    )
