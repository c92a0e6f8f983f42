"""`presyncope doctor`: what this computer has, and what a port sends."""

from collections.abc import Iterator
from typing import Annotated

import typer

from drivers.errors import InputError
from monitor.cli.commands import SETUP
from monitor.cli.output import printable

PANEL = SETUP
# Each library, with the extra that brings it if it is optional.
_LIBRARIES = {
    **dict.fromkeys(("presyncope-monitor", "numpy", "scipy", "numba", "pyserial", "pyzmq", "PyQt5", "pyqtgraph")),
    "python-calamine": "tables",
    **dict.fromkeys(("wfdb", "edfio", "bioread", "pyxdf"), "waves"),
    "pylsl": "lsl",
    "matplotlib": "plots",
    "statsmodels": "statistics",
}


def command(
    port: Annotated[str | None, typer.Option(help="Listen here, and suggest a protocol and baud rate.")] = None,
    seconds: Annotated[float, typer.Option(min=0.1, help="How long to listen at each baud rate.")] = 5.0,
) -> None:
    """List versions, display, sound, serial ports and LSL streams."""
    for label, text in _findings():
        _show(label, text)
    if port:
        _suggest(port, seconds)


def _show(label: str, text: str) -> None:
    print(printable(f"{label:<20}{text}"), flush=True)


def _findings() -> Iterator[tuple[str, str]]:
    import platform
    from importlib import metadata

    from drivers.serial import find_ports
    from monitor.gui.availability import display_problem, sound_problem
    from monitor.storage.folders import data_folder

    yield "Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}"
    for library, extra in _LIBRARIES.items():
        absent = f"not installed; the extra {extra} brings it" if extra else "not installed"
        yield library, next((found.version for found in metadata.distributions(name=library)), absent)
    yield "data folder", str(data_folder())
    yield "display", display_problem() or "ok"
    yield "sound", sound_problem() or "ok"
    for text in [f"{port.device}: {port.description}" for port in find_ports()] or ["none found"]:
        yield "port", text
    for text in _streams():
        yield "LSL stream", text


def _streams() -> list[str]:
    from drivers.lsl import find_streams

    try:
        return [str(stream) for stream in find_streams()] or ["none found"]
    except InputError as error:
        return [str(error)]


def _suggest(port: str, seconds: float) -> None:
    from drivers.serial.probe import listen

    total = 0
    try:
        for heard in listen(port, seconds):
            total += heard.size
            kind = f"protocol {heard.protocol}" if heard.protocol else "text" if heard.is_text else "not text"
            _show(f"at {heard.baud} baud", f"{heard.size} bytes, {kind}" if heard.size else "silence")
    except OSError as error:
        raise InputError(f"{port} went away while it was being listened to") from error
    if heard.protocol:
        print(f"Run: presyncope live --port {port} --protocol {heard.protocol} --baud {heard.baud}")
    elif heard.is_text:
        raise InputError(
            f"{port} carries text at {heard.baud} baud, but in no known protocol; "
            "a table needs its header, so start its sender after the monitor"
        )
    elif total:
        raise InputError(f"{port} carries no text at any usual baud rate; set the device to 8 data bits, no parity")
    else:
        raise InputError(f"{port} is silent; check the cable, and that the device is measuring and set to send")
