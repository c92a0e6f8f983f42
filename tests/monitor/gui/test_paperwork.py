"""The patient, the protocol, the limits and the end of a test, as entered in the window."""

from datetime import date

import pytest

pytest.importorskip("PyQt5.QtWidgets", exc_type=ImportError)

from drivers.errors import InputError
from monitor.clinic.case import Case, Patient
from monitor.clinic.profiles import load_profiles, profiles_path
from monitor.clinic.schedules import Schedule, Step, find_schedule
from monitor.gui.forms.patient import PatientForm
from monitor.gui.qt import QtWidgets
from monitor.wire.access import Credentials, KeyFolder
from monitor.wire.commands import EndTest, GetCase, NewPatient, SetCase, SetPatient


@pytest.fixture
def form(qtbot):
    qtbot.addWidget(made := PatientForm())
    return made


def test_the_patients_form_gives_back_what_it_was_filled_with(form):
    assert form.patient() == Patient()
    patient = Patient(id="7", name="Zoë <b>", born=date(1980, 3, 4), sex="other", height_cm=170.5, operator="Kim")
    form.fill(patient)
    assert form.patient() == patient


@pytest.mark.parametrize("typed", ["1980-03-04", "1980/3/4", "4.3.1980", " 04.03.1980 "])
def test_a_date_of_birth_is_read_in_any_order_that_cannot_be_mistaken(form, typed):
    form.born.setText(typed)
    assert form.patient().born == date(1980, 3, 4)


@pytest.mark.parametrize(
    ("field", "typed", "problem"),
    [
        ("born", "03/04/1980", "year-month-day"),
        ("born", "1980-04-31", "year-month-day"),
        ("born", "2980-01-01", "today"),
        ("height_cm", "1,75", "Height must be a number from 30 to 250 cm"),
        ("weight_kg", "nan", "Weight must be"),
        ("weight_kg", "heavy", "Weight must be"),
    ],
)
def test_a_wrong_entry_is_refused_by_name_and_selected(form, field, typed, problem):
    getattr(form, field).setText(typed)
    with pytest.raises(InputError, match=problem):
        form.patient()
    assert getattr(form, field).selectedText() == typed


def test_the_patient_shows_in_the_header_and_in_no_title_or_file_name(live, open_window, until):
    live.press("I")
    live.type("Ada Byron\t4711\tsoon\n")
    assert "year-month-day" in live.dialog().problem.text()
    live.bed.client.request(SetPatient(operator="Kim"))  # from another window, meanwhile
    live.type(f"{date.today().year - 36}-01-01\n")
    until(lambda: live.patient == "Ada Byron · 4711 · 36 y" and live.view.stage.dialog is None)
    assert live.bed.case.patient.operator == "Kim"

    live.press("Ctrl+S")
    public = [live.window.windowTitle(), live.dialog().windowTitle(), *live.dialog().selectedFiles(), live.notice]
    assert not any(private in text for text in public for private in ("Ada", "Byron", "4711"))


def test_details_typed_for_one_patient_do_not_reach_the_next(live, until):
    test = live.bed.test
    live.press("I")
    live.type("Ada")
    live.bed.client.request(NewPatient())
    until(lambda: live.bed.test != test)
    live.type("\n")
    assert "has ended" in live.dialog().problem.text()
    assert live.dialog().patient.name.text() == "Ada"
    assert live.bed.client.request(GetCase()).case.patient == Patient()


def test_a_form_keeps_what_was_typed_when_the_service_does_not_answer(live, until, monkeypatch):
    monkeypatch.setattr("monitor.wire.client._ANSWER_S", 0.2)
    live.press("N")
    live.service.stop()
    live.service.thread.join()
    live.type("sweating\n")
    until(lambda: "does not answer" in live.dialog().problem.text())
    assert live.dialog().text.text() == "sweating"


def test_the_protocol_reaches_the_case_a_rejoined_window_and_the_next_patient(live, open_window, until):
    live.view.paperwork.choose(find_schedule("fast-italian"))
    until(lambda: live.bed.case.schedule == "Fast Italian")
    assert (live.bed.case.angle_deg, live.bed.case.drug) == (60, "Nitroglycerin, 300 µg")

    ours = Schedule("Ours", (Step(phase="supine", minutes=1, then="Tilt up to 70°"),), angle_deg=70)
    live.view.paperwork.choose(ours)
    until(lambda: live.bed.case.schedule == "Ours")
    rejoined = open_window(live.service.endpoint, schedule=find_schedule("italian"))
    until(lambda: rejoined.prompt == "NOW: Tilt up to 70°" and rejoined.view.header.choice.currentText() == "Ours")

    test = live.bed.test
    live.bed.client.request(NewPatient())
    until(lambda: live.bed.test != test and live.bed.case and live.bed.case.angle_deg == 70)

    rejoined.window.release()
    live.bed.client.request(EndTest())
    live.bed.client.request(SetCase(angle_deg=45))  # which begins the next test
    until(lambda: live.bed.case and (live.bed.case.schedule, live.bed.case.angle_deg) == ("Ours", 45))


def test_limits_are_checked_changed_and_kept_as_a_profile(live, until):
    until(lambda: live.bed.limits)
    live.press("L")
    form = live.dialog()
    assert form.profile.currentText() == "adult"
    assert set(form.boxes) == set(live.bed.limits)
    live.type("200\n")
    assert "below the high one" in form.problem.text()
    live.type("33")
    assert form.profile.currentText() == "this patient's own"

    live.answer("Save as a profile")
    live.type("Rower\n")
    assert load_profiles()["Rower"].low_rate_bpm == 33
    assert form.profile.currentText() == "Rower"
    live.answer("Use for this patient")
    until(lambda: live.bed.limits["low_rate_bpm"] == 33 and live.view.stage.dialog is None)

    live.press("L")
    live.dialog().profile.setFocus()
    live.type("c\n")
    until(lambda: live.bed.status.profile == "child")
    assert live.bed.limits["high_rate_bpm"] == load_profiles()["child"].high_rate_bpm


def test_limits_can_be_changed_while_the_labs_profiles_cannot_be_read(live, until):
    profiles_path().write_text("[child")
    live.press("L")
    assert "profiles.toml" in live.dialog().problem.text()
    live.type("30\n")
    until(lambda: live.bed.limits["low_rate_bpm"] == 30)


def test_a_window_that_may_only_watch_learns_nothing_of_the_patient(serve, open_window, tmp_path, until):
    keys = KeyFolder(tmp_path)
    files = [keys.add_client(right, right) for right in ("read", "control")]
    service = serve(demo="mixed", keys=tmp_path, case=Case(patient=Patient(name="Ada Byron")))
    watcher, nurse = (open_window(service.endpoint, credentials=Credentials.load(file)) for file in files)
    until(lambda: nurse.patient == "Ada Byron" and "only read" in watcher.bed.why_no_case)
    watcher.press("I")
    assert "only read" in watcher.dialog().problem.text()
    shown = [widget.text() for widget in watcher.window.findChildren((QtWidgets.QLabel, QtWidgets.QLineEdit))]
    assert not any("Ada" in text for text in shown)


def test_the_beats_after_the_end_get_no_prompts_and_never_replace_the_report(live, device, until, monkeypatch):
    bed = live.bed
    live.view.paperwork.choose(find_schedule("italian"))
    until(lambda: bed.file and live.prompt)
    patients_file = bed.file
    live.press("Ctrl+T")
    live.type("\n")
    until(lambda: live.view.operations.ended_file)
    device.write("1091,1000,120,70\n")
    until(lambda: bed.test_left_over and "still watched" in live.patient)
    assert not live.prompt
    live.answer("Later")
    exported = []
    for form in ("ask_report", "ask_tables"):
        monkeypatch.setattr(f"monitor.gui.exports.page.{form}", lambda _, subject, *__: exported.append(subject.file))
    live.press("Ctrl+R")
    live.press("Ctrl+E")
    assert exported == [patients_file, patients_file]

    live.press("Ctrl+T")
    live.type("\n")
    until(lambda: live.dialog().windowTitle() == "The test has ended")
    live.answer("Later")
    assert (live.view.operations.ended_file, live.view.stage.dialog) == (patients_file, None)


def test_a_test_is_not_ended_while_it_may_be_two_patients(live, device, until):
    live.press("Ctrl+T")
    device.write("1200,1000,120,70\n1201,1000,120,70\n")
    until(lambda: live.bed.asks_same_patient)
    live.type("\n")
    assert "same patient" in live.dialog().problem.text()
    live.answer("Cancel")
    for key in ("Ctrl+T", "Ctrl+N"):
        live.bed.tell("")
        live.press(key)
        assert (live.view.stage.dialog, "same patient" in live.bed.notice.text) == (None, True)
    live.window.close()
    live.answer("Stop the test")
    assert live.window.isVisible()
    assert live.bed.client.request(GetCase()).error is None  # the service goes on
