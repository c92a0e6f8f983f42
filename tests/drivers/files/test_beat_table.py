import gzip

import pytest

from drivers.errors import InputError

CLEAN = "time_s,rri_ms,sbp_mmhg,marker\n0,800,120.5,\n1.05,1050,119,Kippen\n1.9,850,,\n"
BEATS = [(0, 800, 120.5), (1.05, 1050, 119), (1.9, 850, None)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

AS_PEOPLE_SAVE_IT = {
    "clean": CLEAN,
    "gzipped": gzip.compress(CLEAN.encode()),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "blank lines and a mark": CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
    "no last line end": CLEAN.rstrip(),
    "German, with a title": ("Prüfung, HR study\n2024-03-01\n\n" + GERMAN).encode("cp1252"),
    "a title in another code page": ("Пациент\n" + CLEAN).encode("cp1251"),
    "a row of units": "Time\tIBI\tSys\ns\ts\tmmHg\n0\t0.8\t120.5\n1.05\t1.05\t119\n1.9\t0.85\tNA\n",
    "last tabs stripped": "Time\tIBI\tSys\n0\t0.8\t120.5\n1.05\t1.05\t119\n1.9\t0.85\n",
    "past midnight": "Clock,RR [ms],SAP (mmHg)\n23:59:59.0,800,120.5\n00:00:00.05,1050,119\n00:00:00.9,850,\n",
    "past the hour": "Time,RR,SBP\n59:59.0,800,120.5\n00:00.05,1050,119\n00:00.9,850,\n",
    "into summer time": "Timestamp,RR,SBP\n2024-03-31T01:59:59+01:00,800,120.5\n"
    "2024-03-31T03:00:00.05+02:00,1050,119\n2024-03-31T03:00:00.9+02:00,850,\n",
    "Unix times": "timestamp,rrMs,sysBP\n1700000000000,800,120.5\n1700000001050,1050,119\n1700000001900,850,\n",
    "thousands": 'Time,RR,SBP\n0,800,120.5\n1050,"1,050",119\n1900,850,#DIV/0!\n',
    "from R": '"","time","rr","sbp","event"\n"1",0,800,120.5,NA\n"2",1.05,1050,119,"Kippen"\n"3",1.9,850,NA,NA\n',
    "from NumPy": "# time rr sbp\n0.0e+00 8.0e+02 1.205e+02\n1.05e+00 1.05e+03 1.19e+02\n1.9e+00 8.5e+02 nan\n",
    "aligned": "Time (s)  RR (ms)  SBP  Event\n0  800  120.5\n1.05  1050  119  Tilt up\n1.9  850  -\n",
    "names on two lines": 'Time,"RR\n(ms)","SBP\n(mmHg)"\n0,800,120.5\n1.05,1050,119\n1.9,850,\n',
    "averages and a footer": CLEAN + "Mean,900,119.75,\nExported by version 2\n",
    "the header again": CLEAN.replace("1.9", "time_s,rri_ms,sbp_mmhg,marker\n# cuff 2\n1.9"),
    "an empty better column": "Time,RR,IBI,reSYS,SBP\n0,,800,0,120.5\n1.05,,1050,0,119\n1.9,,850,0,\n",
    "a column of names": "Subject,Time,RR,SBP\nMax,0,800,120.5\n#2,1.05,1050,119\nMax,1.9,850,\n",
    "the first time missing": CLEAN.replace("\n0,", "\n,"),
    "a time missing": CLEAN.replace("1.05,", ","),
}


@pytest.mark.parametrize("content", AS_PEOPLE_SAVE_IT.values(), ids=AS_PEOPLE_SAVE_IT)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, content):
    assert read(content).beats == BEATS


BAD = {
    "is empty": "",
    "has no beats": "time_s,rri_ms\n",
    "no column of beats .* --column": "Dear reader\n",
    "line 5: under 'rri_ms', '8x0' is not a number": CLEAN + "2.7,8x0,120,\n",
    "line 5: .*is not a number": CLEAN + "#REF!,800,120,\n",
    "line 5: has 2 cells .*cut short": CLEAN + "2.7,80\n",
    "line 5: has fewer cells .*cut short": CLEAN + "2.7,800,12",
    "line 5: has 6 cells": CLEAN + "2,7,800,120,5,1\n",
    "line 5: its time is earlier": CLEAN + "1.0,800,120,\n",
    "line 5: is a second header": CLEAN + "time_s,sbp_mmhg,rri_ms\n2.7,120,800\n",
    "line 3: holds words": "RR\n800\nca. 810\n820\n",
    "line 3: holds a NUL": "RR\n800\n8\0\0\n820\n",
    "line 2: has no time": "time_s,rri_ms\n,800\n,800\n",
    "line 2: is longer than": "RR\n" + "8" * 20_000,
    "could both be sbp; use --column sbp=2": "RR,SBP,Sys\n800,1,2\n",
    "'1,050' could be .* --decimal": "RR;SBP\n800;120\n1,050;120\n",
    "unknown unit 'psi'; use --unit sbp=mmhg": "RR,SBP (psi)\n800,2\n",
    "cannot be ms; use --unit rri=s": "RR (ms)\n0.8\n0.81\n",
    "about 15, .* --column rri=none": "Time,RR,HR\n1,15,60\n2,15,60\n",  # a respiratory rate
    "advances by about 0.01.* --unit time=": "Time,HR\n0.01,60\n0.025,60\n",
    "--column time=NAME": "Aika,SBP\n0.8,120\n",
    "--encoding": CLEAN.replace("Kippen", "обморок").encode("cp1251"),
    "cp1250": CLEAN.replace("Kippen", "zawroty głowy").encode("cp1250"),
    "truncated": gzip.compress(CLEAN.encode())[:-9],
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_or_ambiguous_file_is_named_with_its_cause(read, message):
    with pytest.raises(InputError, match=f"input.*{message}"):
        read(BAD[message])


@pytest.mark.parametrize(
    ("content", "flags", "beat"),
    [
        ("RR,SBP,Sys\n800,110,120\n", {"columns": {"sbp": "Sys"}}, (0.8, 800, 120)),
        ("Time,RR,HR\n1,15,60\n", {"columns": {"rri": "none"}}, (1, 1000, None)),
        ("7;800;120\n", {"columns": {"rri": "2", "sbp": "3"}}, (0.8, 800, 120)),
        ("RR;SBP\n1,050;120\n800;120\n", {"decimal": "."}, (1.05, 1050, 120)),
        ("Time,RR (ms)\n0.5,0.8\n", {"units": {"rri": "s", "time": "min"}}, (30, 800, None)),
    ],
)
def test_the_flag_that_a_message_names_settles_the_matter(read, content, flags, beat):
    assert read(content, **flags).beats[0] == beat


@pytest.mark.parametrize(
    ("data", "flags", "text"),
    [
        ("Übelkeit, größer".encode("cp1252"), {}, "Übelkeit, größer"),
        ("Übelkeit ".encode() + "nausée".encode("cp1252"), {}, "Übelkeit nausée"),
        ("U\u0308bel, обморок".encode(), {}, "Übel, обморок"),
        ("обморок".encode("cp1251"), {"encoding": "cp1251"}, "обморок"),
        (b'"two\nlines"', {}, "two\nlines"),
        (b"'=1+1", {}, "=1+1"),
    ],
)
def test_marker_text_stays_as_it_was_typed(read, data, flags, text):
    assert read(b"RR;Marker\n800;" + data + b"\n810;\n", **flags).markers == [(0.8, text)]


def test_a_column_of_phases_marks_only_their_changes(read):
    result = read("RR,Phase\n800,supine\n800,supine\n800,tilt\n800,0\n")
    assert result.markers == [(0.8, "supine"), (2.4, "tilt")]


def test_a_marker_on_a_line_of_its_own_goes_between_the_beats(read):
    assert read("RR\n800\nTilt up\n800\n").markers == [(0.801, "Tilt up")]


def test_markers_listed_at_the_end_are_put_in_their_places(read):
    assert [event.time_s for event in read(CLEAN + "0.5,,,Ruhe\n").recording.events()] == [0, 0.5, 1.05, 1.05, 1.9]


def test_ditto_marks_do_not_swallow_the_beats_between_them(read):
    assert read('RR,Note\n800,"\n810,\n820,"\n').column("rri_ms") == [800, 810, 820]


def test_a_missing_interval_keeps_its_beat(read):
    assert read("HR,SBP\n75,120\n0,121\nNA,NA\n").beats == [(0.8, 800, 120), (1.6, None, 121), (2.4, None, None)]


def test_pressure_alone_is_read_and_said_to_have_no_times(read):
    result = read("sbp_mmhg\n120\n121\n")
    assert result.beats == [(1, None, 120), (2, None, 121)]
    assert "1 s apart" in result.details["time"]


def test_what_was_left_out_is_listed(read):
    details = read("Beat,RR\n1,800\nend of test\n").details
    assert (details["columns unused"], details["skipped rows"]) == ("Beat", "1, with no beat: line 3")


@pytest.mark.parametrize("line", ["SECRET,40,1,", "1950-02-03,40,1,", "3,SECRET,1,"])
def test_a_stray_line_of_patient_details_is_not_repeated_in_the_message(read, line):
    with pytest.raises(InputError, match=r"line 5: under .*, a cell is not a number$"):
        read(f"{CLEAN}{line}\n")


@pytest.mark.parametrize(
    "header",
    [
        "Temps (s);Intervalle RR;Pression systolique;Diastolique;PAM;VES;Événement",
        "Tiempo;Intervalo RR;Presión sistólica;TAD;Presión arterial media;Volumen sistólico;Evento",
        "Tempo (seg);RR;Pressão arterial sistólica;Diastólica;PAM;Volume sistólico;Comentário",
        "Tempo;Intervallo RR;Pressione sistolica;PAD;Pressione media;Gittata sistolica;Commento",
        "Czas;Odstęp RR;Ciśnienie skurczowe;RR rozkurczowe;Średnie ciśnienie tętnicze;Objętość wyrzutowa;Zdarzenie",
        "Tijd;RR-interval;Systolische bloeddruk;Onderdruk;Gemiddelde bloeddruk;Slagvolume;Opmerking",
        "Tid;RR-interval;Systolisk BT;DiastoliskBT;Middeltryk;Slagvolumen;Hændelse",
    ],
    ids=["fr", "es", "pt", "it", "pl", "nl", "da"],
)
def test_the_usual_names_are_known_in_other_languages(read, header):
    result = read(f"{header}\n5;800;120;70;90;65;Tilt\n")
    assert [result.column(field)[0] for field in ("dbp_mmhg", "map_mmhg", "sv_ml")] == [70, 90, 65]
    assert (result.beats, result.markers) == ([(5, 800, 120)], [(5, "Tilt")])


@pytest.mark.parametrize("header", ["IBI,RR (mmHg)\n", "IBI,Cuff_mmHg\n", "IBI,Cuff\nms,mm Hg\n"])
def test_an_unused_column_in_mmhg_gets_a_warning_with_its_flag(read, header):
    assert "--column sbp=2" in read(f"{header}800,120\n").details["warning"]
    assert "warning" not in read(f"{header}800,120\n", columns={"sbp": "2"}).details


def test_a_resistance_is_not_taken_for_an_unused_pressure(read):
    assert "warning" not in read("RR,Zao (mmHg.s/ml),Cwk (ml/mmHg),dp/dt (mmHg/s)\n800,1,2,900\n").details


@pytest.mark.parametrize(
    "rows",
    [
        "0,800,120,Ruhe\n0.5,,,Ruhe\n0.8,0,,\n1.6,800,121,Ruhe\n2.4,800,,Ruhe\n3.2,,,\n4,800,122,a | b\n",
        "0,0,120,\n\n0.8,800,121,0\n1.6,800,122,\n2.4,800,123,\n",
    ],
)
def test_plain_numbers_read_by_column_give_what_they_do_row_by_row(read, rows):
    text = "time_s,rri_ms,SBP (kPa),marker\n" + rows
    assert repr(read(text).recording.content) == repr(read(text + "# not plain\n").recording.content)
