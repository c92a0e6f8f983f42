"""The start dialog itself: its two pages, and the way from a choice to a running service."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.details import warnings_of
from drivers.errors import AmbiguousFile, InputError
from drivers.options import NO_OPTIONS, ReadOptions
from monitor import DISCLAIMER
from monitor.clinic.case import Case, Patient
from monitor.clinic.schedules import Schedule
from monitor.gui import dialogs
from monitor.gui.exports.jobs import Jobs
from monitor.gui.exports.lab_form import ask_lab
from monitor.gui.exports.report_form import ask_report
from monitor.gui.exports.subject import Subject
from monitor.gui.exports.tables import ask_tables
from monitor.gui.forms.patient import PatientForm
from monitor.gui.path_box import plain_button
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.start.background import Background
from monitor.gui.start.past_tests import PastTests
from monitor.gui.start.sources import Sources
from monitor.gui.starting import Progress
from monitor.gui.widgets import Label, apply_theme, paragraph, row, within_screen
from monitor.service.local import LocalService, usual_endpoint_is_free
from monitor.service.options import ServiceOptions
from monitor.wire.access import Endpoint

if TYPE_CHECKING:
    from drivers.preview import Preview

_SIZE = QtCore.QSize(1180, 620)
_MISSING = {
    "port": "Choose the port first.",
    "streams": "Search for the streams, and tick those of this patient.",
    "file": "Choose the file first.",
    "endpoint": "Give the address of the running test first.",
    "scenario": "Choose a demo first.",
}


def _examine(path: Path, *, must_ask: bool) -> "tuple[ReadOptions, Preview | None]":
    """How to read a file, with a preview if the user has to choose, or wants to."""
    from drivers.preview import preview
    from monitor.inputs.layouts import recalled
    from monitor.inputs.loading import load

    chosen = recalled(path)
    reading, leaves_out = chosen or NO_OPTIONS, False
    try:
        # A warning that offers a flag is about a column that was passed over. Here, the preview stands for the flag.
        leaves_out = any("--column" in text for text in warnings_of(load(path, reading)))
    except AmbiguousFile:
        shown = preview(path, reading)
        if not (shown.names or shown.sheets):
            raise
        return reading, shown
    except InputError:
        if not must_ask:
            raise
    should_ask = must_ask or (leaves_out and chosen is None)
    if should_ask and ((shown := preview(path, reading)).names or shown.sheets):
        return reading, shown
    if must_ask:
        raise InputError(f"{path.name} has no columns to choose from.")
    return reading, None


class StartDialog(QtWidgets.QDialog):
    """Accepted once there is an `endpoint` to show; `service` is set if the dialog started one."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Presyncope monitor")
        self.setWindowFlag(Qt.WindowContextHelpButtonHint, False)
        apply_theme(self)
        self.endpoint = ""
        self.service: LocalService | None = None
        self.jobs = Jobs(self)
        self.sources, self.patient, self.past_tests = Sources(), PatientForm(), PastTests()
        self.pages, self.progress, self.message = QtWidgets.QTabWidget(), Progress(), paragraph()
        self.start = plain_button("Start", self._start)
        self._patient_note = Label(look="dim", elastic=True)
        self._refused_entry = ""
        self._background = Background(self, lambda error: self.complain(str(error)))
        self._lay_out()
        self._connect()
        self._follow_choice()

    @property
    def shows_past_tests(self) -> bool:
        """Whether the list of past tests is the page in front."""
        return self.pages.currentWidget() is self.past_tests

    @property
    def schedule(self) -> Schedule | None:
        """The tilt protocol for the window. A past test has its own."""
        return None if self.shows_past_tests else self.sources.tilt_protocol.schedule

    def _lay_out(self) -> None:
        paperwork = QtWidgets.QVBoxLayout()
        paperwork.setSpacing(10)
        paperwork.addLayout(row(Label("Patient", "heading"), self._patient_note, stretch=self._patient_note))
        paperwork.addWidget(self.patient)
        paperwork.addSpacing(14)
        paperwork.addWidget(Label("Tilt protocol", "heading"))
        paperwork.addWidget(self.sources.tilt_protocol)
        paperwork.addStretch()
        new_test = QtWidgets.QWidget()
        columns = QtWidgets.QGridLayout(new_test)
        columns.setContentsMargins(0, 18, 0, 0)
        columns.setHorizontalSpacing(36)
        columns.addWidget(self.sources, 0, 0)
        columns.addLayout(paperwork, 0, 1)
        columns.addWidget(self.start, 1, 0, 1, 2)
        columns.setColumnStretch(0, 6)
        columns.setColumnStretch(1, 5)
        self.start.setMinimumHeight(42)
        self.pages.addTab(new_test, "Start a test")
        self.pages.addTab(self.past_tests, "Past tests")

        title = Label("Presyncope monitor", "huge")
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(24, 16, 24, 12)
        layout.setSpacing(10)
        layout.addLayout(row(title, plain_button("Lab's name, logo and paper…", partial(ask_lab, self)), stretch=title))
        layout.addWidget(self.pages, 1)
        foot = QtWidgets.QWidget()  # of a steady height, so that nothing moves under the pointer when a message comes
        foot.setMinimumHeight(44)
        foot.setLayout(row(self.message, self.progress))
        layout.addWidget(foot)
        layout.addWidget(Label(DISCLAIMER, "dim"))
        self.resize(within_screen(self, _SIZE))

    def _connect(self) -> None:
        self.sources.changed.connect(self._follow_choice)
        self.sources.columns_wanted.connect(partial(self._open_file, must_ask=True))
        self.sources.waiting.connect(self._wait)
        self.sources.found.connect(self._say)
        self.past_tests.chosen.connect(self._use_past_test)
        self.pages.currentChanged.connect(self._turn_page)
        self.progress.ready.connect(self._open)
        self.progress.failed.connect(self._fail_to_start)
        for refused in (self.sources.refused, self.past_tests.refused):
            refused.connect(self.complain)
        for ended in (self.progress.stop, self._background.drop):
            self.finished.connect(ended)
        self._turn_page()

    def _turn_page(self) -> None:
        self.start.setDefault(not self.shows_past_tests)
        self._say("")
        if self.shows_past_tests:
            self.past_tests.setFocus()

    def _follow_choice(self) -> None:
        takes_patient = self.sources.choice.source not in ("file", "endpoint")
        self.patient.setEnabled(takes_patient)
        self._patient_note.put("optional, and can be entered later" if takes_patient else "is taken from the test")

    def _start(self) -> None:
        choice = self.sources.choice
        try:
            if not getattr(choice, choice.source):
                raise InputError(_MISSING[choice.source])
            if choice.is_live and not usual_endpoint_is_free():
                raise InputError("A test or a replay seems to be running on this computer. Join it, or end it first.")
            choice.remember()
            if choice.source == "endpoint":
                self._open(str(Endpoint.parse(choice.endpoint)))
            elif choice.source == "file":
                self._open_file()
            else:
                self._launch(replace(choice.options(), case=Case(patient=self._entered_patient())))
        except InputError as error:
            self.complain(str(error))

    def _entered_patient(self) -> Patient:
        """A wrong entry is pointed out once. Paperwork must not hold up a test, so a second Start leaves it out."""
        try:
            return self.patient.patient()
        except InputError as error:
            box = self.patient.focusWidget()  # the form has put the cursor in it
            assert isinstance(box, QtWidgets.QLineEdit)
            if box.text() != self._refused_entry:
                self._refused_entry = box.text()
                raise InputError(f"{error} Correct it, or press Start again to leave it out.") from error
            box.clear()
            return self._entered_patient()

    def _open_file(self, *, must_ask: bool = False) -> None:
        if not (name := self.sources.choice.file):
            self.complain(_MISSING["file"])
            return
        path = Path(name)
        self._wait(f"Reading {path.name}…")
        self._background.run(partial(_examine, path, must_ask=must_ask), lambda found: self._take_file(path, *found))

    def _take_file(self, path: Path, reading: ReadOptions, shown: "Preview | None") -> None:
        if shown is None:
            self._launch(ServiceOptions(file=path, reading=reading))
            return
        from monitor.gui.start.columns import ColumnsForm

        self._say("")
        form = ColumnsForm(path, reading, shown, partial(self._take_columns, path))
        dialogs.present(form, self, f"Columns of {path.name}")

    def _take_columns(self, path: Path, reading: ReadOptions) -> None:
        from monitor.inputs.layouts import remember

        def keep() -> None:
            with suppress(InputError):  # the user is then merely asked again next time
                remember(path, reading)

        self.sources.choice.remember()
        self._wait(f"Reading {path.name}…")
        self._background.run(keep, lambda _: self._launch(ServiceOptions(file=path, reading=reading)))

    def _use_past_test(self, action: str, path: Path) -> None:
        if action == "Replay":
            self._launch(ServiceOptions(file=path))
        else:
            (ask_report if action == "Report" else ask_tables)(self, Subject(path), self.jobs, self._tell)

    def _launch(self, options: ServiceOptions) -> None:
        self._wait("")
        self.service = LocalService(options)
        self.progress.follow(self.service)

    def _fail_to_start(self, problem: str) -> None:
        self.service = None
        self.complain(problem)

    def _open(self, endpoint: str) -> None:
        self.endpoint = endpoint
        self._say("")
        self.accept()

    def _wait(self, text: str) -> None:
        self.message.hide()
        self.progress.say(text)
        self.pages.setEnabled(False)

    def _tell(self, text: str, *, is_problem: bool = False) -> None:
        """For an export, which may end while something else is being waited for."""
        self.message.put(text, "problem" if is_problem else "strong")

    def _say(self, text: str, *, is_problem: bool = False) -> None:
        self.progress.stop()
        self.pages.setEnabled(True)
        self.message.show()
        self._tell(text, is_problem=is_problem)

    def complain(self, text: str) -> None:
        """End any wait, and say what is wrong."""
        self._say(text, is_problem=True)
