"""`presyncope lab`: show or set the letterhead of the reports."""

from typing import Annotated

import typer

from drivers.errors import InputError
from monitor.cli.commands import SETUP
from monitor.cli.output import printable

PANEL = SETUP


def command(
    name: Annotated[str | None, typer.Option(help="The lab's name, at the head of each report.")] = None,
    logo: Annotated[str | None, typer.Option(help="A PNG or JPEG picture; none removes it.", metavar="FILE")] = None,
    paper: Annotated[str | None, typer.Option(help="A4 or Letter.", metavar="SIZE")] = None,
) -> None:
    """Show or set the lab's name, logo and paper size for reports."""
    import msgspec

    from monitor.clinic.lab import Lab, load_lab, save_lab

    given = {"name": name, "logo": "" if logo == "none" else logo, "paper": paper and paper.capitalize()}
    changes = {key: value for key, value in given.items() if value is not None}
    try:
        lab = load_lab()
    except InputError:
        if not changes:
            raise
        lab = Lab()  # setting it again is how a damaged file is mended
    if changes:
        lab = save_lab(msgspec.structs.replace(lab, **changes))
    for label, value in (("Name", lab.name), ("Logo", lab.logo), ("Paper", lab.paper)):
        print(printable(f"{label}: {value or '(none)'}"))
