"""What a service is asked to do, and how one is put together from that."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from drivers.errors import InputError
from drivers.files.follow import FollowedFile
from drivers.options import ReadOptions
from drivers.source import Dataset, Feed
from monitor.forwarding import Forwarder
from monitor.inputs.loading import load, settings_for
from monitor.recording import new_recording_path
from monitor.service.bed import Bed
from monitor.service.live import LiveInput
from monitor.service.loop import Service
from monitor.service.playback import Playback
from monitor.service.resuming import interrupted_test
from monitor.settings import Settings
from monitor.wire.access import KeyFolder
from monitor.wire.messages import DEFAULT_BED, DEFAULT_ENDPOINT
from monitor.wire.publisher import Publisher
from monitor.wire.server import Server

log = logging.getLogger(__name__)

DEMO_SPEED = 10.0


@dataclass(frozen=True)
class Plan:
    """The flags of `presyncope serve`."""

    file: Path | None = None
    follow: bool = False
    port: str | None = None
    protocol: str | None = None
    baud: int | None = None
    demo: str | None = None
    waveforms: bool = False
    speed: float | None = None
    hold: bool = False
    bed: str = DEFAULT_BED
    publish: str = DEFAULT_ENDPOINT
    control_port: int = 0
    keys: Path | None = None
    insecure: bool = False
    record: Path | None = None
    no_record: bool = False
    resume: bool = False
    hl7: Sequence[str] = ()
    webhooks: Sequence[str] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    settings: Settings = field(default_factory=Settings)

    @property
    def is_live(self) -> bool:
        return self.follow or self.port is not None


def open_service(plan: Plan, feed: Feed | None = None) -> Service:
    """Bind, compile, then open the input; whatever fails, nothing stays open. `feed` replaces the source."""
    if feed is None:
        _check(plan)
    with ExitStack() as undo:
        keys = KeyFolder(plan.keys) if plan.keys else None
        server = Server(plan.publish, control_port=plan.control_port, keys=keys, insecure=plan.insecure)
        undo.callback(server.close)
        publisher = Publisher(server, plan.bed)
        forwarder = None
        if plan.hl7 or plan.webhooks:
            forwarder = Forwarder(plan.bed, hl7=plan.hl7, webhooks=plan.webhooks)
            undo.callback(forwarder.close)

        source: LiveInput | Playback
        if feed or plan.is_live:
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


def _check(plan: Plan) -> None:
    if sum(source is not None for source in (plan.file, plan.port, plan.demo)) != 1:
        raise InputError("give one source: a FILE, --port PORT --protocol NAME, or --demo SCENARIO")
    for wrong, message in (
        (plan.port and not plan.protocol, "--port needs --protocol: tfm, finometer or table"),
        (plan.protocol and not plan.port, "--protocol goes with --port"),
        (plan.baud is not None and not plan.port, "--baud goes with --port"),
        (plan.waveforms and not plan.demo, "--waveforms goes with --demo; a file or port shows the waves that it has"),
        (plan.follow and not plan.file, "--follow needs a FILE"),
        (plan.speed is not None and plan.is_live, "--speed is for a replay; a live source sets its own pace"),
        (
            plan.is_live and (plan.reading.tilt_s, plan.reading.syncope_s) != (None, None),
            "--tilt and --syncope are for a finished file; in a live test, set markers as they happen",
        ),
        (plan.record and plan.no_record, "--record and --no-record contradict each other"),
        (
            plan.resume and (plan.no_record or not plan.is_live),
            "--resume is for a live source that is recorded",
        ),
        (
            plan.record and plan.record.exists() and not plan.resume,
            f"{plan.record} exists and is never overwritten; choose another name, or --resume it",
        ),
    ):
        if wrong:
            raise InputError(message)


def _go_live(
    plan: Plan, feed: Feed | None, new_bed: Callable[[Settings], Bed], server: Server, undo: ExitStack
) -> tuple[Bed, LiveInput]:
    followed = FollowedFile(plan.file, plan.reading) if plan.file else None
    interrupted = interrupted_test(plan.bed, plan.record, followed) if plan.resume else None
    settings = interrupted.saved.settings if interrupted else plan.settings
    if settings != plan.settings:  # with others, a replay of the recording would not give the alarms that it had
        log.warning("a resumed test keeps the settings that it began with; others apply from the next patient on")
    bed = new_bed(settings)
    bed.next_settings = plan.settings
    source = LiveInput(bed, feed or followed or _open_port(plan), server.wake)
    undo.callback(source.close)
    if interrupted:
        source.resume(interrupted)
    elif not plan.no_record:
        bed.record_to(plan.record or new_recording_path(plan.bed))
    return bed, source


def _open_port(plan: Plan) -> Feed:
    from drivers.serial import SerialFeed

    return SerialFeed(str(plan.port), str(plan.protocol), plan.baud, plan.reading)


def _loader(plan: Plan) -> Callable[[], Dataset]:
    if plan.file:
        return partial(load, plan.file, plan.reading)
    from drivers.simulator import demo

    if plan.waveforms:
        from drivers.simulator.waves import as_waves

        return lambda: as_waves(demo(str(plan.demo)))
    return partial(demo, str(plan.demo))


def _label(plan: Plan) -> str:
    if plan.file:
        return plan.file.name
    if plan.demo:
        return f"simulated {plan.demo} test"
    return f"{plan.port} ({plan.protocol})" if plan.port else "nothing"
