import csv
import json

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.options import ReadOptions
from monitor import DISCLAIMER
from monitor.cli.commands import report as command
from monitor.inputs.edits import Edit, write_edits
from monitor.report import lettering
from monitor.settings import Settings


@pytest.fixture
def report(tmp_path, pages_of):
    def write(file, beats=None, **reading):
        command.command(ReadOptions(**reading), Settings(), file, tmp_path / "out", beats)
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
    for expected in ("VASIS 2B", f"{warning['lead_s']:.0f} s before", lowest, "Signature", DISCLAIMER):
        assert expected in pages[0]
    assert all("SIMULATED DATA" in page and f"of {len(pages)}" in page for page in pages)
    assert f"SDNN, ms {figures['studies']['baseline'][0]['measures']['sdnn_ms']:.1f}" in " ".join(pages)


def test_a_tiny_file_with_awkward_text_gives_a_report_that_says_what_it_lacks(report, tmp_path):
    pages, figures = report(table(tmp_path / "a.csv", [800, 810], {0: "$\\bad{$ Żółć\x07 \U00013000"}))
    assert "Not assessed: VASIS class" in pages[0]
    assert "$\\bad{$ Żółć <U+13000>" in pages[1]
    assert "No figures for supine: phase not marked" in pages[1]
    assert not any(finding["measures"] for study in figures["studies"].values() for finding in study)
    assert "SIMULATED" not in pages[0]


def test_page_one_holds_a_crowded_test_and_the_next_pages_have_the_rest(report, tmp_path):
    rri_ms = intervals(400)
    rri_ms[20::40] = 4000
    markers = {beat: ("Tilt up", "Tilt down")[beat // 30 % 2] for beat in range(60, 390, 30)}
    markers |= {beat: f"note {beat} " + "long " * 30 for beat in range(1, 400, 20)}
    pages, figures = report(table(tmp_path / "a.csv", rri_ms, markers), syncope_s=300)
    assert "Signature" in pages[0]
    assert "4 more of these" in pages[0]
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
