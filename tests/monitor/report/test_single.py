import csv
import json
import re
from dataclasses import replace
from datetime import date, datetime

import msgspec
import numpy as np
import pypdf
import pytest
from PIL import Image

from drivers.errors import InputError
from drivers.events import Beat, LimitChange, Marker, Tick, Wave
from drivers.files import BeatDataset
from drivers.options import ReadOptions
from monitor import DISCLAIMER
from monitor.analysis.course import Course
from monitor.analysis.studies import STUDIES, beats_from
from monitor.cli.commands import report as command
from monitor.clinic.case import Case, Patient
from monitor.clinic.lab import Lab, save_lab
from monitor.inputs import save_case
from monitor.inputs.edits import Edit, add_marker_edit, write_edits
from monitor.inputs.loading import load
from monitor.recording.marker_edits import MarkerEdit
from monitor.report import lettering
from monitor.report.single import summarise, write_pdf
from monitor.settings import Settings

RELEASED_KEYS = {
    *("format_version", "software", "file", "origin", "beats", "sv_relative", "phases", "markers", "collapse"),
    *("extremes", "patterns", "not_assessed", "alarms", "minutes", "study_beats", "studies", "quality", "edits"),
    "settings",
}
NO_STUDIES = beats_from([f"{study}=5000" for study in STUDIES])


@pytest.fixture
def report(tmp_path, pages_of):
    def write(file, beats=None, appendix=True, settings=None, **reading):
        command.command(ReadOptions(**reading), settings or Settings(), file, tmp_path / "out", beats, appendix)
        (pdf,), (figures,) = (tmp_path.glob(f"out/*.{suffix}") for suffix in ("pdf", "json"))
        return pages_of(pdf), json.loads(figures.read_text("utf-8"), parse_constant=pytest.fail)

    return write


def table(path, rri_ms, markers):
    """The markers are by the number of their beat."""
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = zip(np.cumsum(rri_ms) / 1000, rri_ms, map(markers.get, range(len(rri_ms))), strict=True)
        csv.writer(file).writerows([("time_s", "rri_ms", "marker"), *rows])
    return path


def intervals(count):
    return np.random.default_rng(0).normal(800, 20, count).round()


def test_page_one_has_the_extremes_the_class_and_each_lead(report, simulated):
    pages, figures = report(simulated, ["baseline=300"])
    faint_s = next(marker["time_s"] for marker in figures["markers"] if marker["text"] == "Syncope")
    warning = next(alarm for alarm in reversed(figures["alarms"]) if alarm["alarm"] == "presyncope")
    assert warning["lead_s"] == faint_s - warning["start_s"]
    assert figures["extremes"]["longest_pause_s"]["value"] > 3
    lowest = f"{figures['extremes']['lowest_sbp_mmhg']['value']:.0f} mmHg at"
    for expected in (
        "VASIS 2B",
        "Syncope 12 min after the tilt",
        "RRI entropy",
        f"{warning['lead_s']:.0f} s before",
        lowest,
        "Signature",
        DISCLAIMER,
    ):
        assert expected in pages[0]
    assert all("SIMULATED DATA" in page and f"of {len(pages)}" in page for page in pages)
    assert sum(DISCLAIMER in page for page in pages) == 1
    assert f"Stroke volume, ml {figures['fall']['stroke_volume']['early']:.0f}" in pages[1]
    assert f"{figures['autonomic']['phases'][1]['brs_ms_per_mmhg']:.1f}" in pages[1]
    assert "--beats multiscale=N" in " ".join(pages[2:])
    assert figures.keys() >= RELEASED_KEYS
    assert f"SDNN, ms {figures['studies']['baseline'][0]['measures']['sdnn_ms']:.1f}" in " ".join(pages)


def test_a_tiny_file_with_awkward_text_gives_a_report_that_says_what_it_lacks(report, tmp_path, capsys):
    pages, figures = report(table(tmp_path / "a.csv", [800, 810], {0: "$\\bad{$ Żółć\x07 \U00013000"}))
    assert "Not assessed: VASIS class" in pages[0]
    assert "$\\bad{$ Żółć <U+13000>" in pages[2]
    assert "no installed font has 1 of its characters" in capsys.readouterr().err
    assert "No figures for supine: phase not marked" in pages[2]
    assert not any(finding["measures"] for study in figures["studies"].values() for finding in study)
    assert "SIMULATED" not in pages[0]


def test_page_one_holds_a_crowded_test_and_the_next_pages_have_the_rest(report, tmp_path):
    rri_ms = intervals(400)
    rri_ms[20::40] = 4000
    markers = {beat: ("Tilt up", "Tilt down")[beat // 30 % 2] for beat in range(60, 390, 30)}
    markers |= {beat: f"note {beat} " + "long " * 30 for beat in range(1, 400, 20)}
    pages, figures = report(table(tmp_path / "a.csv", rri_ms, markers), syncope_s=300)
    assert "Signature" in pages[0]
    assert re.search(r"appendix lists \d+ more", pages[1])
    assert "Appendix" in pages[2]
    assert " ".join(pages[1:]).count("No heartbeat") >= 10
    assert all(f"note {beat} " in " ".join(pages[1:]) for beat in range(1, 400, 20))
    assert figures["collapse"] == {"time_s": 300, "marked": True}


def test_edits_are_applied_and_each_beat_is_counted_once(report, tmp_path):
    rri_ms = intervals(60)
    rri_ms[[20, 40, 50]] = 5000, 4000, 2400
    file, times_s = table(tmp_path / "a.csv", rri_ms, {}), (np.cumsum(rri_ms) / 1000).tolist()
    edits = [(times_s[20], None), (times_s[40], None), (times_s[40], 820), (9999, None)]
    write_edits(file, [Edit(time_s, {"rri": value}) for time_s, value in edits])
    pages, figures = report(file)
    assert figures["extremes"]["longest_pause_s"]["value"] < 1
    assert "An interval of 2.4 s" in pages[0]
    assert "1 excluded, 1 corrected" in pages[-1]


def test_a_report_never_replaces_its_input(tmp_path):
    file = table(tmp_path / "a.json", [800, 810], {})
    with pytest.raises(InputError, match="would replace it"):
        command.command(ReadOptions(), Settings(), file, tmp_path)


def test_wrapped_text_fits_and_loses_nothing():
    text = "short words, then " + "W" * 90 + " and more"
    lines = lettering.wrap(text, 100, 8)
    assert max(lettering.width(line, 8) for line in lines) <= 100
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert lettering.width(cut := lettering.shorten(text, 100, 8), 8) <= 100
    assert cut.endswith("…")


@pytest.fixture
def clinical_pages(tmp_path, pages_of):
    """The two pages of a test that is given as events."""

    def write(events, **dataset):
        course = Course.of(BeatDataset("", sorted(events, key=lambda event: event.time_s), **dataset))
        write_pdf(summarise(course, "a", [], NO_STUDIES), course, tmp_path / "a.pdf", appendix=False)
        return pages_of(tmp_path / "a.pdf")

    return write


def beats(rri_ms, **values):
    times_s = (np.cumsum(rri_ms) / 1000).tolist()
    wobble = 1 + 1e-4 * np.sin(times_s)  # or the filter would take a steady value for a frozen one
    columns = {name: (column * wobble).tolist() for name, column in values.items()}
    return [
        Beat(time_s, float(rri_ms[n]), **{name: column[n] for name, column in columns.items()})
        for n, time_s in enumerate(times_s)
    ]


def test_the_paperwork_prints_as_typed_on_two_pages_and_stays_out_of_the_json(report, tmp_path, capsys):
    markers = {20: "Valsalva", 100: "Tilt up", 150: "NTG", 200: "Symptoms", 230: "Syncope", 235: "Tilt down"}
    file = table(tmp_path / "a.csv", intervals(260), markers)
    patient = Patient(id="A<1>&2", name="王小明 김민준 Иванов محمد कमल", born=date(1950, 3, 4), indication="Falls")
    words = [f"<b>word{number}</b>" for number in range(120)]
    case = Case(patient=patient, schedule="Italian", angle_deg=60, drug="NTG 400 µg", end_reason="Fainted & fell")
    save_case(file, msgspec.structs.replace(case, conclusion="\n".join(words)))
    Image.new("RGB", (60, 20)).save(tmp_path / "logo.png")
    save_lab(Lab(name="Lab <&> Co", logo=str(tmp_path / "logo.png"), paper="Letter"))

    pages, figures = report(file, appendix=False)
    assert len(pages) == 2
    for expected in (patient.id, *patient.name.split(), "1950-03-04 (age ", "Falls", "Italian", "60°", "NTG 400 µg"):
        assert expected in pages[0]
    assert all(expected in pages[0] for expected in ("Fainted & fell", "Lab <&> Co", "after nitroglycerin"))
    assert all(word in " ".join(pages) for word in words)
    assert "planned" not in pages[0]
    assert "王小明" in pages[1]
    assert all(expected in pages[1] for expected in ("ignore age", "one real reference", "Valsalva, 0:1"))
    assert figures["autonomic"]["valsalva"][0]["ratio"] > 1
    document = pypdf.PdfReader(tmp_path / "out/a.pdf")
    assert (document.pages[0].mediabox.height, len(document.pages[0].images)) == (792, 1)
    outside = json.dumps(figures, ensure_ascii=False) + str(document.metadata) + "".join(capsys.readouterr())
    assert not any(private in outside for private in ("王", patient.id, "1950-", "word1"))


def test_a_corrected_faint_times_the_alarms_and_a_planned_drug_is_not_called_given(report, tmp_path):
    rri_ms = intervals(120)
    rri_ms[100] = 5000
    file, times_s = table(tmp_path / "a.csv", rri_ms, {10: "Tilt up", 30: "Syncope"}), np.cumsum(rri_ms) / 1000
    add_marker_edit(file, MarkerEdit(Marker(float(times_s[30]), "Syncope"), Marker(86.0, "Syncope")))
    save_case(file, Case(drug="Nitroglycerin"))
    pages, figures = report(file)
    (pause,) = (alarm for alarm in figures["alarms"] if alarm["alarm"] == "pause")
    assert pause["lead_s"] == pytest.approx(86 - pause["start_s"])
    assert "changed to “Syncope” at 86.0 s" in pages[2]
    assert "Nitroglycerin (planned; not marked as given)" in pages[0]


def test_times_are_the_sources_own_beside_the_time_of_day_and_changed_limits_are_stated(clinical_pages):
    falling = np.interp(range(400), [330, 380], [1, 0.6])
    events = beats(intervals(400), map_mmhg=90 * falling, sv_ml=7.3 * falling)
    events = [replace(beat, time_s=beat.time_s + 600, sv_relative=True) for beat in events]
    events += [Marker(620, "Tilt up"), Marker(905, "Syncope"), LimitChange(700, {"low_rate_bpm": 35})]
    first, second = clinical_pages(events, clock_zero=datetime(2031, 5, 6, 9, 0))
    assert "Date 2031-05-06 09:10" in first
    assert "Syncope 15:05 09:15:05 4 min 45 s" in first
    assert "Limits changed at 11:40: low rate 35/min (was 40)" in second
    assert "Stroke volume, relative, % 100" in second
    assert "ml" not in (first + second).replace(",", " ").split()


@pytest.mark.parametrize("ends", [True, False])
def test_the_longest_pause_has_its_ecg_even_if_no_beat_ends_it(clinical_pages, ends):
    events = beats([1000] * 30 + [6000, *[1000] * 40] * ends)
    events += [Wave(float(second), "ecg_mv", 50, np.eye(50)[0]) for second in range(76 if ends else 36)]
    events += [Tick(second + 0.5, signal_seen=True) for second in range(36)]
    first, second = clinical_pages(events)
    assert "Lowest rate 10 /min at 0:36 Longest pause 6.0 s" in first
    assert "ECG of the longest pause: 6.0 s, ending at 0:36" in second
    assert "12.5 mm/s, 10 mm/mV" in second


def test_an_ordinary_beat_is_no_pause_and_diastolic_alone_is_a_pressure(clinical_pages):
    events = beats(intervals(600), dbp_mmhg=np.interp(range(600), [500, 560], [80, 35]))
    first, _ = clinical_pages([*events, Marker(100, "Tilt up"), Marker(450, "Tilt down")])
    assert "Pause none" in first
    assert "the signals show a collapse" in first
    assert "diastolic down to 35 mmHg" in first
    assert "no pressure" not in first


@pytest.mark.parametrize("filtered", [True, False])
def test_absurd_values_give_a_report(report, tmp_path, filtered):
    rows = [
        [
            0.8 * n,
            800 + n % 7,
            119 + n % 3,
            70 + n % 2,
            90 + n % 2,
            60 + n % 2,
            5,
            {9: "Tilt up", 60: "Valsalva", 90: "Syncope"}.get(n),
        ]
        for n in range(130)
    ]
    for column in range(1, 7):
        for row, value in zip(rows[55 + column :: 7], (1e308, -1e308, 1e-308, 1e308), strict=False):
            row[column] = value
    with (file := tmp_path / "a.csv").open("w", newline="") as text:
        csv.writer(text).writerows(
            [("time_s", "rri_ms", "sbp_mmhg", "dbp_mmhg", "map_mmhg", "sv_ml", "co_l_min", "marker"), *rows]
        )
    _, figures = report(file, appendix=False, settings=Settings().changed({"quality": {"filter": filtered}}))
    assert figures["phases"][1]["sbp_mmhg"] == pytest.approx(120, abs=1)


def test_an_absurd_time_is_refused():
    with pytest.raises(InputError, match="time beyond"):
        Course.of(BeatDataset("", [Beat(1, 800), Beat(1e308, 800)]))


def test_another_file_of_the_same_name_gets_its_own_report(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(
        "monitor.report.single.write_pdf", lambda summary, course, path, *_: path.write_text(summary.file)
    )
    one, other, out = (
        table(tmp_path / "a.1.csv", [800] * 3, {}),
        table(tmp_path / "a.2.csv", [800] * 3, {}),
        tmp_path / "out",
    )
    for file in (one, other, one, other):
        command.command(ReadOptions(), Settings(), file, out)
    assert {pdf.name: pdf.read_text() for pdf in out.glob("*.pdf")} == {"a.pdf": "a.1.csv", "a-2.pdf": "a.2.csv"}
    assert "was left as it is" in capsys.readouterr().err

    (out / "a.json").write_text('{"file": "a.1.csv", "beats": 3}')  # as the first release knew its file
    command.command(ReadOptions(), Settings(), one, out)
    assert json.loads((out / "a.json").read_text())["source"]


def test_a_damaged_logo_is_named_and_the_report_is_still_written(report, tmp_path, capsys):
    (tmp_path / "logo.png").write_bytes(b"\x89PNG\r\n\x1a\n and then nothing")
    save_lab(Lab(logo=str(tmp_path / "logo.png")))
    pages, _ = report(table(tmp_path / "a.csv", [800] * 3, {}), appendix=False)
    assert "Signature" in pages[0]
    assert "logo.png cannot be read" in capsys.readouterr().err


def test_the_flags_for_missing_markers_are_told_to_the_user_and_not_printed_for_the_doctor(report, tmp_path, capsys):
    pages, _ = report(table(tmp_path / "a.csv", [800] * 3, {}), appendix=False)
    assert "neither the tilt nor a syncope is marked" in pages[0]
    assert "--tilt" not in pages[0]
    assert "--tilt" in capsys.readouterr().err


def test_the_signature_stays_on_page_one_when_the_legend_takes_two_lines(simulated, tmp_path, pages_of):
    dataset = load(simulated)
    events = sorted([*dataset.events(), Marker(100, "Valsalva")], key=lambda event: event.time_s)
    course = replace(Course.of(BeatDataset("", events)), case=Case(conclusion="A line.\n" * 12))
    write_pdf(summarise(course, "a", [], NO_STUDIES), course, tmp_path / "a.pdf", appendix=False)
    assert "Signature" in pages_of(tmp_path / "a.pdf")[0]


def test_a_suggestion_is_printed_and_nothing_is_written(tmp_path, capsys):
    file = table(tmp_path / "a.csv", intervals(200), {10: "Tilt up"})
    command.command(ReadOptions(syncope_s=130), Settings(), file, tmp_path / "out", suggest=True)
    assert capsys.readouterr().out.startswith("Syncope 2 min 2 s after the tilt. Pattern consistent with VASIS 3")
    assert not (tmp_path / "out").exists()
