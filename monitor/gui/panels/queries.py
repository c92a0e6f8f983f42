"""Two lines that appear under the banner until they are answered. Neither takes the keyboard."""

from monitor.gui.qt import QtWidgets
from monitor.gui.state.bed import BedState
from monitor.gui.widgets import KeyButton, action, paragraph, row
from monitor.wire.commands import SamePatient

ANSWER_FIRST = "First answer the question under the banner: is this the same patient?"


class SamePatientQuery(QtWidgets.QFrame):
    """Shown when beats return after a long silence. Its key works only then."""

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self._bed = bed
        self.same = action(self, "Yes, the same patient", lambda: bed.send(SamePatient(same=True)), "Y")
        self.other = action(self, "No, start a new test", lambda: bed.send(SamePatient(same=False)))
        self.text = paragraph("Beats are back after a long silence. Is this the same patient as before?", "heading")
        layout = row(self.text, KeyButton(self.same), KeyButton(self.other), stretch=self.text)
        layout.setContentsMargins(12, 5, 6, 5)
        self.setLayout(layout)
        self.hide()

    def refresh(self) -> None:
        """The service asks, so an answer in any window ends the question in all."""
        self.setVisible(self._bed.asks_same_patient)


class ReaderWarnings(QtWidgets.QFrame):
    """What the reader of a file has warned of, such as rows that it left out, one warning at a time."""

    def __init__(self, bed: BedState) -> None:
        super().__init__()
        self._bed = bed
        self._read: set[str] = set()
        self.text = paragraph()
        self.dismiss = action(self, "OK", self._dismiss)
        layout = row(self.text, KeyButton(self.dismiss), stretch=self.text)
        layout.setContentsMargins(12, 3, 6, 3)
        self.setLayout(layout)
        self.hide()

    def refresh(self) -> None:
        """Show the first warning that has not been dismissed."""
        if unread := self._unread():
            count = f" (1 of {len(unread)})" if len(unread) > 1 else ""
            other_way = ", or press Columns… in the start dialog" if "--column" in unread[0] else ""
            self.text.put(f"Warning{count}: {unread[0]}{other_way}")
        self.setVisible(bool(unread))

    def _unread(self) -> list[str]:
        status = self._bed.status
        return [warning for warning in status.warnings if warning not in self._read] if status else []

    def _dismiss(self) -> None:
        self._read.update(self._unread()[:1])
        self.refresh()
