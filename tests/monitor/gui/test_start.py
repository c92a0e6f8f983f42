import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from monitor.gui.start import StartDialog


@pytest.fixture
def dialog(qtbot, monkeypatch):
    monkeypatch.setattr("monitor.service.local.DEFAULT_ENDPOINT", "tcp://127.0.0.1:0")
    dialog = StartDialog()
    qtbot.addWidget(dialog)
    dialog.show()
    yield dialog
    if dialog.service:
        dialog.service.stop()


def test_it_detects_a_ports_protocol_starts_the_test_and_remembers(dialog, device, open_window, qtbot, until):
    dialog.port.clearEditText()
    qtbot.keyClicks(dialog.port.lineEdit(), device.port)
    dialog.tilt_protocol.setCurrentText("Italian")
    dialog.detect.click()

    def detected():
        device.write("time_s,rri_ms\n1,800\n2,810\n3,820\n")
        return dialog.start.isEnabled()

    until(detected)
    assert dialog.protocol.currentText() == "table"
    dialog.start.click()
    until(dialog.result)
    operator = open_window(dialog.endpoint, service=dialog.service)
    assert operator.bed.status.source == f"{device.port} (table)"
    operator.window.close()
    operator.answer("Stop the test")
    assert dialog.service.exit_status == 0

    qtbot.addWidget(again := StartDialog())
    assert again.choice == dialog.choice
    assert (again.choice.source, again.choice.tilt_protocol) == ("port", "Italian")


def test_it_explains_a_failure_and_lets_the_operator_try_again(dialog, serve, qtbot, until, monkeypatch):
    dialog.sources["file"].click()
    dialog.start.click()
    assert dialog.message.text() == "Choose the file first."
    dialog.file.setText('"missing.csv"')
    dialog.start.click()
    until(lambda: dialog.message.text().startswith("missing.csv: no such file"))

    endpoint = str(serve(demo="negative").endpoint)
    monkeypatch.setattr("monitor.service.local.DEFAULT_ENDPOINT", endpoint)
    qtbot.keyClicks(dialog.port.lineEdit(), "no-such-port")
    dialog.start.click()
    assert "Join it" in dialog.message.text()

    dialog.running.clear()
    qtbot.keyClicks(dialog.running, endpoint)
    dialog.start.click()
    assert (dialog.result(), dialog.endpoint, dialog.service) == (StartDialog.Accepted, endpoint, None)
