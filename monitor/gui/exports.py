"""What the operator can take away: a picture, the tables and the report."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from monitor.gui import dialogs
from monitor.gui.qt import QtCore, QtGui, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.service.local import LocalService

_FINISH_MS = 60_000


class Exports:
    """Tables and report come from `analyze` and `report`, each in a process of its own, as at the command line."""

    def __init__(self, page: QtWidgets.QWidget, bed: BedState, service: LocalService | None) -> None:
        self._page = page
        self._bed = bed
        self._service = service
        self._scratch: TemporaryDirectory[str] | None = None

    def save_picture(self) -> None:
        picture = (self._page.window() or self._page).grab()  # now, and not once a name has been typed
        proposed = f"{self._bed.name}-{self._bed.clock(self._bed.now_s).replace(':', 'm')}s.png"
        dialogs.ask_new_file(self._page, "Save a picture", proposed, lambda path: self._save(picture, path))

    def export_tables(self) -> None:
        self._offer("analyze", "the tables")

    def write_report(self) -> None:
        self._offer("report", "the report")

    def finish(self) -> None:
        """Closing the window must not leave half a file."""
        for process in self._page.findChildren(QtCore.QProcess):
            process.waitForFinished(_FINISH_MS)
        if self._scratch:
            self._scratch.cleanup()

    def _save(self, picture: QtGui.QPixmap, path: Path) -> None:
        if picture.save(str(path), "PNG"):
            self._bed.tell(f"Saved {path}")
        else:
            self._bed.tell(f"Could not write {path}", is_problem=True)

    def _offer(self, command: str, what: str) -> None:
        service = self._service
        if not service or not (service.file or service.scenario):
            problem = f"This window has no file to make {what} from: run “presyncope {command}” on a recording"
            self._bed.tell(problem, is_problem=True)
            return

        def write_to(folder: Path) -> None:
            file = service.file or self._file_of_demo(str(service.scenario))
            self._run([command, str(file), *service.flags], folder, what)

        dialogs.ask_folder(self._page, f"Folder for {what}", write_to)

    def _file_of_demo(self, scenario: str) -> Path:
        """The demo is simulated as it starts, and has no file until one is needed."""
        from drivers.simulator import demo
        from drivers.simulator.export import write_export

        self._scratch = self._scratch or TemporaryDirectory()
        if not (path := Path(self._scratch.name, f"simulated_{scenario}_demo.mat")).exists():
            write_export(demo(scenario), path)
        return path

    def _run(self, arguments: list[str], folder: Path, what: str) -> None:
        process = QtCore.QProcess(self._page)

        def finished(status: int, ending: QtCore.QProcess.ExitStatus) -> None:
            if status == 0 and ending == QtCore.QProcess.ExitStatus.NormalExit:
                self._bed.tell(f"Wrote {what} to {folder}")
            else:
                errors = process.readAllStandardError().data().decode(errors="replace").strip()
                cause = errors.rpartition("\n")[2].removeprefix("presyncope: ")
                self._bed.tell(f"Could not write {what}: {cause}", is_problem=True)
            process.deleteLater()

        process.finished.connect(finished)
        process.start(sys.executable, ["-P", "-m", "monitor", *arguments, "--out", str(folder)])
        self._bed.tell(f"Writing {what}…")
