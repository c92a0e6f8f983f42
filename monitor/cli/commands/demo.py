from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.commands import BEDSIDE

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = BEDSIDE


def command(
    settings: "Settings",
    flags: list[str],
    scenario: Annotated[str, typer.Argument(help="mixed, cardioinhibitory, vasodepressor or negative.")] = "mixed",
    waveforms: options.Waveforms = False,
    speed: options.Speed = None,
    bed: options.BedName = None,
    publish: options.Publish = None,
) -> None:
    """Play a simulated tilt test at ten times its speed."""
    from monitor.cli.display import serve_and_show

    serve_and_show(None, flags, None, demo=scenario, waveforms=waveforms, speed=speed, bed=bed, publish=publish)
