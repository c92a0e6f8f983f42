"""`presyncope simulate`: stands in for a device."""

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
    protocol: Annotated[str | None, typer.Option(help="tfm (default), finometer or table.")] = None,
    baud: options.Baud = None,
    speed: Annotated[float, typer.Option(help="1 is real time.")] = 1.0,
    waveforms: options.Waveforms = False,
    seed: Annotated[int, typer.Option(min=0, help="Which simulated patient.")] = 1,
    out: Annotated[Path | None, typer.Option(help="Write a Task Force Monitor export or waveform table.")] = None,
    lsl: Annotated[str | None, typer.Option(help="Send over Lab Streaming Layer instead.", metavar="NAME")] = None,
) -> None:
    """Play a simulated or recorded test out of a port or over LSL, to try the live path with no patient."""
    from drivers.lsl.sender import send_over_lsl
    from drivers.serial.protocols import protocol_named
    from drivers.serial.sender import outlet, send, send_waves
    from drivers.simulator import SCENARIOS, simulate
    from drivers.simulator.export import write_export
    from drivers.simulator.waves import as_waves
    from drivers.wavefiles.writer import WaveTableWriter, write_wave_table
    from monitor.inputs.loading import load

    if lsl is not None and any(given is not None for given in (port, protocol, baud, out)):
        raise InputError("--lsl goes with none of --port, --protocol, --baud and --out")
    if not speed > 0:  # found now, and not once a listener has been waited for
        raise InputError(f"--speed must be above 0, not {speed:g}")
    protocol = protocol or ("table" if waveforms else "tfm")
    spoken = protocol_named(protocol)
    if waveforms and protocol != "table":
        raise InputError("only --protocol table carries waveforms")
    dataset = simulate(source, seed) if source in SCENARIOS else load(source, reading)
    if waveforms:
        dataset = as_waves(dataset)
    if out:
        (write_wave_table if waveforms else write_export)(dataset, out)
        return

    def announce(flags: str) -> None:
        what = f"{dataset.origin} {'waveforms' if waveforms else 'beats'}"
        print(f"Sending {what}. Run: presyncope live {flags}", flush=True)

    if lsl is not None:
        flags = f'--lsl "{lsl}"' if " " in lsl else f"--lsl {lsl}"
        send_over_lsl(dataset, lsl, speed, lambda: announce(flags), waves=waveforms)
        print("Sent the whole test.")
        return
    table = WaveTableWriter(dataset) if waveforms else None
    with outlet(port, baud or spoken.baud, lambda name: announce(f"--port {name} --protocol {protocol}")) as write:
        if table:
            send_waves(dataset, table, speed, write)
            print("Sent the waveforms.")
        else:
            print(f"Sent {send(dataset, spoken, speed, write)} beats.")
