"""The start dialog: a port, a file, a running test or the demo, without a terminal."""

import json
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

import msgspec

from drivers.errors import InputError
from drivers.serial import PROTOCOLS, find_ports
from drivers.serial.probe import Heard, listen
from drivers.simulator import SCENARIOS
from monitor import DISCLAIMER
from monitor.clinic.schedules import SCHEDULES, find_schedule
from monitor.gui import dialogs
from monitor.gui.panels.header import ScheduleChoice
from monitor.gui.qt import QtCore, QtWidgets
from monitor.gui.widgets import Label, apply_theme, row
from monitor.service.local import LocalService, usual_endpoint_is_free
from monitor.storage.folders import data_folder
from monitor.wire.access import Endpoint
from monitor.wire.messages import DEFAULT_ENDPOINT

_SOURCES = {
    "port": "Monitor a patient",
    "file": "Replay a file",
    "endpoint": "Join a running test",
    "scenario": "Simulated demo",
}
_BAUD_RATES = (4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400)
_LISTEN_S = 3.0  # at each baud rate: long enough for two beats
_POLL_MS, _RESCAN_MS = 30, 2000


class Choice(msgspec.Struct):
    """What the dialog remembers. `source` names the field that says where the beats come from."""

    source: str = "scenario"
    port: str = ""
    protocol: str = "tfm"
    baud: int | None = None
    tilt_protocol: str = ""
    file: str = ""
    endpoint: str = DEFAULT_ENDPOINT
    scenario: str = "mixed"

    @classmethod
    def recall(cls) -> "Choice":
        with suppress(OSError, ValueError, msgspec.MsgspecError):
            return msgspec.convert(json.loads((data_folder() / "start.json").read_bytes()), cls)
        return cls()

    def remember(self) -> None:
        with suppress(OSError):  # a read-only home is no reason not to start
            data_folder().mkdir(parents=True, exist_ok=True)
            (data_folder() / "start.json").write_text(json.dumps(msgspec.structs.asdict(self)))

    def arguments(self) -> list[str]:
        """For `presyncope serve`."""
        if self.source == "port":
            baud = ["--baud", str(self.baud)] if self.baud else []
            return ["--port", self.port, "--protocol", self.protocol, *baud]
        return ["--", self.file] if self.source == "file" else ["--demo", self.scenario]


def _listen_in_background(port: str) -> Future[list[Heard]]:
    """On a daemon thread, so that closing the dialog need not wait for every baud rate."""
    attempts: Future[list[Heard]] = Future()

    def run() -> None:
        try:
            attempts.set_result(list(listen(port, _LISTEN_S)))
        except (InputError, OSError) as error:
            attempts.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return attempts


class StartDialog(QtWidgets.QDialog):
    """Accepted once there is an `endpoint` to show; `service` is set if the dialog started one."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Presyncope monitor")
        apply_theme(self)
        self.endpoint = ""
        self.service: LocalService | None = None
        self._listening: Future[list[Heard]] | None = None

        self.sources = {source: QtWidgets.QRadioButton(text) for source, text in _SOURCES.items()}
        self.port, self.protocol, self.baud, self.scenario = (QtWidgets.QComboBox() for _ in range(4))
        self.port.setEditable(True)  # pyserial also opens URLs, which no list can hold
        self.protocol.addItems(PROTOCOLS)
        self.baud.addItem("Its usual baud rate")
        for baud in _BAUD_RATES:
            self.baud.addItem(f"{baud} baud", baud)
        self.protocol.activated.connect(lambda: self.baud.setCurrentIndex(0))
        self.scenario.addItems(SCENARIOS)
        self.tilt_protocol = ScheduleChoice()
        self.file, self.running = QtWidgets.QLineEdit(), QtWidgets.QLineEdit()
        self.detect, self.start = self._button("Detect", self._detect), self._button("Start", self._start)
        self.start.setDefault(True)
        self.ports_found, self.message = Label(look="dim", elastic=True), Label()
        self.message.setWordWrap(True)
        self.tilt_protocol.refused.connect(self._complain)

        self._lay_out()
        self._scan_ports()
        self._fill_in(Choice.recall())
        self._select_source_on_use()
        for interval_ms, act in ((_POLL_MS, self._poll), (_RESCAN_MS, self._scan_ports)):
            timer = QtCore.QTimer(self)
            timer.timeout.connect(act)
            timer.start(interval_ms)
            self.finished.connect(timer.stop)

    @property
    def choice(self) -> Choice:
        tilt = self.tilt_protocol.schedule
        return Choice(
            source=next(source for source, radio in self.sources.items() if radio.isChecked()),
            port=self.port.currentText().strip(),
            protocol=self.protocol.currentText(),
            baud=self.baud.currentData(),
            tilt_protocol="" if not tilt else tilt.name if tilt in SCHEDULES else str(self.tilt_protocol.file),
            file=self.file.text().strip().strip('"'),  # Windows copies a path with its quotes
            endpoint=self.running.text().strip(),
            scenario=self.scenario.currentText(),
        )

    def _lay_out(self) -> None:
        fields = QtWidgets.QGridLayout()
        fields.setSpacing(10)
        fields.setColumnStretch(1, 1)
        for line, (caption, field) in enumerate(
            (
                (self.sources["port"], row(self.port)),
                (Label(), row(self.ports_found)),
                (Label(), row(self.protocol, self.baud, self.detect)),
                (self.sources["file"], row(self.file, self._button("Browse…", self._browse))),
                (self.sources["endpoint"], row(self.running)),
                (self.sources["scenario"], row(self.scenario)),
                (Label("Tilt protocol", "dim"), row(self.tilt_protocol)),
            )
        ):
            fields.addWidget(caption, line, 0)
            fields.addLayout(field, line, 1)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(24, 20, 24, 16)
        layout.setSpacing(12)
        layout.addWidget(Label("Presyncope monitor", "huge"))
        layout.addLayout(fields)
        layout.addWidget(self.message, 1)
        layout.addWidget(self.start)
        layout.addWidget(Label(DISCLAIMER, "dim"))
        self.resize(720, self.sizeHint().height() + 20)

    def _fill_in(self, choice: Choice) -> None:
        self.sources.get(choice.source, self.sources["scenario"]).setChecked(True)
        self.port.setCurrentText(choice.port or self.port.currentText())
        self.protocol.setCurrentText(choice.protocol)
        self.baud.setCurrentIndex(max(self.baud.findData(choice.baud), 0))
        self.file.setText(choice.file)
        self.running.setText(choice.endpoint)
        self.scenario.setCurrentText(choice.scenario)
        if choice.tilt_protocol.endswith(".toml"):
            self.tilt_protocol.load(Path(choice.tilt_protocol))
        elif choice.tilt_protocol:
            with suppress(InputError):
                self.tilt_protocol.select(find_schedule(choice.tilt_protocol))

    def _select_source_on_use(self) -> None:
        """Whoever types a port means to monitor it, and must not get the demo."""
        typed_port = self.port.findChild(QtWidgets.QLineEdit).textEdited
        for source, signals in {
            "port": (typed_port, self.port.activated, self.protocol.activated, self.detect.clicked),
            "file": (self.file.textEdited,),
            "endpoint": (self.running.textEdited,),
            "scenario": (self.scenario.activated,),
        }.items():
            for signal in signals:
                signal.connect(self.sources[source].click)

    def _button(self, text: str, act: Callable[[], None]) -> QtWidgets.QPushButton:
        button = QtWidgets.QPushButton(text)
        button.setAutoDefault(False)
        button.clicked.connect(act)
        return button

    def _scan_ports(self) -> None:
        """Again and again, because an adapter is often plugged in after the program has started."""
        ports = find_ports()
        devices = [port.device for port in ports]
        if devices != [self.port.itemText(index) for index in range(self.port.count())]:
            typed = self.port.currentText()
            self.port.clear()
            self.port.addItems(devices)
            self.port.setCurrentText(typed or self.port.currentText())
        found = ", ".join(p.device if p.description == "n/a" else f"{p.device} ({p.description})" for p in ports)
        self.ports_found.put(f"Found: {found}" if ports else "No serial port was found")

    def _browse(self) -> None:
        def take(path: Path) -> None:
            self.file.setText(str(path))
            self.sources["file"].setChecked(True)

        dialogs.ask_existing_file(self, "A recording", take, near=self.file.text())

    def _detect(self) -> None:
        if not (port := self.choice.port):
            self._complain("Choose a port first.")
            return
        self._wait(f"Listening on {port}…")
        self._listening = _listen_in_background(port)

    def _start(self) -> None:
        choice = self.choice
        if not getattr(choice, choice.source):
            self._complain(f"Choose the {choice.source} first.")
            return
        if choice.source == "port" and not usual_endpoint_is_free():
            self._complain("A test or a replay seems to be running on this computer. Join it, or end it first.")
            return
        choice.remember()
        if choice.source != "endpoint":
            self.service = LocalService(choice.arguments())
            self._wait("Starting…")
            return
        try:
            self.endpoint = str(Endpoint.parse(choice.endpoint))
        except InputError as error:
            self._complain(str(error))
        else:
            self.accept()

    def _poll(self) -> None:
        try:
            if self._listening and self._listening.done():
                listening, self._listening = self._listening, None
                self._take_detection(listening.result())
            if self.service and (endpoint := self.service.poll()):
                self.endpoint = endpoint
                self.accept()
        except (InputError, OSError) as error:
            self.service = None
            self._complain(str(error))

    def _take_detection(self, attempts: list[Heard]) -> None:
        protocol, baud = attempts[-1].protocol, attempts[-1].baud
        if protocol:
            self.protocol.setCurrentText(protocol)
            self.baud.setCurrentIndex(max(self.baud.findData(baud), 0))
            self._say(f"Beats are coming in as {protocol}, at {baud} baud.", "strong", busy=False)
        elif any(heard.size for heard in attempts):
            self._complain("The port sends something, but no beats in a known protocol.")
        else:
            self._complain("The port is silent. Is the device measuring, and its cable plugged in?")

    def _wait(self, text: str) -> None:
        self._say(text, "strong", busy=True)

    def _complain(self, text: str) -> None:
        self._say(text, "problem", busy=False)

    def _say(self, text: str, look: str, *, busy: bool) -> None:
        self.message.put(text, look)
        self.start.setEnabled(not busy)
        self.detect.setEnabled(not busy)
