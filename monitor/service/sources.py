"""The one table of live sources. A new one is a `Feed`, an option that chooses it, and a row here."""

from collections.abc import Callable
from dataclasses import dataclass

from drivers.errors import InputError
from drivers.source import Feed
from monitor.service.options import ServiceOptions


@dataclass(frozen=True)
class LiveSource:
    """One way for beats to arrive as they happen."""

    option: str  # the field of `ServiceOptions` that chooses it
    usage: str  # how to ask for it, as an error message says
    label: Callable[[ServiceOptions], str]  # as the status and the log name it
    open: Callable[[ServiceOptions], Feed]  # imports its driver only when called


def _open_port(options: ServiceOptions) -> Feed:
    from drivers.serial import SerialFeed

    return SerialFeed(str(options.port), str(options.protocol), options.baud, options.reading)


def _open_followed(options: ServiceOptions) -> Feed:
    from drivers.files.follow import FollowedFile

    assert options.file
    return FollowedFile(options.file, options.reading)


def _open_lsl(options: ServiceOptions) -> Feed:
    from drivers.lsl.feed import LslFeed

    return LslFeed(options.lsl or [], options.reading)


LIVE_SOURCES = (
    LiveSource("port", "--port PORT --protocol NAME", lambda given: f"{given.port} ({given.protocol})", _open_port),
    LiveSource("lsl", "--lsl NAME", lambda given: f"{', '.join(given.lsl or [])} (LSL)", _open_lsl),
    LiveSource("follow", "FILE --follow", lambda given: given.file.name if given.file else "", _open_followed),
)
LIVE_USAGE = ", or ".join(source.usage for source in LIVE_SOURCES)


def live_source(options: ServiceOptions) -> LiveSource | None:
    """The live source that the options choose, or None for a replay."""
    return next((source for source in LIVE_SOURCES if getattr(options, source.option)), None)


def check_source(options: ServiceOptions) -> None:
    """Refuse options that give no source or several, or that could have no effect on the one that they give."""
    is_live = live_source(options) is not None
    chosen = {"file", "demo", *(source.option for source in LIVE_SOURCES)} - {"follow"}
    reading = options.reading
    for wrong, message in (
        (
            sum(bool(getattr(options, option)) for option in chosen) != 1,
            f"give one source: a FILE, or {LIVE_USAGE}, or --demo SCENARIO",
        ),
        (options.protocol and not options.port, "--protocol goes with --port"),
        (options.baud is not None and not options.port, "--baud goes with --port"),
        (
            options.waveforms and not options.demo,
            "--waveforms goes with --demo; a file or port shows the waves that it has",
        ),
        (options.follow and not options.file, "--follow needs a FILE"),
        (options.speed is not None and is_live, "--speed is for a replay; a live source sets its own pace"),
        (
            is_live and (reading.tilt_s, reading.syncope_s) != (None, None),
            "--tilt and --syncope are for a finished file; in a live test, set markers as they happen",
        ),
        (options.record and options.no_record, "--record and --no-record contradict each other"),
        (options.resume and (options.no_record or not is_live), "--resume is for a live source that is recorded"),
        (options.hl7_identity and not options.hl7, "--hl7-identity goes with --hl7"),
    ):
        if wrong:
            raise InputError(message)
    if options.port and not options.protocol:
        from drivers.serial import PROTOCOLS

        *others, last = PROTOCOLS
        raise InputError(f"--port needs --protocol: {', '.join(others)} or {last}")
