"""What the operator can ask of a test beyond one marker: corrections, paperwork, limits and its end."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from drivers.events import Marker
from monitor.clinic.wording import clock
from monitor.gui import dialogs
from monitor.gui.exports import Exports
from monitor.gui.forms.case import CaseForm, EndForm
from monitor.gui.forms.keys import KeyList
from monitor.gui.forms.limits import LimitsForm
from monitor.gui.forms.markers import MarkerForm, NoteForm
from monitor.gui.panels.queries import ANSWER_FIRST
from monitor.gui.qt import QtWidgets
from monitor.gui.state.bed import BedState
from monitor.wire.commands import Mark, NewPatient, Reply, UndoMarker

_OFFER = "The test has ended"


class Operations:
    """`ended_file` is the recording of the test that was last ended from this window."""

    def __init__(self, page: QtWidgets.QWidget, bed: BedState, exports: Exports) -> None:
        self.ended_file: Path | None = None
        self._withdrawn: dict[str, list[Marker]] = defaultdict(list)  # by test
        self._page = page
        self._bed = bed
        self._exports = exports

    def write_note(self) -> None:
        """Every note has a form of its own, with its own time."""
        form = NoteForm(self._bed)
        dialogs.present(form, self._page, f"Note at {clock(form.time_s)}")

    def undo_marker(self, marker: Marker | None = None) -> None:
        """Withdraw a marker, or with none the one that was set last."""
        bed, withdrawn = self._bed, self._withdrawn[self._bed.test]

        def answered(reply: Reply) -> None:
            if gone := reply.marker:
                withdrawn.append(Marker(gone.time_s, gone.text))
                bed.tell(f"Undone: “{gone.text}” at {clock(gone.time_s)}. Ctrl+Y puts it back.")
            else:
                bed.tell(f"Not undone: {reply.error}", is_problem=True)

        bed.send(UndoMarker(marker.time_s, was=marker.text) if marker else UndoMarker(), answered)

    def restore_marker(self) -> None:
        """Set the marker that this window withdrew last again, at its old time."""
        bed = self._bed
        if (withdrawn := self._withdrawn[bed.test]) and not bed.test_ended:
            marker = withdrawn.pop()
            bed.send(Mark(marker.text, marker.time_s))
        else:
            bed.tell("There is no marker to put back")

    def change_marker(self, marker: Marker) -> None:
        """Move or reword a marker."""
        self._open(f"Change the marker at {clock(marker.time_s)}", partial(MarkerForm, self._bed, marker))

    def add_marker(self) -> None:
        """Set a marker at a time of the operator's choosing."""
        self._open("Add a marker", partial(MarkerForm, self._bed))

    def enter_patient(self) -> None:
        """The form opens even where it cannot be saved: a name typed with no form would set a row of markers."""
        self._open("Next patient" if self._bed.test_ended else "Patient", partial(CaseForm, self._bed))

    def change_limits(self) -> None:
        """Change this patient's limits, or the lab's profiles."""
        self._open("Alarm limits", partial(LimitsForm, self._bed))

    def end_test(self) -> None:
        """Ask why, end the test, and offer its report."""
        bed, earlier_file = self._bed, self._file_before_left_over

        def offer_report(file: Path | None) -> None:
            self._offer_report(earlier_file or file)

        if bed.test_ended:
            offer_report(bed.file)
        elif self.may_end_test():
            self._open("End the test", partial(EndForm, bed, offer_report))

    def may_end_test(self) -> bool:
        """False, and says so, while the test may be two patients': once it has ended, it can no longer be split."""
        if is_in_doubt := self._bed.asks_same_patient:
            self._bed.tell(ANSWER_FIRST, is_problem=True)
        return not is_in_doubt

    def write_report(self) -> None:
        """Write the report of the patient who is, or was last, on show."""
        self._exports.write_report(self._file_before_left_over)

    def export_tables(self) -> None:
        """Write the tables of the patient who is, or was last, on show."""
        self._exports.export_tables(self._file_before_left_over)

    def report_ended_test(self) -> None:
        """Write the report of `ended_file`, even if the next test has begun."""
        self._exports.write_report(self.ended_file)

    def new_patient(self) -> None:
        """Start afresh, after asking."""
        if not self.may_end_test():
            return
        bed = self._bed
        question = "End this test, and clear its traces, markers and alarms?"
        if bed.replay:
            question = "Start this replay again from its beginning?"
        elif bed.status and bed.status.recording:
            question += f"\n\nIt stays recorded in {bed.status.recording}."
        dialogs.choose(self._page, "New patient", question, {"New patient": partial(bed.send, NewPatient())})

    def list_keys(self) -> None:
        """Show what each key does."""
        self._open("Keys", partial(KeyList, self._page))

    @property
    def _file_before_left_over(self) -> Path | None:
        """What is wanted is the ended test, and never the beats that went on while the sensors were taken off."""
        return self.ended_file if self._bed.test_left_over else None

    def _open(self, title: str, make_form: Callable[[], dialogs.Form]) -> None:
        if not dialogs.bring_back(self._page, title):
            dialogs.present(make_form(), self._page, title)

    def _offer_report(self, file: Path | None) -> None:
        dialogs.dismiss(self._page, _OFFER)
        if self._bed.replay:  # no other test can follow, so it stays the window's own
            offer = dialogs.Form()
        elif file:
            self.ended_file = file
            offer = dialogs.Form(f"It is recorded in {file.name}.")
        else:
            self._bed.tell("The test has ended. It was not recorded, so it has no report.")
            return
        offer.add_button("Write the report", partial(self._exports.write_report, self.ended_file), default=True)
        offer.add_cancel("Later")
        dialogs.present(offer, self._page, _OFFER)
