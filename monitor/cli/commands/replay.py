from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
    file: Annotated[Path, typer.Argument(help="A recording in any known format.")],
    speed: options.Speed = None,
    follow: options.Follow = False,
    bed: options.BedName = None,
    publish: options.Publish = None,
) -> None:
    """Play a recording, with seeking and beat edits."""
    from monitor.cli.display import serve_and_show

    serve_and_show(file, flags, None, speed=speed, follow=follow, bed=bed, publish=publish)
