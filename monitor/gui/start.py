"""The start dialog: a port, a file or the demo, without a terminal."""

from contextlib import suppress

import msgspec

from drivers.errors import InputError
from drivers.serial import PROTOCOLS, find_ports
from monitor.folders import data_folder
from monitor.gui import theme
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.theme import Label, button, row
from monitor.service.local import LocalService


class _Choice(msgspec.Struct):
    source: str = "demo"
    port: str = ""
    protocol: str = "tfm"
    file: str = ""


class StartDialog(QtWidgets.QDialog):
    """Accepted once `service` is running."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Presyncope monitor")
        self.setStyleSheet(theme.STYLE)
        self.service: LocalService | None = None
        self._memory = data_folder() / "start.json"
        last = _Choice()
        with suppress(OSError, msgspec.MsgspecError):
            last = msgspec.json.decode(self._memory.read_bytes(), type=_Choice)
        names = {"port": "Monitor a patient", "file": "Replay a file", "demo": "Simulated demo"}
        self.sources = {source: QtWidgets.QRadioButton(text) for source, text in names.items()}
        self.sources.get(last.source, self.sources["demo"]).setChecked(True)
        self.port, self.protocol, self.file = (
            QtWidgets.QComboBox(),
            QtWidgets.QComboBox(),
            QtWidgets.QLineEdit(last.file),
        )
        self.port.setEditable(True)
        self.port.addItems([port.device for port in find_ports()])
        self.port.setCurrentText(last.port or self.port.currentText())
        self.protocol.addItems(PROTOCOLS)
        self.protocol.setCurrentText(last.protocol)
        self.problem = Label()
        self.problem.setWordWrap(True)
        self.start = button("Start", None, self._start)
        self.start.setDefault(True)
        form = QtWidgets.QFormLayout(self)
        form.addRow(self.sources["port"], row(self.port, self.protocol, stretch=self.port))
        form.addRow(self.sources["file"], row(self.file, button("Browse…", None, self._browse)))
        for widget in (self.sources["demo"], self.problem, self.start):
            form.addRow(widget)
        self.resize(600, 220)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._check)

    def _browse(self) -> None:
        if name := QtWidgets.QFileDialog.getOpenFileName(self, "Recording", self.file.text())[0]:
            self.file.setText(name)
            self.sources["file"].setChecked(True)

    def _start(self) -> None:
        source = next(name for name, radio in self.sources.items() if radio.isChecked())
        choice = _Choice(source, self.port.currentText(), self.protocol.currentText(), self.file.text())
        if source != "demo" and not getattr(choice, source):
            self.problem.put(f"Choose a {source} first.")
            return
        with suppress(OSError):
            self._memory.parent.mkdir(parents=True, exist_ok=True)
            self._memory.write_bytes(msgspec.json.encode(choice))
        arguments = {"port": ["--port", choice.port, "--protocol", choice.protocol], "file": ["--", choice.file]}
        self.service = LocalService(arguments.get(source, ["--demo", "mixed"]))
        self.start.setEnabled(False)
        self.problem.put("Starting…")
        self._timer.start(50)

    def _check(self) -> None:
        try:
            if self.service and self.service.poll():
                self._timer.stop()
                self.accept()
        except InputError as error:
            self._timer.stop()
            self.service = None
            self.problem.put(str(error))
            self.start.setEnabled(True)
