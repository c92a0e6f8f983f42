import shutil

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from pypdf import PdfReader

from monitor.clinic.lab import load_lab
from monitor.gui.exports.jobs import Jobs
from monitor.gui.exports.subject import shown_subject
from monitor.gui.qt import QtCore, QtGui
from monitor.inputs import case_of
from monitor.inputs.loading import load
from monitor.service.local import LocalService
from monitor.service.options import ServiceOptions
from monitor.wire.commands import EndTest, Mark, SetPatient


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


class Viewer(QtCore.QObject):
    """Stands where the system's PDF viewer would."""

    def __init__(self):
        super().__init__()
        self.opened = []

    @QtCore.pyqtSlot(QtCore.QUrl)
    def open(self, url):
        self.opened.append(url.toLocalFile())


@pytest.fixture
def viewer():
    QtGui.QDesktopServices.setUrlHandler("file", (viewer := Viewer()).open)
    yield viewer
    QtGui.QDesktopServices.unsetUrlHandler("file")


@pytest.fixture
def joined(serve, device, open_window, until):
    """A window on a live test that it did not start."""
    operator = open_window(serve(port=device.port, protocol="table").endpoint)
    device.write("time_s,rri_ms,sbp_mmhg\n" + "".join(f"{n},{1000 + n % 7},{120 + n % 5}\n" for n in range(1, 61)))
    operator.bed.send(SetPatient(name="Zoë Example"))
    until(lambda: len(operator.bed.beats) == 60 and operator.bed.case and operator.bed.case.patient.name)
    return operator


def test_long_messages_in_the_report_form_cover_nothing(joined, monkeypatch, until):
    monkeypatch.setattr(Jobs, "run", lambda *_: None)
    joined.press("Ctrl+R")
    form = joined.dialog()
    form.complain("The report could not be written. " * 12)
    until(lambda: form.problem.isVisible() and form.problem.y() > form.progress.y())
    joined.view.stage.refresh()
    joined.window.grab()  # which lays it out
    assert form.conclusion.geometry().bottom() < form.appendix.y()


def test_a_picture_is_saved(replay, tmp_path):
    operator = replay(10)
    operator.press("Ctrl+S")
    operator.name_path(tmp_path / "picture")
    assert QtGui.QImage(str(tmp_path / "picture.png")).size() == operator.window.size()


@pytest.mark.usefixtures("jobs_in_this_process")
def test_a_joined_window_writes_opens_and_prints_the_report_with_a_typed_conclusion(
    joined, viewer, tmp_path, until, monkeypatch
):
    joined.press("Ctrl+R")
    form = joined.dialog()
    until(form.conclusion.toPlainText)
    suggested = form.conclusion.toPlainText()
    joined.type(" Salt & water, <3 g.")
    joined.press("Alt+F")
    until(lambda: [marker.text for marker in joined.bed.markers] == ["Syncope"])
    form.appendix.setChecked(False)
    (tmp_path / "Łódź").mkdir()
    joined.answer("Another folder")
    joined.name_path(tmp_path / "Łódź")
    joined.answer("Open")
    until(lambda: viewer.opened or form.problem.text())
    assert viewer.opened == [str(tmp_path / "Łódź" / f"{joined.bed.file.stem}.pdf")]
    assert len(PdfReader(form.pdf).pages) <= 2
    assert all(words in text_of(form.pdf) for words in ("Zoë Example", "Salt & water, <3 g."))
    assert case_of(joined.bed.file).conclusion == f"{suggested} Salt & water, <3 g."

    (lp := tmp_path / "lp").write_text(f'#!/bin/sh\nprintf %s "$2" > "{tmp_path}/printed"\n')
    lp.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    joined.answer("Print")
    until(lambda: "printer" in form.progress.text())
    assert (tmp_path / "printed").read_text() == str(form.pdf)


@pytest.mark.usefixtures("jobs_in_this_process")
def test_a_conclusion_goes_to_its_own_patient_though_the_next_test_has_begun(joined, until):
    bed, first = joined.bed, joined.bed.file
    joined.press("Ctrl+R")
    form = joined.dialog()
    joined.type("x" * 3)
    form.conclusion.insertPlainText("x" * 2000)
    joined.press("Esc")
    assert "at most 2000 characters" in form.problem.text()
    form.conclusion.selectAll()
    joined.type("No syncope.")

    bed.send(EndTest())
    bed.send(SetPatient(name="The Next"))
    until(lambda: bed.case and bed.case.patient.name == "The Next")
    joined.press("Esc")
    until(lambda: case_of(first).conclusion == "No syncope.")
    assert (case_of(first).patient.name, bed.case.conclusion) == ("Zoë Example", "")


def test_a_window_that_can_reach_no_file_exports_its_own_beats_still_marked_simulated(replay, tmp_path, until):
    operator = replay(200)
    bed = operator.bed
    bed.send(Mark('Note: "pale", sweating'))
    until(lambda: len(bed.markers) == 3)
    subject = shown_subject(bed, None, lambda: tmp_path)
    copy = load(subject.file)
    events = list(copy.events())
    assert copy.origin == "simulated"
    assert "no ECG" in subject.remark
    assert [event.text for event in events if hasattr(event, "text")] == [marker.text for marker in bed.markers]
    assert [event.rri_ms for event in events if hasattr(event, "rri_ms")][1:] == list(bed.beats["rri"][1:])


def test_the_tables_are_written_before_the_window_and_its_service_end(open_window, tmp_path):
    service = LocalService(ServiceOptions(demo="mixed", publish="tcp://127.0.0.1:0"))
    operator = open_window(service.wait_ready(), service=service)
    operator.press("Ctrl+E")
    operator.name_path(tmp_path)
    assert operator.window.close()
    assert operator.bed.notice.text.startswith("Wrote the tables")
    assert "presyncope" in (tmp_path / "simulated_mixed_demo.alarms.csv").read_text()
    assert service.exit_status == 0


def test_a_commands_error_is_read_rightly_whatever_the_code_page(qtbot, until, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    outcomes, jobs = [], Jobs()
    jobs.run(["inspect", str(tmp_path / "Müller Łódź.csv")], outcomes.append)
    jobs.run_program([str(tmp_path / "no such program")], outcomes.append)
    until(lambda: len(outcomes) == 2)
    assert all(outcome.problem for outcome in outcomes)
    assert outcomes[1].problem.endswith("Müller Łódź.csv: no such file")


def test_the_labs_letterhead_is_set_once_and_a_wrong_logo_is_refused(replay, simulated, tmp_path):
    operator = replay(10)
    operator.view.exports.set_lab()
    form = operator.dialog()
    operator.type("City <Hospital>")
    form.paper.setCurrentText("Letter")
    form.logo.put(shutil.copy(simulated, tmp_path / "logo.png"))
    operator.answer("Save")
    assert "PNG or JPEG" in form.problem.text()
    operator.window.grab().save(str(tmp_path / "logo.png"))
    operator.answer("Save")
    lab = load_lab()
    assert (lab.name, lab.paper, QtGui.QImage(lab.logo).size()) == ("City <Hospital>", "Letter", operator.window.size())
