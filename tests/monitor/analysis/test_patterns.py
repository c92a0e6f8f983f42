from collections import Counter
from dataclasses import replace
from math import nan

import pytest

from drivers.simulator import simulate
from monitor.analysis.course import Course
from monitor.analysis.patterns import assess
from monitor.inputs.cohort import read_index
from monitor.inputs.loading import load

MARKERS = {100: "Tilt up", 700: "Tilt down"}
UPRIGHT = [(0, 65, 120), (100, 65, 120), (110, 85, 120), (640, 85, 120)]
LYING_DOWN = [(712, 60, 110), (760, 60, 120)]


def names(course):
    return [pattern.name for pattern in assess(course).patterns]


@pytest.mark.parametrize("scenario", ["mixed", "cardioinhibitory", "vasodepressor", "negative"])
def test_a_simulated_response_gets_its_class(scenario):
    assert assess(Course.of(simulate(scenario))).vasis == (None if scenario == "negative" else scenario)


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        ([(680, 79, 80), (700, 79, 60)], "VASIS 3, vasodepressor"),
        ([(680, 74, 80), (700, 74, 60)], "VASIS 1, mixed"),
        ([(690, 45, 70), (694, 36, 65), (699, 36, 60), (700, 45, 60)], "VASIS 1, mixed"),
        ([(680, 45, 70), (686, 36, 65), (700, 36, 60)], "VASIS 2A, cardioinhibitory"),
        ([(695, 60, 70), (696, 15, 65), (699, 15, 60), (700, 60, 60)], "VASIS 2B, cardioinhibitory with asystole"),
    ],
)
def test_each_class_has_its_published_bounds(course_of, ending, expected, marked):
    course = course_of([*UPRIGHT, *ending, *LYING_DOWN], MARKERS, faint_s=700 if marked else None)
    assert names(course) == [expected]
    assert assess(course).collapse.marked == marked


def test_a_drop_of_rate_and_pressure_as_the_table_comes_down_is_no_collapse(course_of):
    found = assess(course_of([*UPRIGHT, (703, 85, 120), (715, 55, 75), (760, 55, 110)], MARKERS))
    assert (found.collapse, found.patterns, found.not_assessed) == (None, [], [])


def test_a_collapse_is_found_where_the_tilt_down_was_not_marked(course_of):
    course = course_of([*UPRIGHT, (700, 60, 60), *LYING_DOWN, (1100, 60, 120)], {100: "Tilt up"})
    assert assess(course).collapse.time_s == pytest.approx(700, abs=5)


@pytest.mark.parametrize(("rate", "exception"), [(69, "chronotropic incompetence"), (135, "excessive rise in rate")])
def test_the_exceptions_stand_beside_the_class(course_of, rate, exception):
    course = course_of([*UPRIGHT[:2], (120, rate, 120), (640, rate, 120), (700, rate, 60)], MARKERS, faint_s=700)
    assert names(course)[:2] == ["VASIS 3, vasodepressor", f"VASIS exception, {exception}"]


@pytest.mark.parametrize(
    ("upright", "expected"),
    [
        ([(120, 75, 97)], ["classical orthostatic hypotension"]),
        ([(120, 75, 103)], []),
        ([(120, 75, 120), (350, 75, 120), (400, 75, 97)], ["delayed orthostatic hypotension"]),
        ([(120, 75, 120), (300, 75, 120), (320, 75, 95), (360, 75, 95), (380, 75, 120)], []),
        ([(108, 75, 74), (112, 75, 74), (130, 75, 118)], ["initial orthostatic hypotension"]),
        ([(120, 98, 120)], ["postural tachycardia"]),
        ([(120, 93, 120)], []),
        ([(120, 98, 97)], ["classical orthostatic hypotension"]),
    ],
)
def test_orthostatic_patterns_have_their_published_bounds(course_of, upright, expected):
    assert names(course_of([*UPRIGHT[:2], *upright, (760, *upright[-1][1:])], MARKERS)) == expected


@pytest.mark.parametrize(("age", "rate", "found"), [(15, 98, False), (15, 108, True), (20, 98, True), (11, 98, True)])
def test_a_teenager_needs_a_rise_of_forty(course_of, age, rate, found):
    course = course_of([*UPRIGHT[:2], (120, rate, 120), (760, rate, 120)], MARKERS)
    assert names(replace(course, age_years=age)) == ["postural tachycardia"] * found


def test_a_stand_before_the_tilt_adds_its_pattern_and_the_tilt_is_still_the_test(course_of):
    stand = [(0, 65, 120), (100, 65, 120), (108, 75, 74), (112, 75, 74), (130, 75, 118), (300, 65, 120)]
    tilt = [(500, 65, 120), (510, 85, 120), (840, 85, 120), (900, 82, 60), (912, 60, 110), (960, 60, 120)]
    course = course_of([*stand, *tilt], {100: "Stand", 300: "Supine", 500: "Tilt up", 900: "Tilt down"})
    assert names(course) == ["VASIS 3, vasodepressor", "initial orthostatic hypotension"]


@pytest.mark.parametrize("markers", [{100: "Walk"}, {10: "Tilt up", 200: "NTG"}])
def test_a_rise_in_rate_from_walking_or_a_drug_is_no_postural_tachycardia(course_of, markers):
    assert names(course_of([(0, 65, 120), (200, 65, 120), (230, 110, 120), (600, 110, 120)], markers)) == []


@pytest.mark.parametrize(
    ("markers", "fixed", "expected"),
    [
        ({}, {}, "neither the tilt nor a syncope is marked"),
        (MARKERS, {"sbp_mmhg": nan, "dbp_mmhg": nan}, "no pressure at the end of the tilt"),
        (MARKERS, {"sbp_mmhg": nan, "dbp_mmhg": nan}, "orthostatic hypotension: no systolic pressure"),
        (MARKERS | {690: "Syncope"}, {"rri_ms": nan}, "no RR intervals"),
        ({100: "Tilt up", 160: "Tilt down"}, {}, "the time upright is too short"),
    ],
)
def test_what_cannot_be_assessed_says_why(course_of, markers, fixed, expected):
    found = assess(course_of([*UPRIGHT, (760, 85, 120)], markers, **fixed))
    assert found.patterns == []
    assert any(expected in limit for limit in found.not_assessed)


def test_half_of_the_real_vasodepressor_faints_meet_the_published_bound(shared):
    entries = [e for e in read_index(shared / "recordings/tilt/index.csv") if e.columns["class"] == "vasodepressor"]
    classes = Counter(assess(Course.of(load(entry.path), faint_s=entry.to_s)).vasis for entry in entries)
    assert classes["vasodepressor"] >= classes["mixed"] == 16 - classes["vasodepressor"]
