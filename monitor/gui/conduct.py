"""What helps to run a test: timers, the protocol's prompt, and a breathing pacer."""

import math
import time

from drivers.errors import InputError
from drivers.markers import Phase
from monitor.gui.bed import BedState
from monitor.gui.qt import Qt, QtWidgets
from monitor.gui.theme import Label
from monitor.protocols import PROTOCOLS, TiltProtocol, find_protocol
from monitor.wording import clock

_BREATH_S = 4.0  # 15 a minute


class Timers(QtWidgets.QWidget):
    def __init__(self, bed: BedState, protocol: TiltProtocol | None) -> None:
        super().__init__()
        self._bed = bed
        self.choice = QtWidgets.QComboBox()
        self.choice.setFocusPolicy(Qt.NoFocus)
        self.choice.addItem("No protocol")
        for known in PROTOCOLS:
            self.choice.addItem(known.name, known)
        self.choice.addItem("From a file…")
        self.choice.textActivated.connect(self._chosen)
        if protocol:
            self._add(protocol)
        self.prompt, self.clocks = Label(), Label(style="font-size: 20px; font-weight: bold;")
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.prompt, self.choice, self.clocks):
            layout.addWidget(widget)

    def refresh(self) -> None:
        bed, protocol = self._bed, self.choice.currentData()
        phases = bed.phases or [Phase("supine", bed.start_s, bed.now_s)]
        phase = f"{phases[-1].name.capitalize()} {clock(bed.now_s - phases[-1].start_s)}   " * bool(bed.phases)
        self.clocks.put(f" {phase}Test {clock(bed.now_s - bed.start_s)}")
        text, left_s = (protocol.next_step(phases) if protocol else None) or ("", math.inf)
        if left_s <= 0:
            self.prompt.put(f"NOW: {text[:40]}", "background: white; color: black; font-size: 20px; padding: 0 8px;")
        else:
            self.prompt.put(text and f"{text[:40]} in {clock(left_s)}", "font-size: 16px;")

    def _add(self, protocol: TiltProtocol) -> None:
        if self.choice.findText(protocol.name) < 0 or protocol not in PROTOCOLS:
            self.choice.insertItem(1, protocol.name, protocol)
        self.choice.setCurrentText(protocol.name)

    def _chosen(self) -> None:
        if self.choice.currentIndex() == self.choice.count() - 1:
            self.choice.setCurrentIndex(0)
            if name := QtWidgets.QFileDialog.getOpenFileName(self, "Protocol", "", "TOML (*.toml)")[0]:
                try:
                    self._add(find_protocol(name))
                except InputError as error:
                    self._bed.tell(str(error))


class Pacer(QtWidgets.QProgressBar):
    def __init__(self) -> None:
        super().__init__()
        self.setAlignment(Qt.AlignCenter)
        self.setStyleSheet("QProgressBar { font-size: 22px; } QProgressBar::chunk { background: #1d4ed8; }")
        self.hide()

    def refresh(self) -> None:
        cycle = time.monotonic() % _BREATH_S / _BREATH_S
        self.setValue(round(50 - 50 * math.cos(2 * math.pi * cycle)))
        self.setFormat("Breathe in" if cycle < 0.5 else "Breathe out")
