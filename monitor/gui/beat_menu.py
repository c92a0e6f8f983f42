"""The menu on a beat of a replay: exclude it, correct it, or undo."""

from functools import partial
from math import isnan

from drivers.signals import SIGNALS, Signal
from monitor.clinic.wording import clock, figure
from monitor.gui import dialogs
from monitor.gui.qt import Qt, QtWidgets
from monitor.gui.state.bed import BedState
from monitor.wire.commands import EditBeat, UndoEdit


class BeatMenu(QtWidgets.QMenu):
    """With no beat under the pointer, only the undoing is on offer."""

    def __init__(self, page: QtWidgets.QWidget, bed: BedState, beat: dict[str, float] | None) -> None:
        super().__init__(page)
        self.setAttribute(Qt.WA_DeleteOnClose)
        self._page = page
        self._bed = bed
        if beat:
            time_s = beat["time_s"]
            signals = [signal for key, signal in SIGNALS.items() if bed.measures(key)]
            self._offer(f"Exclude the beat at {clock(time_s)}", time_s, signals)
            self.addSeparator()
            for signal in signals:
                self._offer(f"Exclude its {signal.label}", time_s, [signal])
            self.addSeparator()
            for signal in signals:
                value = beat[signal.key]
                text = f"Correct its {signal.label} ({figure(value)} {bed.beats.unit(signal.key, beat)})…"
                self.addAction(text, partial(self._ask, time_s, signal, value))
            self.addSeparator()
        self.addAction("Undo the last edit", partial(bed.send, UndoEdit()))

    def _offer(self, text: str, time_s: float, excluded: list[Signal]) -> None:
        self.addAction(text, partial(self._bed.send, EditBeat(time_s, {signal.key: None for signal in excluded})))

    def _ask(self, time_s: float, signal: Signal, old: float) -> None:
        bed = self._bed
        dialogs.ask_number(
            self._page,
            "Correct a value",
            f"{signal.label} at {clock(time_s)} ({bed.beats.unit(signal.key, bed.beats.near(time_s, 0))}):",
            signal.lowest if isnan(old) else old,
            (signal.lowest, signal.highest),
            lambda value: bed.send(EditBeat(time_s, {signal.key: value})),
        )
