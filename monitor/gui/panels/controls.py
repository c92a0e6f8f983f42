"""The row of buttons at the bottom, each with its key, and the menu of all else."""

from collections.abc import Sequence
from functools import partial

from drivers.manoeuvres import MANOEUVRES, ManoeuvreName
from monitor.clinic.schedules import TILT_MARKERS, Schedule
from monitor.gui.forms.markers import EVENT_KEYS, RARER_MARKERS
from monitor.gui.operations import Operations
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.stage import Stage
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import KeyButton, action
from monitor.wire.commands import Mark

Commands = Sequence[QtWidgets.QAction]


class Controls(QtWidgets.QWidget):
    """`urgent` lists the commands that must work whatever is open.

    `history` gets a button. `views` and `exports` are other panels' commands, which the menu lists.
    """

    def __init__(
        self, bed: BedState, operations: Operations, history: QtWidgets.QAction, views: Commands, exports: Commands
    ) -> None:
        super().__init__()
        self._bed = bed
        self._operations = operations
        self._planned_manoeuvre: ManoeuvreName | None = None
        self._up = action(self, TILT_MARKERS[0], lambda: self._mark(self._up.text()), "U")
        self._down = action(self, TILT_MARKERS[1], lambda: self._mark(self._down.text()), "D")
        self._ended_report = action(self, "Write the report of the ended test…", operations.report_ended_test)
        alarms = [
            action(self, "Acknowledge", bed.acknowledge, "A"),
            action(self, "Pause audio", bed.toggle_audio_pause, "M"),
        ]
        markers = [self._up, self._down, *(self._marking(text, key) for text, key in EVENT_KEYS.items())]
        self.urgent = [*alarms, *markers]

        self.manoeuvres = QtWidgets.QMenu("Start a manoeuvre", self)
        self._manoeuvre_commands = {name: self._marking(known.marker) for name, known in MANOEUVRES.items()}
        self.manoeuvres.addActions(self._manoeuvre_commands.values())
        self.menu = self._more_menu(views, exports)
        self._more = KeyButton(action(self, "More…", partial(self._pop_up, self.menu)))

        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for group in (alarms, [*markers, action(self, "Note", operations.write_note, "N")]):
            for command in group:
                layout.addWidget(KeyButton(command))
            layout.addSpacing(12)
        layout.addWidget(KeyButton(history))
        layout.addWidget(self._more)

    def follow(self, schedule: Schedule | None) -> None:
        """In a protocol with no table, U and D mark its own changes of posture."""
        up, down = schedule.posture_markers if schedule else TILT_MARKERS
        self._up.setText(up)
        self._down.setText(down)
        self._planned_manoeuvre = schedule.next_manoeuvre(self._bed.markers) if schedule else None
        self._ended_report.setVisible(self._operations.ended_file is not None)

    def _more_menu(self, views: Commands, exports: Commands) -> QtWidgets.QMenu:
        operations, menu = self._operations, QtWidgets.QMenu(self)
        other_markers, view_menu = QtWidgets.QMenu("Other markers", menu), QtWidgets.QMenu("View", menu)
        other_markers.addActions(map(self._marking, RARER_MARKERS))
        other_markers.addAction(action(self, "At an earlier time…", operations.add_marker))
        view_menu.addActions(views)
        groups = (
            [
                action(self, "Undo the last marker", operations.undo_marker, "Ctrl+Z"),
                action(self, "Put it back", operations.restore_marker, "Ctrl+Y", "Ctrl+Shift+Z"),
                other_markers.menuAction(),
                action(self, "Start a manoeuvre…", self._offer_manoeuvres, "V"),
            ],
            [
                action(self, "Patient…", operations.enter_patient, "I"),
                action(self, "Alarm limits…", operations.change_limits, "L"),
                view_menu.menuAction(),
                action(self, "Keys…", operations.list_keys, "F1"),
            ],
            [*exports, self._ended_report],
            [
                action(self, "End the test…", operations.end_test, "Ctrl+T"),
                action(self, "New patient…", operations.new_patient, "Ctrl+N"),
            ],
        )
        for group in groups:
            menu.addActions(filter(None, group))
            menu.addSeparator()
        return menu

    def _offer_manoeuvres(self) -> None:
        """The protocol's next one is selected, so V and Enter start it."""
        self._pop_up(self.manoeuvres)
        if self._planned_manoeuvre:
            self.manoeuvres.setActiveAction(self._manoeuvre_commands[self._planned_manoeuvre])

    def _pop_up(self, menu: QtWidgets.QMenu) -> None:
        """Over the plots, so that it hides neither the buttons nor the current values."""
        stage, size = Stage.of(self), menu.sizeHint()
        assert stage is not None
        menu.popup(stage.free_area_on_screen().bottomRight() - QtCore.QPoint(size.width(), size.height()))

    def _marking(self, text: str, *keys: str) -> QtWidgets.QAction:
        return action(self, text, partial(self._mark, text), *keys)

    def _mark(self, text: str) -> None:
        self._bed.send(Mark(text))
