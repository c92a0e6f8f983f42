"""Gathers the commands, and turns a user's error into one message and exit status 2."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

import monitor
from drivers.errors import InputError
from monitor.cli import commands
from monitor.cli.options import with_shared_options
from monitor.cli.output import complain


def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Warn before a faint in a head-up tilt test. With no command, open the start dialog."""
    if version:
        print(f"presyncope-monitor {monitor.version()}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from monitor.cli.display import start_dialog

        start_dialog()


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="rich")
    app.callback(invoke_without_command=True)(_root)
    modules = {
        found.name: importlib.import_module(f"{commands.__name__}.{found.name}")
        for found in pkgutil.iter_modules(commands.__path__)
    }
    for panel in (commands.BEDSIDE, commands.SERVICE, commands.RESEARCH, commands.SETUP):
        for name, module in modules.items():
            if panel == module.PANEL:
                app.command(name, rich_help_panel=panel)(with_shared_options(module.command))
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a marker must not crash a terminal that cannot show it
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="presyncope")
    except (InputError, OSError) as error:
        complain(error)
        sys.exit(2)
