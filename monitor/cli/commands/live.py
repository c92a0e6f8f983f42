"""`presyncope live`: a live source on the display."""

from drivers.errors import InputError
from monitor.cli import options
from monitor.cli.commands import BEDSIDE
from monitor.service.options import ServiceOptions

PANEL = BEDSIDE


def command(service: ServiceOptions, steps: options.Steps = None) -> None:
    """Monitor a patient from a serial port, a stream or a growing file."""
    from monitor.cli.display import serve_and_show
    from monitor.service.sources import LIVE_USAGE, live_source

    if not live_source(service) and not service.demo:
        raise InputError(f"give {LIVE_USAGE}; `presyncope doctor` lists the ports")
    serve_and_show(service, steps)
