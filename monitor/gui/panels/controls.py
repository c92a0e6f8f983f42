"""The row of buttons at the bottom, each with its key."""

from collections.abc import Callable
from functools import partial

from monitor.clinic.schedules import TILT_MARKERS, Schedule
from monitor.gui import dialogs
from monitor.gui.exports import Exports
from monitor.gui.qt import Qt, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import KeyButton, action
from monitor.wire.commands import MAX_MARKER_CHARACTERS, Mark, NewPatient

_EVENT_KEYS = {"Nitroglycerin": "G", "Symptoms": "S", "Syncope": "F"}
_RARER_MARKERS = ("Supine", "Stand", "Walk", "Recovery")
_NOTE = "Note: "  # so that a note which reads "syncope" is not taken for the marker


class Controls(QtWidgets.QWidget):
    def __init__(
        self, bed: BedState, exports: Exports, show_history: Callable[[], None], show_pacer: Callable[[], None]
    ) -> None:
        super().__init__()
        self._bed = bed
        self._up = action(self, TILT_MARKERS[0], lambda: self._mark(self._up.text()), "U")
        self._down = action(self, TILT_MARKERS[1], lambda: self._mark(self._down.text()), "D")
        alarms = [
            action(self, "Acknowledge", bed.acknowledge, "A"),
            action(self, "Pause audio", bed.toggle_audio_pause, "M"),
        ]
        markers = [
            self._up,
            self._down,
            *(action(self, text, partial(self._mark, text), key) for text, key in _EVENT_KEYS.items()),
            action(self, "Note", self._ask_note, "N"),
        ]
        self.urgent = [*alarms, *markers[:-1]]
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for group in (alarms, markers):
            for command in group:
                layout.addWidget(KeyButton(command))
            layout.addSpacing(12)
        layout.addWidget(KeyButton(action(self, "History", show_history, "H")))
        layout.addWidget(self._more_button(exports, show_pacer))

    def follow(self, schedule: Schedule | None) -> None:
        """In a protocol with no table, U and D mark its own changes of posture."""
        up, down = schedule.posture_markers if schedule else TILT_MARKERS
        self._up.setText(up)
        self._down.setText(down)

    def _more_button(self, exports: Exports, show_pacer: Callable[[], None]) -> QtWidgets.QPushButton:
        menu = QtWidgets.QMenu(self)
        for group in (
            [action(self, "Breathing pacer", show_pacer, "B")],
            [action(self, f"Mark “{text}”", partial(self._mark, text)) for text in _RARER_MARKERS],
            [
                action(self, "Save a picture…", exports.save_picture, "Ctrl+S"),
                action(self, "Export the tables…", exports.export_tables, "Ctrl+E"),
                action(self, "Write the report…", exports.write_report, "Ctrl+R"),
            ],
            [action(self, "New patient…", self._ask_new_patient, "Ctrl+N")],
        ):
            menu.addActions(group)
            menu.addSeparator()
        button = QtWidgets.QPushButton("More…")
        button.setFocusPolicy(Qt.NoFocus)
        button.setSizePolicy(QtWidgets.QSizePolicy.Minimum, QtWidgets.QSizePolicy.Preferred)
        button.setMenu(menu)
        return button

    def _mark(self, text: str) -> None:
        self._bed.send(Mark(text))

    def _ask_note(self) -> None:
        def mark(text: str) -> None:
            if text.strip():
                self._mark(_NOTE + text.strip())

        dialogs.ask_text(self, "Note", "Goes into the test as a marker:", MAX_MARKER_CHARACTERS - len(_NOTE), mark)

    def _ask_new_patient(self) -> None:
        question = "End this test, and clear its traces, markers and alarms?"
        if self._bed.replay:
            question = "Start this replay again from its beginning?"
        elif self._bed.status and self._bed.status.recording:
            question += f"\n\nIt stays recorded in {self._bed.status.recording}."
        dialogs.choose(self, "New patient", question, {"New patient": partial(self._bed.send, NewPatient())})
