"""The autonomic manoeuvres of a test, each with its result once that is known."""

from dataclasses import dataclass

from drivers.manoeuvres import Manoeuvre, manoeuvre_of
from monitor.analysis.autonomic import Response, measure_manoeuvre
from monitor.gui.state.bed import STALE_S, BedState


@dataclass(frozen=True)
class Attempt:
    """One marked manoeuvre. It has no `response` while it is under way."""

    manoeuvre: Manoeuvre
    start_s: float
    response: Response | None


class Attempts:
    """Follows a bed's markers, so a manoeuvre that is moved or withdrawn is measured again or forgotten."""

    def __init__(self, bed: BedState) -> None:
        self._bed = bed
        self._session = ""
        self._measured: dict[tuple[Manoeuvre, float], Response] = {}

    def all(self) -> list[Attempt]:
        """Oldest first."""
        bed = self._bed
        if bed.status and bed.status.session != self._session:  # its beats may have been edited
            self._session = bed.status.session
            self._measured.clear()
        marked = ((manoeuvre_of(marker.text), marker.time_s) for marker in bed.markers)
        return [Attempt(known, start_s, self._response(known, start_s)) for known, start_s in marked if known]

    def _response(self, manoeuvre: Manoeuvre, start_s: float) -> Response | None:
        if kept := self._measured.get((manoeuvre, start_s)):
            return kept
        beats, end_s = self._bed.beats, start_s + manoeuvre.duration_s
        has_all_beats = beats.latest is not None and beats.latest.time_s >= end_s
        if not has_all_beats and self._bed.now_s < end_s + STALE_S:
            return None
        response = measure_manoeuvre(manoeuvre, start_s, beats["time_s"], beats["rri"], beats["sbp"])
        if has_all_beats:  # otherwise late beats may still change it
            self._measured[manoeuvre, start_s] = response
        return response
