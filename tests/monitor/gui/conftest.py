"""Real windows on real services. Qt is imported late, so that the tests of plain state run without it."""

import pytest

from monitor.wire.commands import Play, Seek


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)


@pytest.fixture(autouse=True)
def _brisk_service(monkeypatch):
    """Most of a test would go on waiting for the first status."""
    monkeypatch.setattr("monitor.service.loop._GRACE_S", 0.0)
    monkeypatch.setattr("monitor.service.loop._STATUS_S", 0.1)


@pytest.fixture
def jobs_in_this_process(monkeypatch):
    """The window's `report` and `analyze` are the real commands, without the seconds that a new Python takes."""
    from typer.testing import CliRunner

    from monitor.cli.app import build_app
    from monitor.gui.exports.jobs import Jobs, Outcome
    from monitor.gui.qt import QtCore

    def run(_, arguments, then):
        result = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        QtCore.QTimer.singleShot(0, lambda: then(Outcome(result.stdout.strip())))

    monkeypatch.setattr(Jobs, "run", run)


class Operator:
    """Works a window as a person would, and reads what it shows."""

    def __init__(self, window, qtbot, until):
        self.window, self.until, self._qtbot = window, until, qtbot
        self.view, self.bed = window.views[0], window.beds[0]

    @property
    def banner(self):
        return self.view.banner.message

    @property
    def notice(self):
        return self.window.notice.text()

    @property
    def values(self):
        return [readout.figures.main.value for readout in self.view.chart.readouts]

    @property
    def markers(self):
        return [marker.text for marker in self.bed.markers]

    @property
    def patient(self):
        return self.view.header.identity.patient.text()

    @property
    def prompt(self):
        return self.view.header.prompt.text()

    def click_history(self, text, link):
        """In the row of the history that has one text, click the cell that has another."""
        history = self.view.history
        if history.isHidden():
            self.press("H")
        history.refresh()
        columns = range(history.columnCount())
        rows = [[history.item(row, column).text() for column in columns] for row in range(history.rowCount())]
        row = next(index for index, cells in enumerate(rows) if text in cells)
        history.cellClicked.emit(row, rows[row].index(link))

    def press(self, keys):
        from monitor.gui.qt import QtGui, QtWidgets

        QtWidgets.QApplication.setActiveWindow(self.window)
        self._qtbot.keySequence(self._keyboard_owner(), QtGui.QKeySequence(keys))

    def type(self, text):
        """Key by key. A tab moves to the next field, and a line's end is Enter."""
        from monitor.gui.qt import Qt, QtWidgets

        QtWidgets.QApplication.setActiveWindow(self.window)
        for letter in text:
            self._qtbot.keyClick(self._keyboard_owner(), {"\t": Qt.Key_Tab, "\n": Qt.Key_Return}.get(letter, letter))

    def _keyboard_owner(self):
        from monitor.gui.qt import QtWidgets

        return QtWidgets.QApplication.activePopupWidget() or QtWidgets.QApplication.focusWidget() or self.window

    def dialog(self):
        stage = self.window.pages.currentWidget().stage
        self.until(lambda: stage.dialog)
        return stage.dialog

    def answer(self, text):
        from monitor.gui.qt import QtWidgets

        next(button for button in self.dialog().findChildren(QtWidgets.QPushButton) if text in button.text()).click()

    def name_path(self, path):
        from monitor.gui.qt import QtWidgets

        dialog = self.dialog()
        dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def pick(self, menu, text):
        next(entry for entry in menu.actions() if text in entry.text()).trigger()
        menu.close()

    def pause_at(self, time_s):
        self.bed.client.request(Play(playing=False))
        self.bed.client.request(Seek(time_s))
        self.arrive(time_s)

    def arrive(self, time_s):
        """Wait for a paused replay to stand at a time, or at its end, with all its beats drawn."""

        def arrived():
            status = self.bed.status
            there = abs(status.time_s - min(time_s, status.replay.end_s)) < 0.5
            return there and not status.replay.seeking and len(self.bed.beats) == status.beats

        self.until(arrived)
        self.view.refresh()
        self.view.redraw()


@pytest.fixture
def open_window(qtbot, until, monkeypatch):
    """A window turns every exception into an alarm, so no test may end with that alarm unseen."""
    from monitor.gui.state.alarms import DISPLAY_FAULT
    from monitor.gui.window import Window

    monkeypatch.setattr("monitor.gui.window._FRAME_MS", 10)
    windows = []

    def open_on(*endpoints, **options):
        windows.append(window := Window([str(endpoint) for endpoint in endpoints], **options))
        window.resize(1366, 768)  # Qt's own screen for tests is smaller than any in a lab
        window.show()
        until(lambda: all(bed.status for bed in window.beds))
        return Operator(window, qtbot, until)

    yield open_on
    for window in reversed(windows):
        window.grab()
        window.release()
        window.close()
        window.deleteLater()
    assert not any(bed.alarms.holds(DISPLAY_FAULT) for window in windows for bed in window.beds)


@pytest.fixture
def replay(serve, open_window):
    """A window on a simulated test or a file, paused at a time."""

    def open_at(time_s, **plan):
        plan = plan if {"file", "demo"} & set(plan) else {"demo": "mixed", **plan}
        service = serve(speed=1, hold=True, **plan)
        operator = open_window(service.endpoint)
        operator.service = service
        operator.pause_at(time_s)
        return operator

    return open_at


@pytest.fixture
def live(serve, device, listen, open_window, until):
    """A window that has joined a live test after its first 90 s, whose device clock began at 1,000 s."""
    service = serve(port=device.port, protocol="table")
    device.write("time_s,rri_ms,sbp_mmhg,dbp_mmhg\n")
    device.write("".join(f"{1000 + n},{1000 + n % 7},{120 + n % 5},{70 + n % 3}\n" for n in range(91)))
    early = listen(service.endpoint)
    early.until(lambda: early.status and early.status.beats == 91)
    operator = open_window(service.endpoint)
    operator.service = service
    until(lambda: len(operator.bed.beats) == operator.bed.status.beats == 91)
    operator.view.redraw()
    return operator
