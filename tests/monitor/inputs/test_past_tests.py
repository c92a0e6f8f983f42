import shutil
from datetime import date
from pathlib import Path

import pytest

from drivers.errors import InputError
from drivers.events import Beat, Marker
from monitor.clinic.case import Case, Patient
from monitor.inputs import case_of, list_tests, save_case
from monitor.inputs.edits import add_marker_edit
from monitor.recording import Recorder, new_recording_path
from monitor.recording.marker_edits import MarkerEdit
from monitor.settings import Settings
from monitor.storage.folders import data_folder

RELEASED = Path(__file__).parents[2] / "released"
ANNA = Case(patient=Patient(id="P-4711", name="Anna Quist", born=date(1961, 2, 3)), schedule="Italian")
FAINT = Marker(50.0, "Syncope")


@pytest.fixture
def anna():
    recorder = Recorder(new_recording_path("bed1"), bed="bed1", settings=Settings())
    recorder.set_case(ANNA)
    recorder.write([Beat(10, 800), FAINT, Beat(100, 800)], [], "live")
    recorder.close(finished=True)
    return recorder.path


def test_with_no_recordings_yet_the_list_is_empty():
    assert list_tests() == []


def test_old_new_and_damaged_recordings_are_all_listed(anna):
    shutil.copy(RELEASED / "waves_v1.sqlite", anna.parent)
    (anna.parent / "torn.sqlite").write_bytes(anna.read_bytes()[:200])
    tests = {test.path.name: test for test in list_tests()}
    new, old = tests[anna.name], tests["waves_v1.sqlite"]
    assert (new.patient, new.schedule, new.length_s, new.result) == (ANNA.patient, "Italian", 90, "Syncope")
    assert (old.patient, old.simulated, old.length_s > 10) == (Patient(), True, True)
    assert tests["torn.sqlite"].result == "Cannot be read"


@pytest.mark.parametrize(("words", "found"), [("quist ITALIAN", 1), ("03.02.1961", 1), ("4711", 1), ("quist ben", 0)])
def test_a_search_needs_every_word(anna, words, found):
    assert len(list_tests(search=words)) == found


def test_what_is_remembered_names_nobody_and_follows_every_change(anna, monkeypatch):
    list_tests()
    assert b"Quist" not in (data_folder() / "past_tests.json").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr("monitor.inputs.past_tests.SavedTest", None)  # a second listing reads no log
        assert list_tests()[0].patient.name == "Anna Quist"
    add_marker_edit(anna, MarkerEdit(FAINT, None))
    assert list_tests()[0].result == "No symptoms marked"
    save_case(anna, Case(end_reason="Patient's wish"))
    assert list_tests()[0].result == "Patient's wish"
    assert b"Quist" not in anna.read_bytes()


def test_the_command_prints_a_row_for_each(anna, presyncope):
    head, row = presyncope("recordings", "anna").stdout.splitlines()
    assert head.split() == ["Date", "Patient", "Protocol", "Length", "Result", "File"]
    assert row.split()[2:] == ["P-4711", "Anna", "Quist", "Italian", "1:30", "Syncope", str(anna)]


def test_any_other_file_keeps_its_paperwork_beside_it_and_a_damaged_one_is_not_quoted(tmp_path):
    (path := tmp_path / "a.csv").write_text("rri_ms\n800\n")
    save_case(path, ANNA)
    assert case_of(path) == ANNA
    with pytest.raises(InputError, match="height_cm"):
        save_case(path, Case(patient=Patient(height_cm=1.7)))
    (tmp_path / "a.csv.case.json").write_text('{"patient": {"sex": "Anna Quist"}}')
    with pytest.raises(InputError, match=r"a\.csv\.case\.json") as raised:
        case_of(path)
    assert "Quist" not in str(raised.value)
