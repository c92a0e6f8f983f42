"""Exporting a test's two tables."""

from pathlib import Path

from monitor.gui import dialogs
from monitor.gui.exports.jobs import Jobs, Outcome
from monitor.gui.exports.report_form import ExportChoice, Tell
from monitor.gui.exports.subject import Subject
from monitor.gui.qt import QtWidgets


def ask_tables(parent: QtWidgets.QWidget, subject: Subject, jobs: Jobs, tell: Tell) -> None:
    """Ask for a folder, starting from the last one, and write a test's beats and alarms there."""
    choice = ExportChoice.recall()

    def write_to(folder: Path) -> None:
        def finished(outcome: Outcome) -> None:
            if outcome.problem:
                tell(f"Could not write the tables: {outcome.problem}", is_problem=True)
            else:
                tell(f"Wrote the tables to {folder}  {outcome.warning}".rstrip(), is_problem=bool(outcome.warning))

        choice.tables_folder = str(folder)
        choice.remember()
        tell("Writing the tables…")
        jobs.run(subject.arguments("analyze", "--out", str(folder)), finished)

    dialogs.ask_folder(parent, "Folder for the tables", write_to, near=choice.tables_folder)
