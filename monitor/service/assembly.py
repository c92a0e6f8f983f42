"""What a service is asked to do, and how one is put together from that."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from drivers.errors import InputError
from drivers.files.follow import FollowedFile
from drivers.source import Dataset, Feed
from monitor.forwarding import Forwarder
from monitor.inputs.loading import load, settings_for
from monitor.recording import new_recording_path
from monitor.service.bed import Bed
from monitor.service.live import LiveInput
from monitor.service.loop import Service
from monitor.service.options import ServiceOptions
from monitor.service.playback import Playback
from monitor.service.resuming import interrupted_test
from monitor.service.sources import check_source, live_source
from monitor.settings import Settings
from monitor.wire.access import KeyFolder
from monitor.wire.messages import DEFAULT_ENDPOINT
from monitor.wire.publisher import Publisher
from monitor.wire.server import Server

log = logging.getLogger(__name__)

DEMO_SPEED = 10.0


def open_service(plan: ServiceOptions, feed: Feed | None = None) -> Service:
    """Bind, compile, then open the input; whatever fails, nothing stays open. `feed` replaces the source."""
    if feed is None:
        check_source(plan)
    if plan.record and plan.record.exists() and not plan.resume:
        raise InputError(f"{plan.record} exists and is never overwritten; choose another name, or --resume it")
    plan = replace(plan, settings=plan.settings or Settings())
    with ExitStack() as undo:
        keys = KeyFolder(plan.keys) if plan.keys else None
        server = Server(
            plan.publish or DEFAULT_ENDPOINT,
            owner_key=plan.owner_key,
            control_port=plan.control_port,
            keys=keys,
            insecure=plan.insecure,
        )
        undo.callback(server.close)
        publisher = Publisher(server, plan.bed)
        forwarder = None
        if plan.hl7 or plan.webhooks:
            forwarder = Forwarder(plan.bed, hl7=plan.hl7 or (), webhooks=plan.webhooks or ())
            undo.callback(forwarder.close)

        source: LiveInput | Playback
        if feed or live_source(plan):
            bed, source = _go_live(plan, feed, partial(Bed, publisher, forwarder=forwarder), server, undo)
        else:
            reload = _loader(plan)
            dataset = reload()
            bed = Bed(publisher, settings_for(dataset, plan.settings), forwarder)
            speed = plan.speed if plan.speed is not None else DEMO_SPEED if plan.demo else 1.0
            source = Playback(bed, dataset, speed, plan.file, reload)
            if plan.record:
                bed.record_to(plan.record)
        undo.pop_all()
    return Service(server, bed, source, _label(plan), hold=plan.hold)


def _go_live(
    plan: ServiceOptions, feed: Feed | None, new_bed: Callable[[Settings], Bed], server: Server, undo: ExitStack
) -> tuple[Bed, LiveInput]:
    followed = FollowedFile(plan.file, plan.reading) if plan.file and not feed else None
    interrupted = interrupted_test(plan.bed, plan.record, followed) if plan.resume else None
    settings = interrupted.saved.settings if interrupted else plan.settings
    if settings != plan.settings:  # with others, a replay of the recording would not give the alarms that it had
        log.warning("a resumed test keeps the settings that it began with; others apply from the next patient on")
    bed = new_bed(settings)
    bed.next_settings = plan.settings
    source = LiveInput(bed, feed or followed or live_source(plan).open(plan), server.wake)
    undo.callback(source.close)
    if interrupted:
        source.resume(interrupted)
    elif not plan.no_record:
        bed.record_to(plan.record or new_recording_path(plan.bed))
    return bed, source


def _loader(plan: ServiceOptions) -> Callable[[], Dataset]:
    if plan.file:
        return partial(load, plan.file, plan.reading)
    from drivers.simulator import demo

    if plan.waveforms:
        from drivers.simulator.waves import as_waves

        return lambda: as_waves(demo(str(plan.demo)))
    return partial(demo, str(plan.demo))


def _label(plan: ServiceOptions) -> str:
    if source := live_source(plan):
        return source.label(plan)
    if plan.file:
        return plan.file.name
    if plan.demo:
        return f"simulated {plan.demo} test"
    return f"{plan.port} ({plan.protocol})" if plan.port else "nothing"
