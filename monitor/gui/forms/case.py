"""The forms for a test's paperwork: who is being tested, and why the test ends."""

from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from drivers.errors import InputError
from monitor.clinic.case import AngleDeg, Case, differences
from monitor.gui.forms.bed_form import BedForm
from monitor.gui.forms.fields import NumberBox, add_fields, field_grid, line_box, suggesting_box
from monitor.gui.forms.patient import PatientForm
from monitor.gui.panels.queries import ANSWER_FIRST
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import paragraph
from monitor.wire.commands import Command, EndTest, Reply, SetCase, SetPatient

_END_REASONS = (
    "Syncope",
    "Presyncope",
    "Protocol completed",
    "Stopped at the patient's request",
    "Stopped by the doctor",
    "Technical problem",
)


class CaseForm(BedForm):
    """The patient, and the angle and the drug where they differ from the protocol's.

    Between two tests it is for the next patient, and so starts empty.
    """

    def __init__(self, bed: BedState) -> None:
        super().__init__(bed)
        self._case = case = bed.case if bed.case and not self.is_for_next_test else Case()
        self.patient = PatientForm()
        self.angle, self.drug = NumberBox("The angle", "degrees", AngleDeg), line_box()
        add_fields(self.patient.fields, {"Tilt angle, °": self.angle, "Drug": self.drug})
        self.patient.fill(case.patient)
        self.angle.put(case.angle_deg)
        self.drug.setText(case.drug)
        self.body.addWidget(self.patient)
        self.add_button("Save", self._save, default=True, closes=False)
        self.add_cancel()
        if bed.case is None:
            self.complain(f"This window does not have the patient's details: {bed.why_no_case}.")

    def _save(self) -> None:
        bed, patient = self.bed, self.patient.patient()
        case = replace(self._case, angle_deg=self.angle.number(), drug=self.drug.text().strip())
        commands: list[Command] = []  # only what has changed, which keeps what another window has entered meanwhile
        if changed := differences(self._case.patient, patient):
            commands.append(SetPatient(**changed))
        if changed := differences(self._case, case):
            commands.append(SetCase(**changed))
        self.submit(commands, lambda _: bed.tell("The patient's details are saved"))


class EndForm(BedForm):
    """Asks why the test ends, and ends it. `then` gets the closed recording, or None if the test had none."""

    def __init__(self, bed: BedState, then: Callable[[Path | None], None]) -> None:
        live = "This closes the recording and its alarms. If beats keep coming, a new test starts."
        super().__init__(bed, "This stops the replay, and keeps the reason with the test." if bed.replay else live)
        self._then = then
        choice, self.reason = suggesting_box(_END_REASONS, _likely_reason(bed))
        self.body.addLayout(field_grid({"Why does it end?": choice}))
        if bed.test_left_over:
            self.body.addWidget(paragraph("These are only the beats since the last test ended. They need no reason."))
        elif bed.case and not (bed.case.patient.name or bed.case.patient.id):
            self.body.addWidget(paragraph("The report will name no patient. To enter one first, cancel and press I."))
        self.add_button("End the test", self._end, default=True, closes=False)
        self.add_cancel()

    def _end(self) -> None:
        if self.bed.asks_same_patient:  # the beats came back while this form was open
            raise InputError(ANSWER_FIRST)
        command = EndTest(self.reason.text().strip())
        self.submit([command], self._ended)

    def _ended(self, reply: Reply) -> None:
        self.bed.tell(reply.error or "The test has ended", is_problem=bool(reply.error))
        self._then(Path(reply.file) if reply.file else None)


def _likely_reason(bed: BedState) -> str:
    """The one that is known already, or else a marked faint. Nothing else is a safe guess."""
    if bed.case and bed.case.end_reason:
        return bed.case.end_reason
    return "Syncope" if bed.faint_s is not None else ""
