from typing import Annotated

import typer

from monitor.cli.commands import SETUP

PANEL = SETUP
_LIBRARIES = ("presyncope-monitor", "numpy", "scipy", "numba", "pyserial", "pyzmq", "PyQt5", "pyqtgraph")


def command(
    port: Annotated[str | None, typer.Option(help="Listen here, and suggest a protocol and baud rate.")] = None,
    seconds: Annotated[float, typer.Option(min=0.1, help="How long to listen at each baud rate.")] = 10.0,
) -> None:
    """List versions, display, sound and serial ports."""
    import platform
    from importlib import metadata

    from drivers.serial import find_ports
    from drivers.serial.probe import suggest
    from monitor.folders import data_folder
    from monitor.gui.availability import display_problem, sound_problem

    rows = [("Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")]
    for library in _LIBRARIES:
        rows.append((library, next((d.version for d in metadata.distributions(name=library)), "not installed")))
    rows += [("data folder", str(data_folder())), ("display", display_problem() or "ok")]
    rows.append(("sound", sound_problem() or "ok"))
    rows += [("port", f"{found.device}: {found.description}") for found in find_ports()] or [("port", "none found")]
    for label, text in rows:
        print(f"{label:<20}{text}", flush=True)
    if port:
        match suggest(port, seconds):
            case (protocol, baud), _:
                print(f"Heard beats. Run: presyncope live --port {port} --protocol {protocol} --baud {baud}")
            case _, heard:
                print(f"No known protocol in the {heard} bytes heard. Check the cable and the device's output mode.")
                raise typer.Exit(1)
