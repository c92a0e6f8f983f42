"""The part of the start dialog that says where the beats come from."""

from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from drivers.serial import PROTOCOLS, find_ports
from drivers.serial.probe import Heard, listen
from drivers.simulator import SCENARIOS
from monitor.clinic.schedules import SCHEDULES, find_schedule
from monitor.gui import dialogs
from monitor.gui.panels.header import ScheduleChoice
from monitor.gui.path_box import PathBox, plain_button
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.remembered import Remembered
from monitor.gui.start.background import Background
from monitor.gui.widgets import Label, row
from monitor.service.options import ServiceOptions
from monitor.wire.messages import DEFAULT_ENDPOINT

_SOURCES = {
    "port": "Monitor by cable",
    "streams": "Monitor over LSL",
    "file": "Replay a file",
    "endpoint": "Join a running test",
    "scenario": "Simulated demo",
}
_BAUD_RATES = (4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400)
_LISTEN_S = 3.0  # at each baud rate: long enough for two beats
_RESCAN_MS = 2000
_STREAMS_PX = 76  # three lines


class Choice(Remembered):
    """What the dialog remembers, which is never the patient. `source` names the field that gives the beats."""

    file_name = "start.json"
    source: str = "scenario"
    port: str = ""
    protocol: str = "tfm"
    baud: int | None = None
    tilt_protocol: str = ""
    file: str = ""
    endpoint: str = DEFAULT_ENDPOINT
    scenario: str = "mixed"
    streams: list[str] = []  # noqa: RUF012 (msgspec copies it)

    @property
    def is_live(self) -> bool:
        """Whether it starts a test of a real patient."""
        return self.source in ("port", "streams")

    def options(self) -> ServiceOptions:
        """For the service of any source but a running test, which needs none."""
        match self.source:
            case "port":
                return ServiceOptions(port=self.port, protocol=self.protocol, baud=self.baud)
            case "streams":
                return ServiceOptions(lsl=self.streams)
            case "file":
                return ServiceOptions(file=Path(self.file))
        return ServiceOptions(demo=self.scenario)


def file_kinds() -> str:
    """The file chooser's filters: every format that can be read, then each by itself, then any file at all."""
    from drivers.formats import FORMATS

    kinds: dict[str, tuple[str, ...]] = {"Recordings of this monitor": ("*.sqlite",)}
    for known in FORMATS:
        name = known.name.removeprefix("a ").removeprefix("an ")
        kinds[name[0].upper() + name[1:]] = tuple(f"*{suffix}" for suffix in known.suffixes)
    every = dict.fromkeys(pattern for patterns in kinds.values() for pattern in patterns)
    filters = {"All known formats": tuple(every), **dict(sorted(kinds.items())), "All files": ("*",)}
    return ";;".join(f"{name} ({' '.join(patterns)})" for name, patterns in filters.items() if patterns)


def _find_streams() -> dict[str, str]:
    """A description for each name. One name takes all the streams that have it."""
    from drivers.lsl import find_streams

    found: dict[str, list[str]] = {}
    for stream in find_streams():
        found.setdefault(stream.name, []).append(str(stream))
    return {name: "; ".join(lines) for name, lines in found.items()}


class Sources(QtWidgets.QWidget):
    """A radio button for each source, beside its fields. Using a field selects its source.

    It emits `waiting` when a search begins, and `found` or `refused` when one ends, each with a sentence to show.
    """

    changed = QtCore.pyqtSignal()
    columns_wanted = QtCore.pyqtSignal()
    waiting, found, refused = QtCore.pyqtSignal(str), QtCore.pyqtSignal(str), QtCore.pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.radios = {source: QtWidgets.QRadioButton(text) for source, text in _SOURCES.items()}
        self.port, self.protocol, self.baud, self.scenario = (QtWidgets.QComboBox() for _ in range(4))
        self.port.setEditable(True)  # pyserial also opens URLs, which no list can hold
        self.ports_found = Label(look="dim", elastic=True)
        self.protocol.addItems(PROTOCOLS)
        self.baud.addItem("Usual baud rate")
        for baud in _BAUD_RATES:
            self.baud.addItem(f"{baud} baud", baud)
        self.protocol.activated.connect(lambda: self.baud.setCurrentIndex(0))
        self.streams = QtWidgets.QListWidget()
        self.streams.setFixedHeight(_STREAMS_PX)
        self.streams.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.streams.setSelectionMode(QtWidgets.QListWidget.NoSelection)
        self.file, self.running = PathBox(self._browse), QtWidgets.QLineEdit()
        self.scenario.addItems(SCENARIOS)
        self.tilt_protocol = ScheduleChoice()
        self.tilt_protocol.refused.connect(self.refused)
        self.detect, self.search = plain_button("Detect", self._detect), plain_button("Search", self._search)
        self.columns = plain_button("Columns…", self._want_columns)
        self._background = Background(self, lambda error: self.refused.emit(str(error)))
        self._rescan = QtCore.QTimer(self)
        self._rescan.timeout.connect(self._scan_ports)

        self._lay_out()
        self._scan_ports()
        self._fill_in(Choice.recall())
        self._select_source_on_use()

    @property
    def choice(self) -> Choice:
        """What the fields say now."""
        tilt, streams = self.tilt_protocol.schedule, map(self.streams.item, range(self.streams.count()))
        return Choice(
            source=next(source for source, radio in self.radios.items() if radio.isChecked()),
            port=self.port.currentText().strip(),
            protocol=self.protocol.currentText(),
            baud=self.baud.currentData(),
            tilt_protocol="" if not tilt else tilt.name if tilt in SCHEDULES else str(self.tilt_protocol.file),
            file=self.file.text(),
            endpoint=self.running.text().strip(),
            scenario=self.scenario.currentText(),
            streams=[item.data(Qt.UserRole) for item in streams if item and item.checkState() == Qt.Checked],
        )

    def showEvent(self, _: object) -> None:
        """An adapter is often plugged in after the program has started, so the ports are listed again and again."""
        self._rescan.start(_RESCAN_MS)

    def hideEvent(self, _: object) -> None:
        """See `showEvent`."""
        self._rescan.stop()

    def _lay_out(self) -> None:
        streams = row(self.streams, self.search, stretch=self.streams)
        streams.setAlignment(self.search, Qt.AlignTop)
        port = QtWidgets.QVBoxLayout()
        port.setSpacing(6)
        for line in (row(self.port), row(self.protocol, self.baud, self.detect), row(self.ports_found)):
            port.addLayout(line)
        fields = {
            "port": port,
            "streams": streams,
            "file": row(self.file, self.columns, stretch=self.file),
            "endpoint": row(self.running),
            "scenario": row(self.scenario),
        }
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(14)
        grid.setColumnStretch(1, 1)
        for number, (source, field) in enumerate(fields.items()):
            grid.addWidget(self.radios[source], number, 0, Qt.AlignTop)
            grid.addLayout(field, number, 1)
        grid.setRowStretch(len(fields), 1)

    def _fill_in(self, choice: Choice) -> None:
        self.radios.get(choice.source, self.radios["scenario"]).setChecked(True)
        self.port.setCurrentText(choice.port or self.port.currentText())
        self.protocol.setCurrentText(choice.protocol)
        self.baud.setCurrentIndex(max(self.baud.findData(choice.baud), 0))
        self._list_streams({name: name for name in choice.streams}, choice.streams)
        self.file.put(choice.file)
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
            "port": (typed_port, self.port.activated, self.protocol.activated),
            "streams": (self.streams.itemClicked,),
            "file": (self.file.box.textEdited,),
            "endpoint": (self.running.textEdited,),
            "scenario": (self.scenario.activated,),
        }.items():
            self.radios[source].clicked.connect(self.changed)
            for signal in signals:
                signal.connect(self.radios[source].click)

    def _scan_ports(self) -> None:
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
            self.file.put(path)
            self.radios["file"].click()

        dialogs.ask_existing_file(self, "A file to replay", take, near=self.file.text(), kinds=file_kinds())

    def _want_columns(self) -> None:
        self.radios["file"].click()
        self.columns_wanted.emit()

    def _detect(self) -> None:
        self.radios["port"].click()
        if not (port := self.choice.port):
            self.refused.emit("Choose a port first.")
            return
        self.waiting.emit(f"Listening on {port}…")
        self._background.run(lambda: list(listen(port, _LISTEN_S)), self._take_detection)

    def _take_detection(self, attempts: list[Heard]) -> None:
        protocol, baud = attempts[-1].protocol, attempts[-1].baud
        if protocol:
            self.protocol.setCurrentText(protocol)
            self.baud.setCurrentIndex(max(self.baud.findData(baud), 0))
            self.found.emit(f"Beats are coming in as {protocol}, at {baud} baud.")
        elif any(heard.size for heard in attempts):
            self.refused.emit("The port sends something, but no beats in a known protocol.")
        else:
            self.refused.emit("The port is silent. Is the device measuring, and its cable plugged in?")

    def _search(self) -> None:
        """Only when asked, since a search is a broadcast on the hospital's network."""
        self.radios["streams"].click()
        self.waiting.emit("Searching for Lab Streaming Layer streams…")
        self._background.run(_find_streams, self._take_streams)

    def _take_streams(self, found: dict[str, str]) -> None:
        """Nothing is ticked by itself: a stream on the network may be the next room's patient."""
        ticked = self.choice.streams
        self._list_streams({name: f"{name} (not found now)" for name in ticked} | found, ticked)
        if found:
            self.found.emit("Tick each stream that belongs to this patient.")
        else:
            self.refused.emit("No stream was found. Is the amplifier's LSL connector running?")

    def _list_streams(self, described: dict[str, str], ticked: list[str]) -> None:
        self.streams.clear()
        for name, text in described.items():
            item = QtWidgets.QListWidgetItem(text, self.streams)
            item.setData(Qt.UserRole, name)
            item.setCheckState(Qt.Checked if name in ticked else Qt.Unchecked)
        if not described:
            QtWidgets.QListWidgetItem("Search lists the streams on the network.", self.streams).setFlags(Qt.NoItemFlags)
