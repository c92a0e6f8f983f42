from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.options import ReadOptions
from monitor.cli import options
from monitor.cli.commands import SERVICE

if TYPE_CHECKING:
    from monitor.settings import Settings

PANEL = SERVICE


def command(
    reading: ReadOptions,
    settings: "Settings",
    file: Annotated[Path | None, typer.Argument(help="A recording to replay.")] = None,
    follow: options.Follow = False,
    port: options.Port = None,
    protocol: options.Protocol = None,
    baud: options.Baud = None,
    demo: Annotated[str | None, typer.Option(help="Replay a simulated test.", metavar="SCENARIO")] = None,
    waveforms: options.Waveforms = False,
    speed: options.Speed = None,
    hold: Annotated[bool, typer.Option("--hold", help="Keep running at the end of a replay.")] = False,
    bed: options.BedName = None,
    publish: options.Publish = None,
    record: options.Record = None,
    no_record: options.NoRecord = False,
    resume: options.Resume = False,
    hl7: options.Hl7 = None,
    webhook: options.Webhook = None,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
    control_port: options.ControlPort = 0,
    managed: Annotated[bool, typer.Option("--managed", hidden=True)] = False,
) -> None:
    """Monitor one bed with no display, publishing on tcp://127.0.0.1:5556."""
    from monitor.cli.process import start_log, stop_on_signals
    from monitor.service.assembly import Plan, open_service
    from monitor.service.local import answer_to_parent

    plan = Plan(
        file=file,
        follow=follow,
        port=port,
        protocol=protocol,
        baud=baud,
        demo=demo,
        waveforms=waveforms,
        speed=speed,
        hold=hold,
        bed=Plan.bed if bed is None else bed,
        publish=publish or Plan.publish,
        control_port=control_port,
        keys=keys,
        insecure=insecure,
        record=record,
        no_record=no_record,
        resume=resume,
        hl7=hl7 or (),
        webhooks=webhook or (),
        reading=reading,
        settings=settings,
    )
    start_log(plan.bed)
    service = open_service(plan)
    stop_on_signals(service.stop)
    if managed:
        answer_to_parent(service, None if follow else file, outlive_parent=plan.is_live)
    service.run()
