"""The top line: where the data comes from, the patient, the protocol's next step, and the timers."""

from datetime import date
from math import ceil
from pathlib import Path
from typing import Any

from drivers.errors import InputError
from drivers.markers import Phase
from monitor.clinic.case import Patient
from monitor.clinic.schedules import SCHEDULES, Schedule, find_schedule
from monitor.clinic.wording import clock
from monitor.gui import dialogs
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.stage import Stage
from monitor.gui.state.bed import BedState
from monitor.gui.state.paperwork import Paperwork
from monitor.gui.widgets import Label, row


def describe(patient: Patient, on: date) -> str:
    """Enough to tell that the right person is on the table, such as "Ada Byron · 4711 · 36 y"."""
    age = patient.age_years(on)
    return " · ".join(filter(None, (patient.name, patient.id, "" if age is None else f"{age} y")))


class Identity(QtWidgets.QWidget):
    """LIVE, REPLAYED or SIMULATED, then the bed, and the patient if this window has the right to know."""

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self.origin, self.name, self.patient = Label(), Label(look="large"), Label(elastic=True)
        self._bed = bed
        layout = row(self.origin, self.name, self.patient, stretch=self.patient)
        layout.setSpacing(10)
        self.setLayout(layout)

    def refresh(self) -> None:
        """Show the bed as it is now."""
        bed = self._bed
        self.name.put(bed.name)
        if not bed.linked:  # a green LIVE over a frozen page would be a lie
            self.origin.put("OFFLINE", "due")
        elif bed.test_ended and bed.status and bed.status.origin == "live":  # simulated data must still say so
            self.origin.put("ENDED", "due")
        elif message := bed.status or bed.beats.latest:  # beats can come before the first status
            self.origin.put(message.origin.upper(), message.origin)
        if bed.case and (who := describe(bed.case.patient, self._test_day())):
            self.patient.put(who, "heading")
        elif bed.case and bed.test_left_over and not bed.test_ended:
            self.patient.put("Beats since the last test ended, still watched", "dim")
        elif bed.case and bed.is_live and not bed.test_ended:
            self.patient.put("No patient entered (key I)", "dim")
        else:
            self.patient.put(bed.status.source if bed.status else "", "dim")

    def _test_day(self) -> date:
        status = self._bed.status
        return status.clock_zero.date() if status and status.replay and status.clock_zero else date.today()


class ScheduleChoice(QtWidgets.QComboBox):
    """The built-in protocols, and a lab's own from a file."""

    chosen = QtCore.pyqtSignal()  # by the operator, and not by `select`
    refused = QtCore.pyqtSignal(str)

    def __init__(self, schedule: Schedule | None = None) -> None:
        super().__init__()
        self.file: Path | None = None
        self.setItemDelegate(QtWidgets.QStyledItemDelegate(self))  # the usual one ignores the style sheet
        self.addItem("No protocol")
        for known in SCHEDULES:
            self.addItem(known.name, known)
        self.addItem("From a file…")
        self._previous = 0
        self.activated.connect(self._chosen)
        self.select(schedule)

    @property
    def schedule(self) -> Schedule | None:
        """The one on show."""
        chosen: Schedule | None = self.currentData()
        return chosen

    def select(self, schedule: Schedule | None) -> None:
        """Show a schedule, and list it if it is a lab's own."""
        listed = [self.itemData(index) for index in range(self.count())]
        if schedule and schedule not in listed:
            self.insertItem(1, schedule.name, schedule)
        self._previous = listed.index(schedule) if schedule in listed else 1
        self.setCurrentIndex(self._previous)

    def load(self, path: Path) -> None:
        """Choose a lab's own schedule. A faulty file emits `refused` with the cause."""
        try:
            self.select(find_schedule(str(path)))
            self.file = path
            self.chosen.emit()
        except InputError as error:
            self.refused.emit(str(error))

    def showPopup(self) -> None:  # noqa: N802 (the name is Qt's)
        """In a bed's page the list opens over the plots, and not over the banner or the values."""
        super().showPopup()
        if (stage := Stage.of(self)) and (popup := QtWidgets.QApplication.activePopupWidget()):
            area = stage.free_area_on_screen()
            popup.move(min(popup.x(), area.right() - popup.width()), area.top())

    def _chosen(self, index: int) -> None:
        if index == self.count() - 1:
            self.setCurrentIndex(self._previous)
            dialogs.ask_existing_file(self, "A lab's own protocol", self.load, kinds="Protocols (*.toml)")
        else:
            self._previous = index
            self.chosen.emit()


class Header(QtWidgets.QWidget):
    """A click on the patient emits `patient_clicked`."""

    patient_clicked = QtCore.pyqtSignal()

    def __init__(self, bed: BedState, paperwork: Paperwork) -> None:
        super().__init__()
        self._bed = bed
        self._paperwork = paperwork
        self.identity, self.choice = Identity(bed), ScheduleChoice(paperwork.schedule)
        self.prompt, self.phase_timer = Label(), Label(look="huge")
        self.time, self.time_of_day = Label(look="strong"), Label(look="dim")
        self.identity.patient.setCursor(Qt.PointingHandCursor)
        self.choice.setFocusPolicy(Qt.NoFocus)
        self.choice.chosen.connect(lambda: paperwork.choose(self.choice.schedule))
        self.choice.refused.connect(lambda problem: bed.tell(problem, is_problem=True))
        layout = row(self.identity, self.prompt, self.choice, self.phase_timer, stretch=self.identity)
        times = QtWidgets.QVBoxLayout()
        times.setSpacing(0)
        for label in (self.time, self.time_of_day):
            times.addWidget(label, alignment=Qt.AlignRight)
        layout.addLayout(times)
        layout.setSpacing(12)
        self.setLayout(layout)

    def mousePressEvent(self, event: Any) -> None:
        """Labels pass their clicks on to here."""
        if self.childAt(event.pos()) is self.identity.patient:
            self.patient_clicked.emit()

    def refresh(self) -> None:
        """The phase's timer and the prompt follow the markers as they stand, corrections included."""
        bed, schedule = self._bed, self._paperwork.schedule
        self.identity.refresh()
        if schedule != self.choice.schedule:
            self.choice.select(schedule)
        self.time.put(f"Time {clock(bed.now_s)}")
        self.time_of_day.put(bed.time_of_day(bed.now_s))
        self.time_of_day.setVisible(bool(self.time_of_day.text()))
        # A protocol starts supine. Without one, an unmarked test could be in any posture.
        phases = bed.phases or ([Phase("supine", bed.start_s, bed.now_s)] if schedule else [])
        if not bed.has_all_markers or bed.test_ended or bed.test_left_over:
            phases = []
        phase = phases[-1] if phases else None
        self.phase_timer.put(f"{phase.name.capitalize()} {clock(bed.now_s - phase.start_s)}" if phase else "")

        self.prompt.put(*(self._prompt(phases) if phase and bed.linked else ("", "")))

    def _prompt(self, phases: list[Phase]) -> tuple[str, str]:
        """Its text and its look. Nobody may be prompted to give nitroglycerin after a faint, or as one comes on."""
        bed, schedule = self._bed, self._paperwork.schedule
        if (faint_s := bed.faint_s) is not None:
            return f"Syncope at {clock(faint_s)}", "large"
        if schedule is None or (step := schedule.next_step(phases, bed.markers)) is None:
            return "", ""
        if bed.alarms.patient_in_danger:
            return "Look at the patient first", "large"
        if step.due_in_s > 0:
            return f"{step.text} in {clock(ceil(step.due_in_s))}", "large"
        return f"NOW: {step.text}", "due"
