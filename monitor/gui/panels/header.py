"""The top line: where the data comes from, the protocol's next step, and the timers."""

from math import ceil
from pathlib import Path

from drivers.errors import InputError
from drivers.markers import Phase, marker_kind
from monitor.clinic.schedules import SCHEDULES, Schedule, find_schedule
from monitor.clinic.wording import clock
from monitor.gui import dialogs
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import Label, row


class Identity(QtWidgets.QWidget):
    """LIVE, REPLAYED or SIMULATED, then the bed and its source."""

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self.origin, self.name, self.source = Label(), Label(look="large"), Label(look="dim", elastic=True)
        self._bed = bed
        self.setLayout(row(self.origin, self.name, self.source, stretch=self.source))

    def refresh(self) -> None:
        bed = self._bed
        self.name.put(bed.name)
        if not bed.linked:  # a green LIVE over a frozen page would be a lie
            self.origin.put("OFFLINE", "due")
        elif message := bed.status or bed.beats.latest:  # beats can come before the first status
            self.origin.put(message.origin.upper(), message.origin)
        if status := bed.status:
            failing = any(alarm.alarm == "recording_failed" for alarm in status.alarms)
            is_recording = status.recording and bed.linked and not failing
            self.source.put(f"● recording · {status.source}" if is_recording else status.source)


class ScheduleChoice(QtWidgets.QComboBox):
    """The built-in protocols, and a lab's own from a file."""

    refused = QtCore.pyqtSignal(str)

    def __init__(self, schedule: Schedule | None = None) -> None:
        super().__init__()
        self.file: Path | None = None
        self.addItem("No protocol")
        for known in SCHEDULES:
            self.addItem(known.name, known)
        self.addItem("From a file…")
        self._previous = 0
        self.activated.connect(self._chosen)
        if schedule:
            self.select(schedule)

    @property
    def schedule(self) -> Schedule | None:
        chosen: Schedule | None = self.currentData()
        return chosen

    def select(self, schedule: Schedule) -> None:
        listed = [self.itemData(index) for index in range(self.count())]
        if schedule not in listed:
            self.insertItem(1, schedule.name, schedule)
        self._previous = listed.index(schedule) if schedule in listed else 1
        self.setCurrentIndex(self._previous)

    def load(self, path: Path) -> None:
        try:
            self.select(find_schedule(str(path)))
            self.file = path
        except InputError as error:
            self.refused.emit(str(error))

    def _chosen(self, index: int) -> None:
        if index == self.count() - 1:
            self.setCurrentIndex(self._previous)
            dialogs.ask_existing_file(self, "A lab's own protocol", self.load, kinds="Protocols (*.toml)")
        else:
            self._previous = index


class Header(QtWidgets.QWidget):
    def __init__(self, bed: BedState, schedule: Schedule | None) -> None:
        super().__init__()
        self._bed = bed
        self.identity, self.choice = Identity(bed), ScheduleChoice(schedule)
        self.prompt, self.timers = Label(), Label(look="huge")
        self.choice.setFocusPolicy(Qt.NoFocus)
        self.choice.refused.connect(lambda problem: bed.tell(problem, is_problem=True))
        layout = row(self.identity, self.prompt, self.choice, self.timers, stretch=self.identity)
        layout.setSpacing(12)
        self.setLayout(layout)

    def refresh(self) -> None:
        bed, schedule = self._bed, self.choice.schedule
        self.identity.refresh()
        # A protocol starts supine. Without one, an unmarked test could be in any posture.
        phases = bed.phases or ([Phase("supine", bed.start_s, bed.now_s)] if schedule else [])
        timers = [f"{phase.name.capitalize()} {clock(bed.now_s - phase.start_s)}" for phase in phases[-1:]]
        self.timers.put("   ".join([*timers, f"Test {bed.clock(bed.now_s)}"]))

        step = schedule.next_step(phases) if schedule and bed.linked and not self._fainted() else None
        if step is None:
            self.prompt.put("", "")
        elif step.due_in_s > 0:
            self.prompt.put(f"{step.text} in {clock(ceil(step.due_in_s))}", "large")
        else:
            self.prompt.put(f"NOW: {step.text}", "due")

    def _fainted(self) -> bool:
        """A faint ends the protocol: nobody may then be prompted to give nitroglycerin."""
        return any(marker_kind(marker.text) == "syncope" for marker in self._bed.markers)
