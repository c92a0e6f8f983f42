"""Runs `analyze` and `report` as at the command line, in processes that cannot hold up an alarm."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from monitor.gui.qt import QtCore

_FINISH_MS = 60_000
_WARNING = ": warning: "  # follows the name of a file, on standard error


@dataclass(frozen=True)
class Outcome:
    """How a command ended: with its standard `output` and any `warning`, or with a `problem` in plain words."""

    output: str = ""
    warning: str = ""
    problem: str = ""


class Jobs(QtCore.QObject):
    """The commands that one window has running."""

    def run(self, arguments: Sequence[str], then: Callable[[Outcome], None]) -> QtCore.QProcess:
        """Start `presyncope` with these arguments, and call `then` when it has ended."""
        return self.run_program([sys.executable, "-P", "-m", "monitor", *arguments], then)

    def run_program(self, command: Sequence[str], then: Callable[[Outcome], None]) -> QtCore.QProcess:
        """As `run`, for any program."""
        process = QtCore.QProcess(self)
        environment = QtCore.QProcessEnvironment.systemEnvironment()
        environment.insert("PYTHONIOENCODING", "utf-8")  # on Windows a pipe would get the local code page
        process.setProcessEnvironment(environment)
        process.setStandardInputFile(QtCore.QProcess.nullDevice())

        def end(outcome: Outcome) -> None:
            process.deleteLater()
            then(outcome)

        def report_failed_start(error: QtCore.QProcess.ProcessError) -> None:
            if error == QtCore.QProcess.ProcessError.FailedToStart:  # after any other error, `finished` follows
                end(Outcome(problem=process.errorString()))

        process.finished.connect(lambda: end(_outcome_of(process)))
        process.errorOccurred.connect(report_failed_start)
        process.start(command[0], command[1:])
        return process

    def finish(self) -> None:
        """Wait for them all: closing a window must not leave half a file."""
        for process in self.findChildren(QtCore.QProcess):
            process.waitForFinished(_FINISH_MS)


def _outcome_of(process: QtCore.QProcess) -> Outcome:
    output, errors = (
        stream.data().decode(errors="replace").strip()
        for stream in (process.readAllStandardOutput(), process.readAllStandardError())
    )
    if process.exitStatus() == QtCore.QProcess.ExitStatus.NormalExit and process.exitCode() == 0:
        warnings = [text for line in errors.splitlines() if (text := line.partition(_WARNING)[2])]
        return Outcome(output, "Warning: " + "; ".join(warnings) if warnings else "")
    return Outcome(problem=errors.rpartition("\n")[2].removeprefix("presyncope: ") or "it stopped unexpectedly")
