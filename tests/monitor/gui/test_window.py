import shutil
import sys

import numpy as np
import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from drivers.markers import Phase
from monitor.gui.qt import Qt, QtCore, QtWidgets
from monitor.gui.start import StartDialog
from monitor.gui.trends import thin
from monitor.gui.window import Window
from monitor.protocols import find_protocol
from monitor.service.local import LocalService


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)


@pytest.fixture
def window_on(qtbot, until):
    windows = []

    def open_window(*endpoints, **options):
        windows.append(window := Window([str(endpoint) for endpoint in endpoints], **options))
        window.show()
        window.activateWindow()
        until(lambda: window.isActiveWindow() and all(bed.status for bed in window.beds))
        return window

    yield open_window
    for window in windows:
        window.release()
        window.close()


def test_keys_mark_pause_the_audio_and_acknowledge(qtbot, until, serve, window_on):
    window = window_on(serve(demo="cardioinhibitory", speed=1e6, hold=True).endpoint)
    bed, view = window.beds[0], window.views[0]
    until(
        lambda: bed.status.state == "ended" and bed.count == bed.status.beats and "HIGH" in view.banner.headline.text()
    )
    until(lambda: window.speaker.sounding == "high" and view.heading.origin.text() == "SIMULATED")
    qtbot.keyClick(window, Qt.Key_M)
    until(lambda: "AUDIO PAUSED" in view.audio.text() and window.speaker.sounding is None)
    qtbot.keyClick(window, Qt.Key_A)
    until(lambda: "HIGH" not in view.banner.headline.text())
    qtbot.keyClick(window, Qt.Key_S)
    until(lambda: bed.markers[-1].text == "Symptoms")
    assert "service_fault" not in [alarm.name for alarm in bed.alarms()]


def test_the_slider_seeks_and_a_lost_link_blanks_the_values(qtbot, until, serve, window_on):
    service = serve(demo="mixed", speed=1, hold=True)
    window = window_on(service.endpoint)
    view = window.views[0]
    until(lambda: view.replay_bar.jump.count() > 3 and view.replay_bar.slider.maximum() > 300)
    view.replay_bar.slider.setValue(300)
    until(lambda: view.bed.count > 300 and "base" in view.readouts[0].texts[3] and view.readouts[0].texts[1] != "--")
    service.stop()
    until(lambda: "No link" in view.banner.headline.text() and view.readouts[0].texts[1] == "--")
    assert window.speaker.sounding == "high"


def test_an_alarm_on_another_bed_is_seen_and_heard(qtbot, until, serve, window_on):
    calm = serve(demo="negative", speed=1, bed="calm")
    window = window_on(calm.endpoint, serve(demo="cardioinhibitory", speed=1e6, hold=True, bed="other").endpoint)
    qtbot.mouseClick(window.tiles[0], Qt.LeftButton)
    assert window.pages.currentWidget() is window.views[0]
    until(lambda: "other:" in window.elsewhere.text() and window.speaker.sounding == "high")


def test_a_waveform_source_shows_strips_and_relative_stroke_volume(until, serve, window_on):
    window = window_on(serve(demo="negative", waveforms=True).endpoint)
    view = window.views[0]
    until(lambda: view.strips.isVisible() and len(view.bed.waves) == 3 and "relative" in view.readouts[3].texts[0])
    assert view.bed.alarms() == []


def test_an_exception_in_a_slot_shows_as_a_fault(until, serve, window_on):
    window = window_on(serve(demo="negative", speed=1).endpoint)
    sys.excepthook(ValueError, ValueError(), None)
    until(lambda: "Monitor fault" in window.views[0].banner.headline.text())


def test_closing_a_live_test_asks_first(until, device, window_on, monkeypatch):
    service = LocalService(["--port", device.port, "--protocol", "tfm", "--publish", "tcp://127.0.0.1:0"])
    window = window_on(service.wait_ready(), service=service)
    monkeypatch.setattr("monitor.gui.theme.message", lambda *_: None)
    assert not window.close()
    monkeypatch.setattr("monitor.gui.theme.message", lambda *_: "Stop the test")
    assert window.close()
    assert service.exit_status == 0


def test_a_replay_can_be_read_edited_annotated_and_exported(qtbot, until, window_on, simulated, tmp_path, monkeypatch):
    service = LocalService([shutil.copy(simulated, tmp_path), "--speed=1e6", "--publish=tcp://127.0.0.1:0"])
    window = window_on(service.wait_ready(), service=service)
    view = window.views[0]
    until(lambda: view.bed.status.state == "ended" and view.bed.count == view.bed.status.beats)
    monkeypatch.setattr(QtWidgets.QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    monkeypatch.setattr(QtWidgets.QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a.png"), ""))
    monkeypatch.setattr(QtWidgets.QInputDialog, "getText", lambda *_: ("<b>pale", True))
    qtbot.keyClick(window, Qt.Key_N)
    until(lambda: view.bed.markers[-1].text == "Note: <b>pale")
    for key in (Qt.Key_S, Qt.Key_E):
        qtbot.keyClick(window, key, Qt.ControlModifier)
    until(lambda: "Written" in window.notice.text())
    assert {"a.png", "simulated_cardioinhibitory.beats.csv"} <= {path.name for path in tmp_path.iterdir()}
    qtbot.mouseMove(view.trends, QtCore.QPoint(200, 50))
    until(lambda: "SampEn" in window.notice.text())
    view.trends.customContextMenuRequested.emit(QtCore.QPoint(200, 50))
    QtWidgets.QApplication.activePopupWidget().actions()[0].trigger()
    QtWidgets.QApplication.activePopupWidget().close()
    until(lambda: "edit" in [place.kind for place in view.bed.outline])


def test_the_start_dialog_explains_a_failure_and_remembers_the_choice(qtbot, until):
    dialog = StartDialog()
    dialog.sources["file"].click()
    dialog.file.setText("missing.csv")
    dialog.start.click()
    until(lambda: "no such file" in dialog.problem.text())
    again = StartDialog()
    assert (again.sources["file"].isChecked(), again.file.text()) == (True, "missing.csv")


def test_thinning_keeps_extremes_and_gaps():
    time_s, values = np.r_[0:5000, 5010:9000].astype(float), np.zeros(8990)
    values[1234] = 7
    _, thinned = thin(time_s, values, 500)
    assert (len(thinned) < 520, np.nanmax(thinned), np.isnan(thinned).sum()) == (True, 7, 1)


def test_a_labs_own_protocol_prompts_for_the_next_step(tmp_path):
    (tmp_path / "lab.toml").write_text('name = "Lab"\n[[step]]\nphase = "tilt"\nminutes = 2\nthen = "Down"\n')
    phases = [Phase("supine", 0, 60), Phase("tilt", 60, 150)]
    assert find_protocol(str(tmp_path / "lab.toml")).next_step(phases) == ("Down", 30)
