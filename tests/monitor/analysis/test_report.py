import csv
import json

import pypdf
import pytest

from drivers.events import Beat, Marker
from drivers.files import BeatRecording
from drivers.simulator import simulate
from monitor.analysis.course import Course
from monitor.analysis.patterns import find_patterns


@pytest.mark.parametrize("scenario", ["mixed", "cardioinhibitory", "negative"])
def test_a_simulated_response_gets_its_class(scenario):
    classes = [pattern.vasis for pattern in find_patterns(Course.of(simulate(scenario))) if pattern.vasis]
    assert classes == [scenario] * (scenario != "negative")


@pytest.mark.parametrize(
    ("rri_ms", "sbp_mmhg", "expected"),
    [(900, 95, ["classical orthostatic hypotension"]), (600, 120, ["postural tachycardia"]), (900, 118, [])],
)
def test_orthostatic_patterns(rri_ms, sbp_mmhg, expected):
    supine = [Beat(t, 1000, 120 + t % 3, 70 + t % 2) for t in range(200)]
    upright = [Beat(200 + n * rri_ms / 1000, rri_ms, sbp_mmhg + n % 3, 70 + n % 2) for n in range(800)]
    course = Course.of(BeatRecording("", [*supine, Marker(200, "Tilt up"), *upright]))
    assert [pattern.name for pattern in find_patterns(course)] == expected


def test_the_report_gives_the_pause_the_lead_and_the_class(presyncope, simulated, tmp_path):
    assert presyncope("report", simulated, "--out", tmp_path).returncode == 0
    figures = json.loads((tmp_path / "simulated_cardioinhibitory.json").read_text("utf-8"))
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "simulated_cardioinhibitory.pdf").pages]
    lead_s = next(alarm["lead_s"] for alarm in reversed(figures["alarms"]) if alarm["alarm"] == "presyncope")
    assert figures["extremes"]["longest_pause_s"]["value"] == 7
    assert "2B" in pages[0]
    assert f"{lead_s:.0f} s before syncope" in pages[0]
    assert all("SIMULATED" in page for page in pages)
    assert figures["studies"]["baseline"][0]["missing"].startswith("too short")


def test_a_tiny_file_with_awkward_text_still_gives_a_report(presyncope, tmp_path):
    (tmp_path / "a.csv").write_text("rri_ms,marker\n800,$\\bad{$ 失神\n810,\n", "utf-8")
    result = presyncope("report", tmp_path / "a.csv", "--out", tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert "Not assessed" in pypdf.PdfReader(tmp_path / "a.pdf").pages[0].extract_text()


def test_compare_goes_on_past_an_unreadable_file(presyncope, simulated, tmp_path):
    rows = "".join(f"{path},=all\n" for path in [*simulated.parent.glob("*.mat"), "missing.csv"])
    (tmp_path / "index.csv").write_text(f"file,arm\n{rows}")
    result = presyncope("compare", "index.csv", "--by", "arm", cwd=tmp_path)
    assert (result.returncode, "missing.csv" in result.stderr) == (2, True), result.stderr
    tested = list(csv.DictReader((tmp_path / "comparison/statistics.csv").read_text("utf-8").splitlines()))
    assert {(row["among"], row["n"]) for row in tested if row["test"] == "Friedman"} == {("'=all", "4")}
    assert len(pypdf.PdfReader(tmp_path / "comparison/figures.pdf").pages) == 2
