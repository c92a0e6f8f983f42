"""Gathers the commands, and turns a user's error into one message and exit status 2."""

import importlib
import pkgutil
import sys
from contextlib import nullcontext
from typing import Annotated

import typer

import monitor
from drivers.errors import InputError
from monitor.cli import commands
from monitor.cli.arguments import expanded
from monitor.cli.options import with_shared_options
from monitor.cli.output import complain, prepare_streams
from monitor.cli.process import collect_garbage_rarely, end_log
from monitor.gui.error_box import errors_in_a_box

_WITH_A_WINDOW = ("", "demo", "live", "replay", "view")  # at any other, nobody may be there to close a box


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
    """Every module of `monitor.cli.commands` as a command of its name."""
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
    """The `presyncope` command, and the launcher with no console."""
    collect_garbage_rarely()
    prepare_streams()
    try:
        # Given the arguments, Typer leaves them alone. Its own expansion would take brackets for a pattern.
        arguments = expanded(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]
        with errors_in_a_box() if "".join(arguments[:1]) in _WITH_A_WINDOW else nullcontext():
            build_app()(arguments, prog_name="presyncope")
    except (InputError, OSError) as error:
        end_log()
        complain(error)
        sys.exit(2)
