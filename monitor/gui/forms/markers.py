"""The forms for a note, and for moving, rewording or adding a marker afterwards."""

import re

from drivers.events import Marker
from drivers.manoeuvres import MANOEUVRES
from monitor.clinic.schedules import TILT_MARKERS
from monitor.clinic.wording import clock
from monitor.gui.forms.bed_form import BedForm
from monitor.gui.forms.fields import field_grid, refusal, suggesting_box
from monitor.gui.qt import QtWidgets
from monitor.gui.state.bed import BedState
from monitor.wire.commands import MAX_MARKER_CHARACTERS, EditMarker, Mark

EVENT_KEYS = {"Nitroglycerin": "G", "Symptoms": "S", "Syncope": "F"}
RARER_MARKERS = ("Supine", "Walk", "Recovery")
_NOTE = "Note: "  # so that a note which reads "syncope" is not taken for the marker
_CLOCK = re.compile(r"(?P<minus>-?)(?P<minutes>\d+):(?P<seconds>[0-5]\d([.,]\d+)?)")


class NoteForm(BedForm):
    """A note belongs to the moment at which it was begun, however long the typing takes."""

    def __init__(self, bed: BedState) -> None:
        super().__init__(bed)
        self.time_s = bed.running_now_s
        self.text = QtWidgets.QLineEdit()
        self.text.setMaxLength(MAX_MARKER_CHARACTERS - len(_NOTE))
        self.text.setAccessibleName("Note")
        self.body.addWidget(self.text)
        self.add_button("Save the note", self._save, default=True, closes=False)
        self.add_cancel()

    def _save(self) -> None:
        if not (text := self.text.text().strip()):
            self.reject()
            return
        mark = Mark(_NOTE + text, self.time_s)
        self.submit([mark], lambda _: self.bed.confirm(mark))


class MarkerForm(BedForm):
    """Changes the time and the text of `marker`. With none, it adds a marker that was forgotten."""

    def __init__(self, bed: BedState, marker: Marker | None = None) -> None:
        super().__init__(bed, "The alarms, the prompts and the report will follow the corrected markers.")
        self._marker = marker
        self._first_time_s = marker.time_s if marker else bed.now_s
        usual = [*TILT_MARKERS, *EVENT_KEYS, *RARER_MARKERS, *(manoeuvre.marker for manoeuvre in MANOEUVRES.values())]
        choice, self.text = suggesting_box(usual, marker.text if marker else "", MAX_MARKER_CHARACTERS)
        self.time = QtWidgets.QLineEdit(clock(self._first_time_s))
        self.time.setMaxLength(12)
        self.body.addLayout(field_grid({"Time, min:s": self.time}, {"Marker": choice}))
        self.add_button("Save", self._save, default=True, closes=False)
        self.add_cancel()

    def _save(self) -> None:
        time_s, marker = self._time_s(), self._marker
        if not (text := self.text.text().strip()):
            raise refusal(self.text, "A marker needs a text.")
        command: Mark | EditMarker = Mark(text, time_s)
        if marker and (time_s, text) == (marker.time_s, marker.text):
            self.reject()
            return
        if marker:
            moved, reworded = time_s != marker.time_s, text != marker.text
            command = EditMarker(marker.time_s, time_s if moved else None, text if reworded else None, was=marker.text)
        self.submit([command], lambda _: self.bed.confirm(command))

    def _time_s(self) -> float:
        """A time that was left alone keeps its fraction of a second."""
        bed, typed = self.bed, self.time.text().strip()
        if typed == clock(self._first_time_s):
            return self._first_time_s
        if not (match := _CLOCK.fullmatch(typed)):
            raise refusal(self.time, "Write the time in minutes and seconds, such as 13:44.")
        sign = -1 if match["minus"] else 1
        time_s = sign * (60 * int(match["minutes"]) + float(match["seconds"].replace(",", ".")))
        end_s = bed.replay.end_s if bed.replay else bed.now_s
        if not bed.start_s - 1 < time_s <= end_s:  # the start is shown rounded down
            raise refusal(self.time, f"The time must be between {clock(bed.start_s)} and {clock(end_s)}.")
        return max(time_s, bed.start_s)
