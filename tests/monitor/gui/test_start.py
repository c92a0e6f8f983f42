import os
import shutil
import subprocess
import sys
from datetime import date
from functools import partial
from pathlib import Path

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from drivers.errors import InputError
from drivers.lsl import find_streams
from monitor.clinic.case import Case, Patient
from monitor.gui import widgets
from monitor.gui.exports.report_form import ReportForm
from monitor.gui.qt import Qt, QtCore, QtGui
from monitor.gui.start import StartDialog
from monitor.gui.start.columns import ColumnsForm
from monitor.gui.start.sources import file_kinds
from monitor.gui.starting import StartingBox
from monitor.inputs import save_case
from monitor.recording.layout import recordings_folder
from monitor.service.local import LocalService
from monitor.service.options import ServiceOptions
from monitor.storage.folders import data_folder

RECORDING = Path(__file__).parents[1] / "recording/simulated_version_1.sqlite"


@pytest.fixture
def open_dialog(qtbot, monkeypatch):
    monkeypatch.setattr("monitor.service.local.DEFAULT_ENDPOINT", "tcp://127.0.0.1:0")
    dialogs = []

    def open_one():
        dialogs.append(dialog := StartDialog())
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog

    yield open_one
    for dialog in dialogs:
        dialog.jobs.finish()
        if dialog.service:
            dialog.service.stop()


def choose(box, text):
    box.setCurrentText(text)
    assert box.currentText() == text
    box.activated.emit(box.currentIndex())


def test_it_detects_a_protocol_starts_with_a_patient_and_remembers_all_but_the_patient(
    open_dialog, device, open_window, qtbot, until
):
    sources = (dialog := open_dialog()).sources
    sources.port.clearEditText()
    qtbot.keyClicks(sources.port.lineEdit(), device.port)
    sources.tilt_protocol.setCurrentText("Italian")
    sources.detect.click()

    def detected():
        device.write("time_s,rri_ms\n1,800\n2,810\n3,820\n")
        return dialog.start.isEnabled()

    until(detected)
    assert sources.protocol.currentText() == "table"
    dialog.patient.fill(Patient(name="Ada Example", born=date(1980, 3, 24)))
    dialog.patient.height_cm.setText("1.70")
    dialog.start.click()
    assert "Height" in dialog.message.text()
    dialog.start.click()
    until(dialog.result)

    operator = open_window(dialog.endpoint, service=dialog.service)
    until(lambda: operator.bed.case)
    assert operator.bed.status.source == f"{device.port} (table)"
    assert operator.bed.case.patient == Patient(name="Ada Example", born=date(1980, 3, 24))
    again = open_dialog()
    assert again.sources.choice == sources.choice
    assert (again.sources.choice.source, again.schedule.name) == ("port", "Italian")
    assert again.patient.patient() == Patient()
    assert "Ada" not in (data_folder() / "start.json").read_text()


def test_the_choices_that_the_first_release_stored_are_filled_in_and_damaged_ones_are_not(open_dialog):
    (stored := data_folder() / "start.json").write_text(
        '{"source": "port", "port": "COM7", "protocol": "finometer", "baud": 19200, "tilt_protocol": "Westminster", '
        '"file": "caf\\udce9.csv", "endpoint": "tcp://127.0.0.1:5556", "scenario": "negative"}'
    )
    dialog = open_dialog()
    assert dialog.sources.choice.options() == ServiceOptions(port="COM7", protocol="finometer", baud=19200)
    assert (dialog.schedule.name, dialog.sources.choice.scenario) == ("Westminster", "negative")
    for damaged in ('{"baud": "fast"}', "[" * 100_000, ""):
        stored.write_text(damaged)
        assert open_dialog().sources.choice.options() == ServiceOptions(demo="mixed")


def test_it_explains_a_failure_and_lets_the_operator_try_again(open_dialog, serve, qtbot, until, monkeypatch):
    sources = (dialog := open_dialog()).sources
    sources.radios["file"].click()
    dialog.start.click()
    assert dialog.message.text() == "Choose the file first."
    sources.file.put('"missing.csv"')
    dialog.start.click()
    until(lambda: dialog.message.text().startswith("missing.csv: no such file"))

    endpoint = str(serve(demo="negative").endpoint)
    monkeypatch.setattr("monitor.service.local.DEFAULT_ENDPOINT", endpoint)
    qtbot.keyClicks(sources.port.lineEdit(), "no-such-port")
    dialog.start.click()
    assert "Join it" in dialog.message.text()

    sources.running.clear()
    qtbot.keyClicks(sources.running, endpoint)
    dialog.start.click()
    assert (dialog.result(), dialog.endpoint, dialog.service) == (StartDialog.Accepted, endpoint, None)


def test_the_file_chooser_offers_every_format():
    known = file_kinds().split(";;")[0]
    assert all(f"*{suffix}" in known for suffix in (".sqlite", ".mat", ".edf", ".nsc", ".txt"))


def test_an_ambiguous_file_is_settled_in_a_preview_once_for_its_layout(open_dialog, open_window, tmp_path, until):
    for name in ("first.csv", "second.csv"):
        (tmp_path / name).write_text("alpha;beta\n" + "".join(f"0,8{n % 5};12{n % 3}\n" for n in range(40)))
    dialog = open_dialog()
    dialog.sources.radios["file"].click()
    dialog.sources.file.put(tmp_path / "first.csv")
    dialog.start.click()
    until(lambda: dialog.findChild(ColumnsForm) and dialog.findChild(ColumnsForm).problem.text())
    form = dialog.findChild(ColumnsForm)
    assert (form.table.item(2, 1).text(), form.replay.isEnabled()) == ("120", False)
    choose(form.roles[0], "RR")
    choose(form.units[0], "s")
    choose(form.roles[1], "Systolic")
    until(form.replay.isEnabled)
    assert "40 beats" in form.summary.text()
    form.replay.click()
    until(dialog.result)
    operator = open_window(dialog.endpoint, service=dialog.service)
    until(lambda: operator.bed.beats)
    assert (operator.bed.beats["rri"][0], operator.bed.beats["sbp"][0]) == (800, 120)

    again = open_dialog()
    again.sources.file.put(tmp_path / "second.csv")
    again.start.click()
    until(lambda: again.service)
    assert again.service.options.reading == dialog.service.options.reading


def test_a_file_whose_pressure_would_be_left_out_is_shown_first_and_only_once(open_dialog, tmp_path, until):
    (tmp_path / "odd.csv").write_text("rri_ms,Cuff (mmHg)\n" + "".join(f"80{n % 5},12{n % 3}\n" for n in range(40)))
    dialog, launched = open_dialog(), []
    dialog._launch = lambda options: (launched.append(options), dialog.complain(""))
    dialog.sources.radios["file"].click()
    dialog.sources.file.put(tmp_path / "odd.csv")
    dialog.start.click()
    until(lambda: launched or ((form := dialog.findChild(ColumnsForm)) and form.replay.isEnabled()))
    assert not launched
    assert "is in mmHg, but is not used" in dialog.findChild(ColumnsForm).summary.text()
    dialog.findChild(ColumnsForm).replay.click()  # leaving it out is a choice too
    until(lambda: launched)
    dialog.start.click()
    until(lambda: len(launched) == 2)


def test_it_lists_lsl_streams_and_starts_on_the_ticked_one(open_dialog, serve, until, monkeypatch):
    pylsl = pytest.importorskip("pylsl")
    services = []
    monkeypatch.setattr("drivers.lsl.find_streams", partial(find_streams, 0.2))
    monkeypatch.setattr(StartDialog, "_launch", lambda _, options: services.append(serve(lsl=options.lsl)))
    monkeypatch.setattr("monitor.gui.start.dialog.usual_endpoint_is_free", lambda: True)
    name = f"Amplifier {os.getpid()}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "ECG", 1, 250, "float32", name))
    sources = (dialog := open_dialog()).sources
    while not sources.streams.findItems(name, Qt.MatchContains):  # so short a search may miss it
        sources.search.click()
        until(dialog.start.isEnabled)
    dialog.start.click()
    assert "tick" in dialog.message.text()
    sources.streams.findItems(name, Qt.MatchContains)[0].setCheckState(Qt.Checked)
    dialog.start.click()
    assert len(services) == 1
    until(outlet.have_consumers)


def test_past_tests_are_searched_and_one_click_reports_or_replays(open_dialog, qtbot, until):
    recordings_folder().mkdir(parents=True)
    for number, name in enumerate(("Ada <b>Example", "Bo Sample")):
        shutil.copy(RECORDING, path := recordings_folder() / f"{number}.sqlite")
        save_case(path, Case(patient=Patient(name=name), conclusion=f"Seen by doctor {number}."))
    (recordings_folder() / "damaged.sqlite").write_text("not a recording")
    past = (dialog := open_dialog()).past_tests
    dialog.pages.setCurrentWidget(past)
    until(lambda: past.count.text() == "3 tests")
    headings = past.table.horizontalHeader()
    qtbot.mouseClick(headings.viewport(), Qt.LeftButton, pos=QtCore.QPoint(headings.sectionPosition(1) + 30, 10))
    assert [past.rows.index(line, 1).data() for line in range(3)] == ["", "Ada <b>Example", "Bo Sample"]
    qtbot.keyClicks(past.search, "sample")
    qtbot.keyClick(past.search, Qt.Key_Return)
    assert (past.count.text(), dialog.service) == ("1 of 3 tests", None)

    def click(action):
        cells = [past.rows.index(0, column) for column in range(past.rows.columnCount())]
        cell = next(cell for cell in cells if cell.data() == action)
        qtbot.mouseClick(past.table.viewport(), Qt.LeftButton, pos=past.table.visualRect(cell).center())

    click("Report")
    form = dialog.findChild(ReportForm)
    assert form.conclusion.toPlainText() == "Seen by doctor 1."
    form.reject()
    click("Replay")
    until(dialog.result)
    assert dialog.service.file == path


def test_a_slow_start_shows_progress_and_a_failed_one_gives_its_cause(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.gui.starting._USUAL_START_S", 0.0)
    qtbot.addWidget(box := StartingBox())
    seen = []
    box.progress.slow.connect(lambda: seen.append((box.progress.bar.isVisible(), box.progress.text.text())))
    with pytest.raises(InputError, match=r"Łódź\.csv: no such file"):
        box.wait_for(LocalService(ServiceOptions(file=tmp_path / "Łódź.csv")))
    assert seen[0][0]
    assert "first start" in seen[0][1]
    assert not box.isVisible()


@pytest.mark.skipif(sys.platform != "linux", reason="Windows shows a box of its own, which a test cannot close")
def test_with_no_console_an_error_at_start_shows_in_a_box(tmp_path):
    program = """
import sys
from monitor.cli.app import main
from monitor.gui.app import _application
from monitor.gui.qt import QtCore

def read_box():
    if box := _application().activeModalWidget():
        open(sys.argv[-1] + ".box", "w").write(box.text())
        box.accept()

timer = QtCore.QTimer(_application(), timeout=read_box)
timer.start(20)
main()
"""
    command = ["sh", "-c", 'exec "$@" >&- 2>&-', "sh", sys.executable, "-c", program, "replay", str(tmp_path / "gone")]
    assert subprocess.run(command, timeout=60).returncode == 2
    assert "gone: no such file" in (tmp_path / "gone.box").read_text()


def test_a_font_that_is_not_installed_gives_way_to_a_plain_one(qapp):
    usual = qapp.font()
    qapp.setFont(QtGui.QFont("MS Shell Dlg 2"))
    try:
        widgets._name_a_real_font()
        assert qapp.font().family() in QtGui.QFontDatabase().families()
    finally:
        qapp.setFont(usual)
