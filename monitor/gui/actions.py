"""The operator's actions that need a dialog."""

import sys
from pathlib import Path

from drivers.signals import SIGNALS
from monitor.gui import theme
from monitor.gui.bed import BedState
from monitor.gui.qt import QtCore, QtWidgets
from monitor.service.local import LocalService
from monitor.wire.commands import MAX_MARKER_CHARACTERS, EditBeat, Mark, NewPatient, UndoEdit
from monitor.wording import clock, figure


class Actions:
    def __init__(self, parent: QtWidgets.QWidget, bed: BedState, service: LocalService | None) -> None:
        self._parent, self._bed, self._service = parent, bed, service

    def note(self) -> None:
        if (text := QtWidgets.QInputDialog.getText(self._parent, "Note", "Note:"))[1] and text[0].strip():
            self._bed.client.send(Mark(f"Note: {text[0]}"[:MAX_MARKER_CHARACTERS]))

    def new_patient(self) -> None:
        if theme.message(self._parent, "End this test, and clear its traces, markers and alarms?", "New patient"):
            self._bed.client.send(NewPatient())

    def history(self) -> None:
        lines = [(marker.time_s, f"marker: {marker.text}") for marker in self._bed.markers]
        for alarm in self._bed.episodes.values():
            until = "still holds" if alarm.end_s is None else f"until {clock(alarm.end_s)}"
            seen = ", acknowledged" * alarm.acknowledged
            lines.append((alarm.start_s, f"{alarm.priority.upper()} {alarm.title} ({until}{seen}): {alarm.text}"))
        dialog, listing = QtWidgets.QDialog(self._parent), QtWidgets.QListWidget()
        listing.addItems([f"{clock(time_s)}  {text}" for time_s, text in sorted(lines, reverse=True)])
        QtWidgets.QVBoxLayout(dialog).addWidget(listing)
        dialog.setWindowTitle("Alarms and markers")
        dialog.resize(900, 400)
        dialog.open()

    def save_picture(self) -> None:
        picture = self._parent.grab()
        if name := QtWidgets.QFileDialog.getSaveFileName(self._parent, "Save a picture", "tilt.png", "*.png")[0]:
            self._bed.tell(f"Saved {name}" if picture.save(name, "PNG") else f"Could not write {name}")

    def export(self, command: str) -> None:
        """Run `analyze` or `report` on the file, in a process of its own."""
        if not (arguments := self._service.file_arguments() if self._service else []):
            self._bed.tell(f"There is no file here: run `presyncope {command}` on a recording.")
        elif folder := QtWidgets.QFileDialog.getExistingDirectory(self._parent, "Write to"):
            process = QtCore.QProcess(self._parent)

            def finished(status: int) -> None:
                error = process.readAllStandardError().data().decode(errors="replace").strip()
                self._bed.tell(error if status else f"Written to {Path(folder)}")

            process.finished.connect(finished)
            process.start(sys.executable, ["-P", "-m", "monitor", command, "--out", folder, *arguments])

    def edit_beat(self, near_s: float, at: QtCore.QPoint) -> None:
        bed = self._bed
        index = bed.nearest(near_s)
        time_s = float(bed.column("time_s")[index])
        menu = QtWidgets.QMenu(self._parent)
        whole = EditBeat(time_s, dict.fromkeys(SIGNALS))
        menu.addAction(f"Exclude the beat at {time_s:.1f} s", lambda: self._send(whole))
        for key, signal in SIGNALS.items():
            value = float(bed.column(signal.column)[index])
            menu.addAction(f"Correct {signal.label} ({figure(value)})…", lambda k=key, v=value: self._ask(time_s, k, v))
        menu.addAction("Undo the last edit", lambda: self._send(UndoEdit()))
        menu.popup(at)

    def _send(self, command: EditBeat | UndoEdit) -> None:
        self._bed.client.send(command)

    def _ask(self, time_s: float, key: str, old: float) -> None:
        signal = SIGNALS[key]
        label, start = f"{signal.label}, {signal.unit}:", old if old == old else signal.lowest
        value, given = QtWidgets.QInputDialog.getDouble(
            self._parent, "Edit", label, start, signal.lowest, signal.highest
        )
        if given:
            self._send(EditBeat(time_s, {key: value}))
