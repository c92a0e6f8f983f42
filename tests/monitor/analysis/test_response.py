"""What a report says of a test besides its pattern: the headline, the moments, the fall and the reflexes."""

import os
from datetime import date, datetime
from math import isnan, log

import numpy as np
import pytest

from drivers.events import Beat, Marker
from drivers.files import BeatDataset
from monitor.analysis.conclusion import remarks
from monitor.analysis.course import Course
from monitor.analysis.fall import explain_fall, rate_began_to_fall_s
from monitor.analysis.headline import dips, headline
from monitor.analysis.moments import moments
from monitor.analysis.patterns import Collapse, assess
from monitor.analysis.reflexes import phase_reflexes, reflexes_by_phase
from monitor.clinic.case import Case, Patient
from monitor.inputs import save_case

TILT = {100: "Tilt up", 700: "Tilt down"}
UPRIGHT = [(0, 50, 120), (100, 50, 120), (110, 85, 120)]
DIP = [(400, 85, 120), (410, 60, 60), (414, 60, 60), (430, 85, 120)]
END = [(700, 85, 120), (712, 60, 115), (760, 60, 120)]


def result(course):
    collapse = assess(course).collapse
    found = dips(course, collapse)
    return collapse, headline(course, collapse, found), " ".join(remarks(course, collapse, found))


def test_a_dip_that_passes_is_stated_and_the_slow_rest_is_no_headline(course_of):
    collapse, extremes, said = result(course_of([*UPRIGHT, *DIP, *END], TILT))
    assert collapse is None
    assert f"to {extremes['lowest_sbp_mmhg'].value:.0f} mmHg at 6:5" in said
    assert "the rate from 85 to 60/min" in said
    assert extremes["lowest_rate_bpm"].time_s > 100


def test_lying_down_is_no_dip(course_of):
    assert result(course_of([*UPRIGHT, (700, 85, 120), (712, 55, 85), (760, 55, 120)], TILT))[2] == ""


@pytest.mark.parametrize("manoeuvre", ["Valsalva", "Carotid massage left", "Deep breathing"])
@pytest.mark.parametrize("start_s", [400, 675])
def test_a_manoeuvre_is_not_the_lowest_pressure_the_pause_or_a_collapse(course_of, manoeuvre, start_s):
    swing = [(0, 85, 120), (4, 60, 90), (5, 14, 60), (9, 14, 50), (10, 60, 55), (22, 85, 120)]
    corners = [*UPRIGHT, *((start_s + time_s, *rest) for time_s, *rest in swing), *END]
    collapse, extremes, said = result(course_of(corners, TILT | {start_s: manoeuvre}))
    assert collapse is None
    assert extremes["lowest_sbp_mmhg"].value > 105
    assert extremes["longest_pause_s"].value < 1.5
    assert "dip" not in said
    assert result(course_of(corners, TILT))[1]["longest_pause_s"].value > 3


def test_a_faint_under_massage_is_the_massages_and_one_in_a_valsalva_is_the_tests(course_of):
    corners = [*UPRIGHT, *DIP, *END]
    collapse, _, said = result(course_of(corners, TILT | {400: "Carotid massage left", 412: "Syncope"}))
    assert collapse is None
    assert "Syncope is marked at 6:52, during Carotid massage left" in said
    collapse, extremes, _ = result(course_of(corners, TILT | {400: "Valsalva", 412: "Syncope"}))
    assert (collapse.time_s, extremes["lowest_sbp_mmhg"].value) == (412, pytest.approx(60, abs=3))


def test_symptoms_and_syncope_are_timed_from_the_tilt_and_the_drug(course_of):
    corners = [*UPRIGHT, (600, 85, 120), (620, 70, 90), (660, 70, 90), (680, 50, 60), (700, 50, 60)]
    course = course_of(corners, {50: "Dizzy", 100: "Tilt up", 400: "NTG", 650: "Symptoms", 695: "Syncope"})
    found = {moment.name: moment for moment in moments(course, assess(course).collapse)}
    for name, expected in (("Symptoms", (550, 250, 70, 90)), ("Syncope", (595, 295, 50, 60))):
        moment = found[name]
        assert (moment.from_tilt_s, moment.from_nitroglycerin_s) == expected[:2]
        assert (moment.rate_bpm, moment.sbp_mmhg) == pytest.approx(expected[2:], abs=1.5)
    assert isnan(found["3 min upright"].from_nitroglycerin_s)


def collapsing(rate, stroke_volume, resistance, **beat):
    """Each falls to this share of its level between 500 and 560 s."""
    events, time_s = [Marker(0, "Tilt up")], 0.0
    while time_s < 600:
        shares = [np.interp(time_s, [500, 560], [1, share]) for share in (rate, stroke_volume, resistance)]
        time_s += (rri_ms := 750 / shares[0]) / 1000
        pressure = 90 * np.prod(shares) - time_s / 1e4
        events.append(Beat(time_s, rri_ms, map_mmhg=pressure, **{"sv_ml": 60 * shares[1] + time_s / 1e4} | beat))
    return Course.of(BeatDataset("", events)), Collapse(590, marked=True)


@pytest.mark.parametrize("shares", [(0.7, 0.8, 0.9), (1.1, 1, 0.5), (1, 0.6, 1)])
def test_the_shares_of_a_known_fall_are_recovered(shares):
    fall = explain_fall(*collapsing(*shares))
    expected = [log(share) / log(np.prod(shares)) for share in shares]
    assert [fall.rate.share, fall.stroke_volume.share, fall.resistance.share] == pytest.approx(expected, abs=0.01)
    assert fall.resistance.early == pytest.approx(80 * 90 / 4.8, rel=0.01)


def test_a_fall_with_no_stroke_volume_or_no_depth_has_no_shares():
    assert explain_fall(*collapsing(0.7, 1, 1, sv_ml=np.nan)) == "stroke volume was not measured"
    assert explain_fall(*collapsing(1, 0.95, 1)) == "mean pressure fell by under 10%"


def test_the_rate_begins_to_fall_where_it_leaves_its_peak():
    assert rate_began_to_fall_s(*collapsing(0.5, 1, 1)) == pytest.approx(506, abs=2)
    assert rate_began_to_fall_s(*collapsing(0.95, 0.5, 1)) is None


def test_each_phase_has_its_own_gain_and_a_manoeuvre_is_left_out():
    events, time_s, sbp = [Marker(300, "Tilt up"), Marker(40, "Deep breathing")], 0.0, 120.0
    while time_s < 600:
        gain = 40 if 42 < time_s < 100 else 15 if time_s < 300 else 6
        time_s += (rri_ms := 900 + gain * (sbp - 120)) / 1000
        events.append(Beat(time_s, rri_ms, sbp := 120 + 4 * np.sin(2 * np.pi * 0.1 * time_s)))
    supine, tilt = phase_reflexes(Course.of(BeatDataset("", sorted(events, key=lambda event: event.time_s))), None)
    assert (supine.brs_ms_per_mmhg, tilt.brs_ms_per_mmhg) == pytest.approx((15, 6), rel=0.01)
    assert (supine.lf_ms2, tilt.lf_ms2) == pytest.approx((60**2 / 2, 24**2 / 2), rel=0.05)


@pytest.mark.parametrize("person", [12734, 13960])
def test_a_real_baroreflex_is_weaker_upright(shared, person):
    phases = reflexes_by_phase(shared / f"recordings/posture/prcp_{person}.csv.gz")
    assert np.nanmedian([phase.brs_ms_per_mmhg for phase in phases if phase.name == "tilt"]) < phases[0].brs_ms_per_mmhg


def test_the_age_is_that_on_the_day_of_the_test(tmp_path):
    (file := tmp_path / "a.csv").write_text("rri_ms\n800\n810\n")
    save_case(file, Case(patient=Patient(born=date(2000, 6, 1))))
    os.utime(file, (datetime(2015, 1, 1).timestamp(),) * 2)
    assert Course.from_file(file).age_years == 14
