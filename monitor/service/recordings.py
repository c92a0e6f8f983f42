"""A bed's recordings: the one being written, and earlier ones that the disk has not yet taken whole."""

import logging
from collections.abc import Callable
from pathlib import Path

from monitor.clinic.case import Case
from monitor.recording import Recorder, new_recording_path
from monitor.recording.parting import Parting
from monitor.service.running_test import RunningTest

log = logging.getLogger(__name__)

_PATIENCE_S = 0.25  # a beat is in the file before it is published, unless that would take longer than this


class Recordings:
    """A recording that fails is never given up while the service runs, whatever has become of its test."""

    def __init__(self, bed: str) -> None:
        self.on_new: Callable[[Path], None] = lambda _: None
        self._bed = bed
        self._open: list[Recorder] = []

    @property
    def problem(self) -> str | None:
        """Why rows are waiting, for any of them."""
        self._open = [recorder for recorder in self._open if not recorder.closed.is_set()]
        return "; ".join(filter(None, (recorder.problem for recorder in self._open))) or None

    def begin(
        self,
        test: RunningTest,
        path: Path | None = None,
        *,
        resume: bool = False,
        takes_over: tuple[Recorder, Parting] | None = None,
    ) -> None:
        """Give a test its recorder, by default with a new file in the data folder."""
        path = path or new_recording_path(self._bed)
        test.recorder = Recorder(
            path, bed=self._bed, settings=test.settings, resume=resume, patience_s=_PATIENCE_S, takes_over=takes_over
        )
        self._open.append(test.recorder)
        if test.clock_zero:
            test.recorder.set_clock_zero(test.clock_zero)
        if test.case != Case():
            test.recorder.set_case(test.case)
        log.info("recording to %s", path)
        self.on_new(path)

    def close(self, running: Recorder | None) -> str | None:
        """Close them all as finished, except one that is left `running` for a resume. Returns what went wrong."""
        failures = []
        for recorder in reversed(self._open):  # a later one may have rows to take over from an earlier one
            recorder.close(finished=recorder is not running)
            if not recorder.is_complete:
                rest = recorder.rescue()
                fate = f"what it lacks is in {rest}" if rest else "what it lacks is lost"
                failures.append(f"{recorder.problem or f'cannot close {recorder.path.name}'}; {fate}")
        return "; ".join(failures) or None


def warnings_about(recorder: Recorder | None) -> list[str]:
    """What the operator should know of a recording that is nevertheless being written."""
    if recorder is None:
        return []
    warnings = []
    if recorder.on_network:
        warnings.append(
            "The recording is on a network drive. It is written in a slower, safer way, "
            "but a local disk is safer still."
        )
    if recorder.waves_dropped:
        warnings.append("The disk failed for so long that the recording lacks some waves. It has all the beats.")
    return warnings
