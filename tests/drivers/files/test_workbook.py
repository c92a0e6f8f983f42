import csv
import io
import zipfile
from contextlib import suppress
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files import workbook

ROWS = [["Tilt lab"], [], ["Time", "RR\n(ms)", "SBP"], [0, 800, 120.5], [1.05, 1050, 119], [1.9, 850, None]]
BEATS = [(0, 800, 120.5), (1.05, 1050, 119), (1.9, 850, None)]


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("beats")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    return saved(book)


def test_old_and_new_workbooks_read_like_text(read):
    assert read(xls(ROWS)).beats == read(xlsx(notes=[["SECRET", 40]], beats=ROWS)).beats == BEATS


@pytest.mark.parametrize(
    "times",
    [
        [time(9, 0, 0), time(9, 0, 0, 800_000)],
        [datetime(2024, 3, 1, 23, 59, 59, 200_000), datetime(2024, 3, 2)],
        [timedelta(seconds=86_399.6), timedelta(seconds=86_400.4)],
    ],
)
def test_times_in_a_spreadsheets_own_types_are_read(read, times):
    assert read(xlsx(beats=[["Time", "RR"], *([each, 800] for each in times)])).column("time_s") == [0, 0.8]


@pytest.mark.parametrize("name", ["tfm", "cnap", "beatscope", "nova", "rr"])
def test_a_devices_export_keeps_its_meaning_in_a_workbook(read, exports, name):
    result, clean = read(xlsx(beats=csv.reader(exports[name].splitlines(), delimiter=";"))), read(exports[name])
    assert (result.beats, result.markers) == (clean.beats, clean.markers)


def test_two_sheets_of_beats_need_a_choice(read):
    data = xlsx(supine=ROWS, tilt=[["RR"], [700]])
    with pytest.raises(InputError, match="supine, tilt; choose one with --sheet"):
        read(data)
    assert read(data, sheet="tilt").column("rri_ms") == [700]


def test_a_bad_cell_is_named_by_its_row(read):
    with pytest.raises(InputError, match="line 7: under 'SBP'"):
        read(xlsx(beats=[*ROWS, [2.7, 800, "12o"]]))


def test_a_cell_far_away_is_refused_before_the_sheet_is_laid_out(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    with pytest.raises(InputError, match="1,000,000 rows of 16,384 cells, past the limit"):
        read(saved(book))


def test_the_size_limit_holds_for_what_a_workbook_unpacks_to(read, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_BYTES", 100_000)
    file = io.BytesIO(xlsx(beats=ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 100_000)
    with pytest.raises(InputError, match="larger than the limit"):
        read(file.getvalue())


WHOLE = xlsx(beats=ROWS)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(st.floats(0, 1), st.binary(min_size=1, max_size=8))
def test_a_mutated_workbook_gives_its_beats_or_a_clear_error(read, share, damage):
    at = int(share * len(WHOLE))
    with suppress(InputError):
        assert read(WHOLE[:at] + damage + WHOLE[at + len(damage) :]).beats == BEATS


def test_a_sheet_may_hold_a_waveform(read):
    rows = [["Time (s)", "ABP"], *([n / 100, 80 + n % 40] for n in range(200))]
    assert read(xlsx(notes=[["x"]], wave=rows)).recording.rates_hz == {"bp_mmhg": 100}


def test_mindware_segments_that_do_not_touch_have_lost_beats_between_them(read):
    book = openpyxl.Workbook()
    book.active.title = "BPV Stats"
    sheets = {
        "BPV Stats": [["Segment Number", 1, 2], ["Start Time", 0, 20], ["End Time", 2, 22]],
        "IBI": [[1, 2], [300, 500], [800, 900], [900, 600]],
        "Systolic Amplitudes": [[1, 2], [120, 122], [121, 123]],
        "Diastolic Amplitudes": [[1, 2], [70, 72], [71, None]],
        "Settings": [],
    }
    for name, rows in sheets.items():
        sheet = book[name] if name in book else book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    result = read(saved(book))
    assert result.beats == [(0.3, None, 120), (1.1, 800, 121), (20.5, None, 122), (21.4, 900, 123)]
    assert [(event.time_s, event.name) for event in result.recording.content[2:4]] == [
        (1.1, "beats_lost"),
        (20.5, "beats_lost"),
    ]
    assert (result.column("dbp_mmhg"), "one beat off" in result.details["warning"]) == ([70, 71, None, 72], True)
