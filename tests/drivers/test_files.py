import gzip
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker
from drivers.files import read_beats, text
from drivers.files.follow import FollowedFile
from drivers.markers import marker_kind, phases
from drivers.options import ReadOptions

CLEAN = "time_s,rri_ms,sbp_mmhg,marker\n0,800,120.5,\n1.05,1050,119,Kippen\n1.9,850,,\n"
EXPECTED = [[0, 800, 120.5], [1.05, 1050, 119], [1.9, 850, np.nan]]
ROWS = [["Tilt lab"], [], ["Time", "RR", "SBP"], [0, 800, 120.5], [1.05, 1050, 119], [1.9, 850, None]]
NOVA = "NOVAScope : 1\nPatient;Age\nSECRET;40\n\nTime(sec);{}\n"
SAMPLES = {
    "table": CLEAN,
    "tfm": "Patient: SECRET\nZeit Beat RRI sBP\n[s][1][ms][mmHg]\n"
    " 0,8; 1; 800; NAN;\n 1,0  UM:TiltUp\n 1,6; 2; 800; 99;\n",
    "nova": NOVA.format("reSYS(mmHg);IBI(ms);Marker;\n1.0;120;;;\n1.01;;800;;\n1.8;121;800;Tilt;"),
    "beatscope": "BeatScope Easy - v2\nSECRET\nTime (s);Systolic Pressure (mmHg);Pulse Interval (ms);\n"
    "23:59:59,500;0;900;\n00:00:00,400;120;800;\n",
    "cnap": '"Time [s]";"Beat Sys [mmHg]";"Beat HR [bpm]";"Event";\n1.00;120;75;;\n1.20;;;"Tilt";\n1.81;121;75;;\n',
    "polar": "[Params]\nInterval=238\n[Note]\nSECRET\n[HRData]\n800\n810\n",
    "rr": "0,8\n0,81\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_beats(path, ReadOptions(**options))

    return read


def values(recording, fields=("time_s", "rri_ms", "sbp_mmhg")):
    return [[getattr(e, field) for field in fields] for e in recording.events() if isinstance(e, Beat)]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        gzip.compress(CLEAN.encode()),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        ("Prüfung, HR study\n\n" + CLEAN.replace(",", ";").replace(".", ",")).encode("cp1252"),
        "Time\tIBI\tSys\ns\ts\tmmHg\n0\t0.8\t120.5\n1.05\t1.05\t119\n1.9\t0.85\tNA\n",
        "Clock,RR [ms],SAP (mmHg)\n23:59:59.0,800,120.5\n00:00:00.05,1050,119\n00:00:00.9,850,\n",
        'Time,RR,SBP\n0,800,120.5\n1050,"1,050",119\n1900,850,\n',
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, content):
    np.testing.assert_array_equal(values(read(content)), EXPECTED)


def test_workbooks_read_like_text(tmp_path):
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("beats")
    for line, row in enumerate(ROWS):
        new.active.append(row)
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    for book, name in ((new, "a.xlsx"), (old, "a.xls")):
        book.save(tmp_path / name)
        np.testing.assert_array_equal(values(read_beats(tmp_path / name)), EXPECTED)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("tfm", [[0.8, 800, np.nan], [1.6, 800, 99]]),
        ("nova", [[1, 800, 120], [1.8, 800, 121]]),
        ("beatscope", [[0, np.nan, np.nan], [0.9, 900, 120]]),
        ("cnap", [[1, 800, 120], [1.81, 810, 121]]),
        ("polar", [[0.8, 800, np.nan], [1.61, 810, np.nan]]),
        ("rr", [[0.8, 800, np.nan], [1.61, 810, np.nan]]),
    ],
)
def test_each_format_is_read_without_its_patient_details(read, name, expected):
    recording = read(SAMPLES[name])
    np.testing.assert_array_equal(values(recording), expected)
    assert "SECRET" not in repr(recording)


@pytest.mark.parametrize("name", ["tfm.mat", "tfm_text.BeatToBeat.csv", "nova.csv", "beatscope.txt", "cnap_beats.csv"])
def test_device_samples_hold_the_expected_beats(shared, name):
    fields = ("rri_ms", "sbp_mmhg", "dbp_mmhg", "map_mmhg")
    expected = np.array(values(read_beats(shared / "formats/expected.csv"), fields))[1:]
    recording = read_beats(shared / f"formats/sample_{name}")
    known = ~np.isnan(expected)
    np.testing.assert_allclose(
        np.array(values(recording, fields))[1:][known], expected[known], atol=10 * ("cnap" in name)
    )
    assert "tilt_up" in [marker_kind(e.text) for e in recording.events() if isinstance(e, Marker)]


def test_nova_takes_stroke_volume_and_markers_from_its_siblings(tmp_path):
    (tmp_path / "a Basic Nova.csv").write_text(SAMPLES["nova"])
    (tmp_path / "a Advanced_Hemodynamics.csv").write_text(NOVA.format("SV(ml);\n1.0;70;\n1.8;71;"))
    (tmp_path / "a Markers.csv").write_text("Time(sec);Label\n1.5;Nitro\n")
    recording = read_beats(tmp_path / "a Basic Nova.csv")
    assert values(recording, ["sv_ml"]) == [[70], [71]]
    assert Marker(1.5, "Nitro") in recording.events()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time_s,rri_ms\n", "has no beats"),
        ("Dear reader\n", "--column"),
        (CLEAN + "2.7,8x0,120,\n", "line 5: '8x0' is not a number"),
        (CLEAN + "2.7,80", "line 5: .*cut short"),
        (CLEAN + "1.0,800,120,\n", "line 5: its time is earlier"),
        (CLEAN + "#DIV/0!,800,120,\n", "line 5: .* is not a number"),
        ("time_s,rri_ms\n,800\n500,800\n", "line 2: has no time"),
        ("RR,SBP,Sys\n800,1,2\n", "--column sbp=2"),
        ("RR;SBP\n800;120\n1,050;120\n", "--decimal"),
        ("RR,SBP (psi)\n800,2\n", "--unit sbp="),
        (gzip.compress(CLEAN.encode())[:-9], "truncated"),
        (SAMPLES["tfm"] + " 2,4; 3; 80", "line 7: .*cut short"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=f"input.*{message}"):
        read(content)


def test_a_flag_settles_an_ambiguous_column(read):
    assert values(read("RR,SBP,Sys\n800,110,120\n", columns={"sbp": "Sys"})) == [[0.8, 800, 120]]


def test_the_size_limit_holds_for_compressed_files(tmp_path):
    (tmp_path / "rr.gz").write_bytes(gzip.compress(b"800\n" * 10_000))
    with pytest.raises(InputError, match="limit"):
        text.read_bytes(tmp_path / "rr.gz", 10_000)


@pytest.mark.parametrize("name", [*SAMPLES, "mat"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.text(',;"\n\0:.-e019 [µ', max_size=4)), max_size=4))
def test_a_mutated_file_gives_beats_or_a_clear_error(read, name, mutations):
    matlab = Path(__file__).parents[2] / "replay_data/simulated_negative.mat"
    data = matlab.read_bytes() if name == "mat" else SAMPLES[name].encode()
    for share, length, insertion in mutations:
        at = int(share * len(data))
        data = data[:at] + insertion.encode() + data[at + length :]
    with suppress(InputError):
        times_s = [row[0] for row in values(read(data))]
        assert times_s
        assert times_s == sorted(times_s)


def test_a_followed_file_gives_only_whole_lines_and_reports_its_loss(tmp_path):
    path = tmp_path / "growing.csv"
    path.write_text("time_s,sbp_mmhg\n1,12")
    feed = FollowedFile(path, ReadOptions())
    assert feed.read(0) == []
    with path.open("a") as file:
        file.write("0\n")
    assert [beat.sbp_mmhg for beat in feed.read(0)] == [120]
    path.unlink()
    assert [(type(event), event.name) for event in feed.read(0)] == [(Fault, "port_lost")]


def test_markers_become_phases_and_notes_stay_notes():
    markers = [Marker(10, "UM:TiltUp"), Marker(15, "no syncope"), Marker(20, "NTG 400 µg"), Marker(30, "Tilt down")]
    assert marker_kind("no syncope") == "note"
    found = [(phase.name, phase.end_s) for phase in phases(markers, 0, 40)]
    assert found == [("supine", 10), ("tilt", 20), ("nitroglycerin", 30), ("recovery", 40)]
