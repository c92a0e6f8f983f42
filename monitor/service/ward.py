"""Several beds from one TOML file, each in its own process, restarted when it fails or hangs."""

import logging
import threading
import time
from pathlib import Path
from queue import Empty, Queue
from typing import Annotated

import msgspec

from drivers.errors import InputError, naming_file
from drivers.events import Event, Fault
from drivers.source import Origin
from monitor.service.local import LocalService
from monitor.storage.toml_files import checked, read_toml
from monitor.wire.access import Endpoint, KeyFolder
from monitor.wire.client import Client
from monitor.wire.messages import StatusMessage
from monitor.wire.publisher import check_bed_name

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 2.0, 60.0
_HUNG_S = 15.0  # with no status; long enough to outlast a disk that is merely slow
_START_S = 120.0  # a first start compiles the kernels, and a resumed one goes through its recording
_PATHS = ("file", "config", "keys")


class BedEntry(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """One `[[bed]]` table. Its keys are the flags of `presyncope serve`."""

    name: str
    publish: str
    port: str | None = None
    protocol: str | None = None
    baud: int | None = None
    file: str | None = None
    follow: bool = False
    demo: str | None = None
    speed: float | None = None
    column: tuple[str, ...] = ()
    unit: tuple[str, ...] = ()
    config: str | None = None
    preset: str | None = None
    control_port: int = 0
    keys: str | None = None
    insecure: bool = False
    no_record: bool = False
    hl7: tuple[str, ...] = ()
    webhook: tuple[str, ...] = ()

    def arguments(self) -> list[str]:
        given = msgspec.to_builtins(self)
        arguments = ["--bed", given.pop("name"), *([given.pop("file")] if self.file else [])]
        for key, value in given.items():
            flag = "--" + key.replace("_", "-")
            for each in value if isinstance(value, list | tuple) else [value]:
                arguments += [flag] if each is True else [flag, str(each)]
        return [*arguments, "--resume"] if (self.port or self.follow) and not self.no_record else arguments


class _WardFile(msgspec.Struct, forbid_unknown_fields=True):
    bed: Annotated[list[BedEntry], msgspec.Meta(min_length=1)]


def read_ward(path: Path) -> list[BedEntry]:
    with naming_file(path):
        beds = checked(read_toml(path), _WardFile).bed
        for bed in beds:
            check_bed_name(bed.name)
        endpoints = [str(Endpoint.parse(bed.publish)) for bed in beds]
        for values in ([bed.name for bed in beds], endpoints, [bed.port for bed in beds if bed.port]):
            if shared := {value for value in values if values.count(value) > 1}:
                raise InputError(f"two beds share {min(shared)}")
    folder = path.resolve().parent
    return [
        msgspec.structs.replace(bed, **{key: str(folder / getattr(bed, key)) for key in _PATHS if getattr(bed, key)})
        for bed in beds
    ]


def run_ward(beds: list[BedEntry], stopping: threading.Event) -> None:
    """Return when told to stop, or when every bed has ended by itself."""
    keepers = [threading.Thread(target=_keep, args=(bed, stopping), name=bed.name) for bed in beds]
    for keeper in keepers:
        keeper.start()
    while any(keeper.is_alive() for keeper in keepers):
        time.sleep(0.1)


def _keep(bed: BedEntry, stopping: threading.Event) -> None:
    retry_s = _FIRST_RETRY_S
    while not stopping.is_set():
        started = time.monotonic()
        service = LocalService(bed.arguments(), for_display=False)
        cause = _await_failure(bed, service, stopping)
        service.stop()
        if cause is None:
            return
        if time.monotonic() - started > _LONGEST_RETRY_S:
            retry_s = _FIRST_RETRY_S
        log.error("%s %s, with status %s; next try in %.0f s", bed.name, cause, service.exit_status, retry_s)
        _stand_in(bed, _Outage(f"its service {cause}"), retry_s, stopping)
        retry_s = min(2 * retry_s, _LONGEST_RETRY_S)


def _await_failure(bed: BedEntry, service: LocalService, stopping: threading.Event) -> str | None:
    """What went wrong with the service, or None if it ended well or is to be stopped."""
    deadline = time.monotonic() + _START_S
    while service.endpoint is None and service.exit_status is None and not stopping.wait(0.1):
        if time.monotonic() > deadline:
            return "hung while starting"
    if service.endpoint:
        credentials = KeyFolder(Path(bed.keys)).server() if bed.keys else None
        with Client(str(Endpoint.parse(service.endpoint).local), kinds=(), credentials=credentials) as client:
            heard_at = time.monotonic()
            while service.exit_status is None and not stopping.is_set():
                if any(isinstance(news, StatusMessage) for news in client.poll(0.2)):
                    heard_at = time.monotonic()
                elif time.monotonic() - heard_at > _HUNG_S:
                    return "stopped answering"
    if stopping.is_set() or service.exit_status == 0:
        return None
    return "ended unexpectedly" if service.endpoint else "could not start (the log says why)"


class _Outage:
    """A feed with nothing to give but the news that the bed has failed."""

    origin: Origin = "live"
    skipped = 0

    def __init__(self, detail: str) -> None:
        self._unsaid: Queue[Event] = Queue()
        self._unsaid.put(Fault(0.0, "bed_failed", True, detail))

    def end(self) -> None:
        """The bed is about to be tried again, so receivers must not be left with the alarm open."""
        self._unsaid.put(Fault(0.0, "bed_failed", False))
        self._unsaid.join()

    def read(self, timeout_s: float) -> list[Event]:
        try:
            event = self._unsaid.get(timeout=timeout_s)
        except Empty:
            return []
        self._unsaid.task_done()
        return [event]

    def close(self) -> None:
        """Nothing is held open."""


def _stand_in(bed: BedEntry, outage: _Outage, duration_s: float, stopping: threading.Event) -> None:
    """Take the failed bed's place for a while, so that its displays and receivers get an alarm."""
    from monitor.service.assembly import Plan, open_service

    plan = Plan(
        bed=bed.name,
        publish=bed.publish,
        control_port=bed.control_port,
        keys=Path(bed.keys) if bed.keys else None,
        insecure=bed.insecure,
        hl7=bed.hl7,
        webhooks=bed.webhook,
        no_record=True,
    )
    try:
        service = open_service(plan, outage)
    except (InputError, OSError) as error:
        log.error("cannot raise the alarm for %s: %s", bed.name, error)
        stopping.wait(duration_s)
        return
    thread = threading.Thread(target=service.run, name=bed.name)
    thread.start()
    if not stopping.wait(duration_s) and thread.is_alive():
        outage.end()
    service.stop()
    thread.join()
