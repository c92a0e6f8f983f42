from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor.cli import options
from monitor.cli.commands import SETUP

PANEL = SETUP


def command(
    reading: ReadOptions,
    source: Annotated[
        str, typer.Argument(help="A recording, or mixed, cardioinhibitory, vasodepressor or negative.")
    ] = "mixed",
    port: Annotated[str | None, typer.Option(help="A serial port; or pty (default) or tcp to make one.")] = None,
    protocol: Annotated[str, typer.Option(help="tfm, finometer or table.")] = "tfm",
    baud: options.Baud = None,
    speed: Annotated[float, typer.Option(help="1 is real time.")] = 1.0,
    waveforms: options.Waveforms = False,
    seed: Annotated[int, typer.Option(min=0, help="Which simulated patient.")] = 1,
    out: Annotated[Path | None, typer.Option(help="Write a Task Force Monitor export instead.")] = None,
) -> None:
    """Play a simulated or recorded test out of a port, to try the live path with no patient."""
    from drivers.serial.protocols import protocol_named
    from drivers.serial.sender import outlet, send
    from drivers.simulator import SCENARIOS, simulate
    from drivers.simulator.export import write_export, write_wave_table
    from monitor.inputs import load

    spoken = protocol_named(protocol)
    recording = simulate(source, seed) if source in SCENARIOS else load(source, reading)
    if waveforms:
        if not out:
            raise InputError("--waveforms writes a waveform table, so it needs --out")
        write_wave_table(recording, out)
        return
    if out:
        write_export(recording, out)
        return

    def announce(name: str) -> None:
        print(f"Sending {recording.origin} beats. Run: presyncope live --port {name} --protocol {protocol}", flush=True)

    with outlet(port, baud or spoken.baud, announce) as write:
        print(f"Sent {send(recording, spoken, speed, write)} beats.")
