"""Several beds, each in its own process, restarted when it fails or hangs."""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import replace
from queue import Empty, Queue

from drivers.errors import InputError
from drivers.events import Event, Fault
from drivers.source import Origin
from monitor.recording import SavedTest
from monitor.service.local import LocalService
from monitor.service.options import ServiceOptions
from monitor.wire.access import KeyFolder
from monitor.wire.client import Client
from monitor.wire.messages import StatusMessage

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 2.0, 60.0
_HUNG_S = 15.0  # with no status; long enough to outlast a disk that is merely slow
_START_S = 120.0  # a first start compiles the kernels, and a resumed one goes through its recording


def run_ward(beds: list[ServiceOptions], stopping: threading.Event) -> None:
    """Return when told to stop, or when every bed has ended by itself."""
    keepers = [threading.Thread(target=_keep, args=(bed, stopping), name=bed.bed) for bed in beds]
    for keeper in keepers:
        keeper.start()
    while any(keeper.is_alive() for keeper in keepers):
        time.sleep(0.1)


def _keep(bed: ServiceOptions, stopping: threading.Event) -> None:
    retry_s = _FIRST_RETRY_S
    while not stopping.is_set():
        started = time.monotonic()
        service = LocalService(_past_finished_file(bed), for_display=False)
        cause = _await_failure(bed, service, stopping)
        if cause is None:
            service.stop()
            return
        service.kill()  # a clean stop would end the test, which is to be resumed
        if time.monotonic() - started > _LONGEST_RETRY_S:
            retry_s = _FIRST_RETRY_S
        log.error("%s %s, with status %s; next try in %.0f s", bed.bed, cause, service.exit_status, retry_s)
        _stand_in(bed, _Outage(f"its service {cause}"), retry_s, stopping)
        retry_s = min(2 * retry_s, _LONGEST_RETRY_S)


def _past_finished_file(bed: ServiceOptions) -> ServiceOptions:
    """A ward runs one test after another. Once the file that `record` names is finished, they go to the data folder."""
    with suppress(InputError, OSError):
        if bed.resume and bed.record and SavedTest(bed.record).finished:
            return replace(bed, record=None)
    return bed


def _await_failure(bed: ServiceOptions, service: LocalService, stopping: threading.Event) -> str | None:
    """What went wrong with the service, or None if it ended well or is to be stopped."""
    deadline = time.monotonic() + _START_S
    while service.endpoint is None and service.exit_status is None and not stopping.wait(0.1):
        if time.monotonic() > deadline:
            return "hung while starting"
    if service.endpoint:
        credentials = KeyFolder(bed.keys).server() if bed.keys else None
        with Client(service.endpoint, kinds=(), credentials=credentials) as client:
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


def _stand_in(bed: ServiceOptions, outage: _Outage, duration_s: float, stopping: threading.Event) -> None:
    """Take the failed bed's place for a while, so that its displays and receivers get an alarm."""
    from monitor.service.assembly import open_service

    options = replace(bed, no_record=True, record=None, resume=False)
    try:
        service = open_service(options, outage)
    except (InputError, OSError) as error:
        log.error("cannot raise the alarm for %s: %s", bed.bed, error)
        stopping.wait(duration_s)
        return
    thread = threading.Thread(target=service.run, name=bed.bed)
    thread.start()
    if not stopping.wait(duration_s) and thread.is_alive():
        outage.end()
    service.stop()
    thread.join()
