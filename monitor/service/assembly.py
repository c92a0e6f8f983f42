"""How a service is put together from its options."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from drivers.errors import InputError
from drivers.source import Dataset, Feed
from monitor.alarms.manager import AudioPause
from monitor.forwarding import Forwarder
from monitor.inputs import case_of
from monitor.inputs.loading import load, settings_for
from monitor.service.announcer import Announcer
from monitor.service.bed import Bed
from monitor.service.inputs import Input
from monitor.service.live import LiveInput
from monitor.service.local import analysis_flags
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

_NewBed = Callable[[Settings, Settings], Bed]  # from the settings of its first test, and of later ones


def open_service(options: ServiceOptions, feed: Feed | None = None) -> Service:
    """Bind, then open the input; whatever fails, nothing stays open. A `feed` takes the place of the source."""
    if feed is None:
        check_source(options)
    if options.record and options.record.exists() and not options.resume:
        raise InputError(f"{options.record} exists and is never overwritten; choose another name, or --resume it")
    is_live = bool(feed or live_source(options))
    with ExitStack() as undo:
        server = Server(
            options.publish or DEFAULT_ENDPOINT,
            control_port=options.control_port,
            keys=KeyFolder(options.keys) if options.keys else None,
            insecure=options.insecure,
            owner_key=options.owner_key,
        )
        undo.callback(server.close)
        publisher = Publisher(server, options.bed)
        forwarder = None
        if options.hl7 or options.webhooks:
            forwarder = Forwarder(options.bed, hl7=options.hl7 or (), webhooks=options.webhooks or ())
            undo.callback(forwarder.close)

        def new_bed(settings: Settings, next_settings: Settings) -> Bed:
            announcer = Announcer(AudioPause(settings.audio_pause_s), forwarder, names_patient=options.hl7_identity)
            return Bed(publisher, announcer, settings, next_settings, is_live=is_live)

        source = _go_live(options, feed, new_bed, server.wake, undo) if is_live else _play(options, new_bed)
        undo.pop_all()
    # A recording has its settings in it, and its beats are read already.
    flags = [] if source.bed.test.recorder else analysis_flags(options)
    return Service(server, source, flags, hold=options.hold)


def _go_live(
    options: ServiceOptions, feed: Feed | None, new_bed: _NewBed, wake: Callable[[], None], undo: ExitStack
) -> Input:
    row = live_source(options)
    settings = options.settings or Settings()
    if feed is None and row and options.follow:  # it holds nothing open, and a resume needs to look into it
        feed = row.open(options)
    interrupted = interrupted_test(options.bed, options.record, feed) if options.resume else None
    bed = new_bed(interrupted.saved.settings if interrupted else settings, settings)
    if feed is None:  # any other source comes last, since its beats would pile up while the pipeline is compiled
        assert row
        feed = row.open(options)
    source = LiveInput(bed, row.label(options) if row else "nothing", feed, options.reading, wake)
    undo.callback(source.close)
    if interrupted:
        if settings.changed({"chosen": ()}) != bed.test.settings.changed({"chosen": ()}):
            # With others, a replay of the recording would not give the alarms that it had.
            log.warning("a resumed test keeps the settings that it began with; others apply from the next patient on")
        source.resume(interrupted)
        return source
    bed.announcer.carry_on(bed.session)
    if options.case:
        bed.set_case(options.case)
    if not options.no_record:
        bed.recordings.begin(bed.test, options.record)
    return source


def _play(options: ServiceOptions, new_bed: _NewBed) -> Input:
    reload = _loader(options)
    dataset = reload()
    settings = settings_for(dataset, options.settings)
    bed = new_bed(settings, settings)
    speed = options.speed if options.speed is not None else DEMO_SPEED if options.demo else 1.0
    label = options.file.name if options.file else f"simulated {options.demo} test"
    source = Playback(bed, label, dataset, speed, options.file, reload)
    bed.announcer.carry_on(bed.session)
    if case := case_of(options.file) if options.file else options.case:
        bed.set_case(case)
    if options.record:
        bed.recordings.begin(bed.test, options.record)
    return source


def _loader(options: ServiceOptions) -> Callable[[], Dataset]:
    if options.file:
        return partial(load, options.file, options.reading)
    from drivers.simulator import demo

    if options.waveforms:
        from drivers.simulator.waves import as_waves

        return lambda: as_waves(demo(str(options.demo)))
    return partial(demo, str(options.demo))
