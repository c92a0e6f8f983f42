"""The form in which a conclusion is typed, and the report is written, opened and printed."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, get_args

from drivers.errors import InputError
from monitor.clinic.case import Paragraph
from monitor.gui import dialogs
from monitor.gui.exports.jobs import Jobs, Outcome
from monitor.gui.exports.lab_form import ask_lab
from monitor.gui.exports.subject import Subject
from monitor.gui.exports.viewer import open_pdf, print_command, print_on_windows
from monitor.gui.painting import em
from monitor.gui.path_box import plain_button
from monitor.gui.qt import QtCore, QtGui, QtWidgets
from monitor.gui.remembered import Remembered
from monitor.gui.widgets import Label, paragraph, row
from monitor.storage.folders import data_folder

Tell = Callable[..., None]  # takes a text and `is_problem`, as `BedState.tell` does

_LONGEST_CONCLUSION: int = get_args(Paragraph)[1].max_length
_SIZE_EM, _WINDOW_PX = (60, 21), (840, 440)  # inside a bed's page, and as a window of its own
_LEAST_BOX_PX = 48


class ExportChoice(Remembered):
    """How the last report was written, and where the last tables went."""

    file_name = "exports.json"
    appendix: bool = True
    report_folder: str = ""
    tables_folder: str = ""


def ask_report(parent: QtWidgets.QWidget, subject: Subject, jobs: Jobs, tell: Tell) -> None:
    """Open the report's form for a test. `tell` hears of whatever ends after the form has been closed."""
    if dialogs.bring_back(parent, title := f"Report of {subject.file.name}"):
        return
    try:
        dialogs.present(ReportForm(subject, jobs, tell), parent, title)
    except InputError as error:
        tell(f"Could not write the report: {error}", is_problem=True)


class ReportForm(dialogs.Form):
    """Open and Print write the report first, unless `pdf` is the one that the form now describes.

    What was typed is kept with the test when the form is closed, whether or not a report was written.
    """

    def __init__(self, subject: Subject, jobs: Jobs, tell: Tell) -> None:
        super().__init__()
        self.pdf: Path | None = None
        self._subject = subject
        self._jobs = jobs
        self._tell = tell
        self._is_closed = False
        self._suggesting: QtCore.QProcess | None = None
        self._suggestion = ""
        self._is_edited = False
        case, choice = subject.case(), ExportChoice.recall()
        self._kept = case.conclusion

        self.conclusion = QtWidgets.QPlainTextEdit(case.conclusion)
        self.conclusion.setTabChangesFocus(True)
        self.conclusion.setAccessibleName("Conclusion")
        self.suggest = plain_button("Add the suggested sentence", self._add_suggestion)
        self.appendix = QtWidgets.QCheckBox("Add the research appendix")
        self.appendix.setChecked(choice.appendix)
        self.folder = Path(choice.report_folder or data_folder() / "reports")
        self._where = Label(f"Folder: {self.folder}", "dim", elastic=True)
        self.progress = paragraph(subject.remark, "dim")
        self._lay_out(" · ".join(filter(None, (case.patient.name, case.patient.id))))
        self.conclusion.textChanged.connect(self._note_edit)
        self.appendix.toggled.connect(self._outdate)
        self.finished.connect(self._leave)
        self._ask_for_suggestion()
        self.conclusion.moveCursor(QtGui.QTextCursor.End)
        self.resize(*_WINDOW_PX)

    def _lay_out(self, patient: str) -> None:
        heading = Label(f"Conclusion for {patient}" if patient else "Conclusion", "strong", elastic=True)
        self.body.addLayout(row(heading, self.suggest, stretch=heading))
        self.body.addWidget(self.conclusion, 1)
        lab = plain_button("Lab's name, logo and paper…", partial(ask_lab, self))
        lab.clicked.connect(self._outdate)
        self.body.addLayout(row(self.appendix, lab, stretch=self.appendix))
        self.body.addLayout(row(self._where, plain_button("Another folder…", self._browse), stretch=self._where))
        self.body.addWidget(self.progress)
        self.conclusion.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Ignored)
        self.conclusion.setMinimumHeight(_LEAST_BOX_PX)
        self._writing_buttons = [
            self.add_button("Write the report", partial(self._write, None), default=True, closes=False),
            self.add_button("Open", partial(self._write, open_pdf), closes=False),
            self.add_button("Print", partial(self._write, self._print), closes=False),
        ]
        self.add_cancel("Close")

    def showEvent(self, event: Any) -> None:
        """Typing goes to the conclusion."""
        super().showEvent(event)
        self.conclusion.setFocus()

    def sizeHint(self) -> QtCore.QSize:
        """Room for a conclusion of four or five lines, below the ECG; and more if long messages would not fit."""
        size, layout = QtCore.QSize(*_SIZE_EM) * em(self), self.layout()
        assert layout is not None
        # The layout counts no height for the conclusion's box, whose own wishes it ignores.
        return size.expandedTo(QtCore.QSize(0, layout.heightForWidth(size.width()) + _LEAST_BOX_PX))

    def hasHeightForWidth(self) -> bool:  # noqa: N802 (the name is Qt's)
        """No: the conclusion's box gives way to a message, and the form keeps its size."""
        return False

    @property
    def _text(self) -> str:
        return self.conclusion.toPlainText().strip()

    def _note_edit(self) -> None:
        self._is_edited = True
        self._outdate()

    def _outdate(self) -> None:
        if self.pdf:
            self.pdf = None
            self.progress.put("Changed since the report was written.", "dim")

    def _browse(self) -> None:
        def take(folder: Path) -> None:
            self.folder = folder
            self._where.put(f"Folder: {folder}")
            self._outdate()

        dialogs.ask_folder(self, "Folder for reports", take, near=str(self.folder))

    def _ask_for_suggestion(self) -> None:
        self.suggest.setEnabled(False)
        self.conclusion.setPlaceholderText("Reading the test, to suggest a sentence…")
        self._suggesting = self._jobs.run(self._subject.arguments("report", "--suggest"), self._take_suggestion)

    def _take_suggestion(self, outcome: Outcome) -> None:
        self._suggesting = None
        if self._is_closed:
            return
        self._suggestion = outcome.output
        self.suggest.setEnabled(bool(outcome.output))
        self.conclusion.setPlaceholderText("")
        if outcome.problem:
            self.complain(f"No sentence can be suggested: {outcome.problem}")
        elif not (self._text or self._is_edited or self.waiting or self.pdf):
            self._add_suggestion()
            self._is_edited = False  # nobody has agreed to it yet
        elif self._kept and self._suggestion not in self._kept and not (self.waiting or self.pdf):
            # The kept conclusion may be from before the faint, or before a marker was corrected.
            self.progress.put(f"Suggested now: {self._suggestion}", "dim")

    def _add_suggestion(self) -> None:
        self.conclusion.moveCursor(QtGui.QTextCursor.End)
        self.conclusion.insertPlainText(f"\n{self._suggestion}" if self._text else self._suggestion)

    def _write(self, then: Callable[[Path], None] | None) -> None:
        if then and self.pdf:
            then(self.pdf)
            return
        if len(self._text) > _LONGEST_CONCLUSION:
            raise InputError(self._too_long())
        choice = ExportChoice.recall()
        choice.appendix, choice.report_folder = self.appendix.isChecked(), str(self.folder)
        choice.remember()
        self._wait(True, "Writing the report…")
        self._keep(partial(self._run_report, self.folder, choice.appendix, then))

    def _keep(self, then: Callable[[], None]) -> None:
        text = self._text

        def kept(problem: str | None) -> None:
            if problem:
                self._fail(f"The conclusion was not kept: {problem}")
            else:
                self._kept = text
                then()

        if text == self._kept:
            then()
        else:
            self._subject.keep_conclusion(text, kept)

    def _run_report(self, folder: Path, appendix: bool, then: Callable[[Path], None] | None) -> None:
        options = ["--out", str(folder.absolute()), "--appendix" if appendix else "--no-appendix"]
        self._jobs.run(self._subject.arguments("report", *options), partial(self._written, folder, then))

    def _written(self, folder: Path, then: Callable[[Path], None] | None, outcome: Outcome) -> None:
        if outcome.problem:
            self._fail(f"Could not write the report: {outcome.problem}")
            return
        # The command ends by naming the JSON beside the PDF. It chooses the name, so as to replace no other test's.
        pdf = (folder / Path(outcome.output.rpartition("\n")[2]).name).with_suffix(".pdf")
        self._tell(f"Wrote the report to {pdf}")
        if not self._is_closed:
            self.pdf = pdf
            self._wait(False, f"Written as {pdf.name}")
            self.complain(outcome.warning)
            if then:
                self._press(partial(then, pdf), closes=False)

    def _print(self, pdf: Path) -> None:
        if print_on_windows(pdf):
            self._printed(Outcome())
        elif command := print_command(pdf):
            self._jobs.run_program(command, self._printed)
        else:
            open_pdf(pdf)
            self.progress.put("This computer prints a PDF only from its viewer: press Ctrl+P there.", "strong")

    def _printed(self, outcome: Outcome) -> None:
        if outcome.problem:
            self._fail(f"Could not print the report: {outcome.problem}")
        elif not self._is_closed:
            self.progress.put("Sent to the usual printer.", "strong")

    def _wait(self, waiting: bool, text: str) -> None:
        """The form is locked while the report is written, so that the PDF says what the form does."""
        self.waiting = waiting
        self.progress.put(text, "strong")
        self.conclusion.setReadOnly(waiting)
        self.conclusion.setFocus()  # or a locked button would hand it on to Close
        for part in (self.appendix, *self._writing_buttons):
            part.setEnabled(not waiting)
        self.suggest.setEnabled(bool(self._suggestion) and not waiting)

    def _fail(self, problem: str) -> None:
        if self._is_closed:
            self._tell(problem, is_problem=True)
        else:
            self._wait(False, "")
            self.complain(problem)

    def _too_long(self) -> str:
        return f"A conclusion has at most {_LONGEST_CONCLUSION} characters, and this one has {len(self._text)}."

    def reject(self) -> None:
        """Close, unless what was typed would be lost because it is too long to keep."""
        if len(self._text) > _LONGEST_CONCLUSION:
            self.complain(self._too_long())
        else:
            super().reject()

    def _leave(self) -> None:
        self._is_closed = True
        if self._suggesting:
            self._suggesting.kill()
        if self._is_edited and self._text != self._kept and not self.waiting:
            self._keep(partial(self._tell, "The conclusion is kept with the test"))
