"""The exports of one bed's page."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from drivers.errors import InputError
from monitor.clinic.wording import clock
from monitor.gui import dialogs
from monitor.gui.exports.jobs import Jobs
from monitor.gui.exports.lab_form import ask_lab
from monitor.gui.exports.report_form import ReportForm, Tell, ask_report
from monitor.gui.exports.subject import Subject, shown_subject
from monitor.gui.exports.tables import ask_tables
from monitor.gui.qt import QtGui, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.service.local import LocalService
from monitor.wire.commands import GetCase


class Exports:
    """`service` is the one that the window started, if it started one."""

    def __init__(self, page: QtWidgets.QWidget, bed: BedState, service: LocalService | None) -> None:
        self._page = page
        self._bed = bed
        self._demo = service.options.demo if service and not service.options.waveforms else None
        self._jobs = Jobs(page)
        self._scratch: TemporaryDirectory[str] | None = None

    def save_picture(self) -> None:
        """Save the window as it looks now, and not as it does once a name has been typed."""
        picture = (self._page.window() or self._page).grab()
        proposed = f"{self._bed.name}-{clock(self._bed.now_s).replace(':', 'm')}s.png"
        dialogs.ask_new_file(self._page, "Save a picture", proposed, partial(self._save, picture))

    def export_tables(self, path: Path | None = None) -> None:
        """Write the beats and alarms of the test on show, or of the ended test in `path`."""
        self._offer(ask_tables, "the tables", path)

    def write_report(self, path: Path | None = None) -> None:
        """Open the report's form for the test on show, or for the ended test in `path`."""
        self._offer(ask_report, "the report", path)

    def set_lab(self) -> None:
        """Set the name, logo and paper of every report."""
        ask_lab(self._page)

    def finish(self) -> None:
        """The window is closing: keep a conclusion that is being typed, and leave no half-written file."""
        for form in self._page.findChildren(ReportForm):
            form.reject()
            if self._bed.linked:
                self._bed.client.request(GetCase())  # answers come in order, so the conclusion has then arrived
        self._jobs.finish()
        if self._scratch:
            self._scratch.cleanup()

    def _save(self, picture: QtGui.QPixmap, path: Path) -> None:
        if picture.save(str(path), "PNG"):
            self._bed.tell(f"Saved {path}")
        else:
            self._bed.tell(f"Could not write {path}", is_problem=True)

    def _offer(
        self, ask: Callable[[QtWidgets.QWidget, Subject, Jobs, Tell], None], what: str, path: Path | None
    ) -> None:
        ended = Subject(path) if path and path != self._bed.file else None
        try:
            subject = ended or shown_subject(self._bed, self._demo, self._scratch_folder)
        except (InputError, OSError) as error:
            self._bed.tell(f"Could not write {what}: {error}", is_problem=True)
        else:
            ask(self._page, subject, self._jobs, self._bed.tell)

    def _scratch_folder(self) -> Path:
        self._scratch = self._scratch or TemporaryDirectory()
        return Path(self._scratch.name)
