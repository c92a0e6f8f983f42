"""`presyncope shortcut`: a desktop shortcut."""

from monitor.cli.commands import SETUP

PANEL = SETUP


def command() -> None:
    """Put a shortcut to the start dialog on the desktop."""
    from monitor.gui.shortcut import make_shortcut

    print(f"Made {make_shortcut()}")
