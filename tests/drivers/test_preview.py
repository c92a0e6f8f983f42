import io
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from drivers.errors import AmbiguousFile
from drivers.events import Beat
from drivers.formats import read_file
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.preview import preview
from monitor.inputs.layouts import recalled, remember
from monitor.storage.folders import data_folder

FINNISH = "Potilas: SECRET\nAika;Väli;Paine\n0,8;0,8;16\n1,6;0,81;16,2\n"
ROLES, UNITS = {0: "time", 1: "rri", 2: "sbp"}, {"sbp": "kpa"}


@pytest.fixture
def write(tmp_path):
    def write(content, name="test.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def test_an_ambiguous_table_shows_its_columns_and_is_read_once_they_have_roles(write):
    with pytest.raises(AmbiguousFile):
        read_file(path := write(FINNISH))
    first = preview(path)
    assert (first.names, first.rows[0], first.guesses) == (["Aika", "Väli", "Paine"], ["0,8", "0,8", "16"], {})
    assert first.problem.startswith("no column of beats")
    assert "--" not in first.problem
    settled = preview(path, options := first.options(NO_OPTIONS, ROLES, UNITS))
    assert (settled.problem, settled.summary, settled.names) == (None, "2 beats over 1 s: RRI, sBP", first.names)
    assert settled.guesses == {"time": 0, "rri": 1, "sbp": 2}
    assert read_file(path, options).content[0].sbp_mmhg == pytest.approx(120, abs=0.1)


def test_a_guess_that_the_user_takes_away_is_turned_off(write):
    path = write("RR,SBP,Sys,MAP\n800,110,120,90\n")
    options = preview(path).options(NO_OPTIONS, {0: "rri", 2: "sbp"})
    assert repr(read_file(path, options).content) == repr([Beat(0.8, 800.0, 120.0)])


def test_a_table_with_no_header_can_be_named_as_a_wave(write):
    path = write("".join(f"0\t{80 + n % 90 / 2}\n" for n in range(400)))
    shown = preview(path)
    assert shown.names == ["column 1", "column 2"]
    assert preview(path, shown.options(NO_OPTIONS, {1: "bp"}, rate_hz=100)).summary == "4 s of 'column 2'"


def test_the_channels_of_a_labs_own_format_are_offered(write):
    path = write("Interval=\t0.01 s\nChannelTitle=\tKanal 1\tKanal 2\nRange=\t1 V\t2 mV\n" + "0\t0.5\n" * 300)
    shown = preview(path)
    assert shown.names[:2] == ["Kanal 1 [V]", "Kanal 2 [mV]"]
    assert preview(path, shown.options(NO_OPTIONS, {1: "ecg"})).summary == "3 s of 'Kanal 2 [mV]'"


def test_a_workbook_offers_its_sheets(write):
    book = openpyxl.Workbook()
    for name, rri_ms in (("rest", 900), ("tilt", 700)):
        for row in (["RR"], [rri_ms]):
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(file := io.BytesIO())
    path = write(file.getvalue())
    assert (preview(path).sheets, preview(path).sheet) == (["Sheet", "rest", "tilt"], "rest")
    assert preview(path, ReadOptions(sheet="tilt")).rows == [["700"]]


def test_a_choice_is_remembered_for_its_layout_alone(write):
    path = write(FINNISH)
    options = preview(path).options(ReadOptions(tilt_s=1), ROLES, UNITS)
    assert recalled(path) is None
    remember(path, options)
    assert recalled(write(FINNISH.replace("SECRET", "X") + "2,4;0,8;15\n", "next.csv")) == replace(options, tilt_s=None)
    assert recalled(write(FINNISH.replace("Paine", "Syke"), "other.csv")) is None
    assert recalled(write(FINNISH + "2,4;x;15\n", "bad.csv")) is None
    store = data_folder() / "layouts.json"
    assert "SECRET" not in store.read_text()
    store.write_text("{")
    assert recalled(path) is None


def test_a_choice_is_not_recalled_if_the_chosen_sheet_has_other_columns(write):
    def workbook(names):
        book = openpyxl.Workbook()
        for sheet, header in ((book.active, ["x", "y"]), (book.create_sheet("run"), names)):
            sheet.append(header)
            sheet.append([800, 900])
        book.save(file := io.BytesIO())
        return write(file.getvalue())

    remember(workbook(["a", "b"]), options := ReadOptions(columns={"rri": "1"}, sheet="run"))
    assert (recalled(workbook(["a", "b"])), recalled(workbook(["b", "a"]))) == (options, None)


def test_what_the_numbers_alone_show_is_among_the_guesses(write):
    assert preview(write("".join(f"{0.8 * n:.1f};800;120\n" for n in range(1, 9)))).guesses == {"time": 0, "rri": 1}


@pytest.mark.parametrize(
    "name", ["doppler_box.DAT", "mindware_bpv.xlsx", "kubios_results.txt", "edf_task_force_cardio.edf"]
)
def test_accepting_the_guesses_changes_nothing(name):
    path = Path(__file__).parent / "files/cases" / name
    shown = preview(path)
    accepted = preview(path, shown.options(NO_OPTIONS, {index: key for key, index in shown.guesses.items()}))
    assert (accepted.problem, accepted.summary) == (None, shown.summary)
