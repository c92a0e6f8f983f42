from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import InputError
from monitor import entropy
from monitor.analysis import time_domain
from monitor.analysis.findings import Finding
from monitor.analysis.samples import Sample
from monitor.analysis.studies import STUDIES, beats_from, fibrillation, sliding

MARKERS = {600: "Tilt up", 1200: "Syncope", 1205: "Tilt down"}
CORNERS = [
    (0, 60, 120),
    (600, 60, 120),
    (620, 80, 125),
    (1100, 80, 125),
    (1200, 60, 70),
    (1230, 60, 110),
    (1500, 60, 115),
]


@pytest.fixture
def course(course_of):
    return course_of(CORNERS, MARKERS)


def findings(study, course):
    return {(f.phase, f.signal): f for f in STUDIES[study].measure(course, STUDIES[study].beats)}


def values(course, key, start_s, end_s):
    return course.accepted[key][(course.time_s >= start_s) & (course.time_s <= end_s)]


def test_the_sliding_study_takes_the_middle_of_the_rest_and_both_ends_of_the_tilt(course):
    found, rest, upright = findings("sliding", course), values(course, "sbp", 0, 600), values(course, "sbp", 600, 1200)
    middle = rest[(len(rest) - 250) // 2 :][:250]
    for phase, series in (("supine", middle), ("tilt", upright[:250]), ("last", upright[-250:])):
        expected = (
            series.mean(),
            series.std(ddof=1),
            entropy.approximate_entropy(series),
            entropy.sample_entropy(series),
        )
        assert [found[phase, "sbp"].measures[name] for name in ("mean", "sd", "apen", "sampen")] == list(expected)
    last, curve = found["last", "sbp"].measures, entropy.sliding_sample_entropy(upright[-250:])
    assert upright[-250:][[last["max_beat"] - 1, last["min_beat"] - 1]].tolist() == [last["max"], last["min"]]
    assert last["beats_between"] == last["min_beat"] - last["max_beat"]
    assert (last["sliding_max"], last["sliding_min"]) == (curve.max(), curve.min())
    assert last["sliding_beats_between"] == abs(curve.argmin() - curve.argmax())
    assert found["last", "sv"].missing == "not measured"


def test_the_baseline_study_takes_the_last_500_supine_intervals(course):
    measures = findings("baseline", course)["supine", "rri"].measures
    assert time_domain(values(course, "rri", 0, 600)[-500:]).items() <= measures.items()
    assert sum(share for name, share in measures.items() if name.startswith("pattern")) == pytest.approx(100)


def test_the_fibrillation_study_skips_the_first_25_beats_of_the_tilt(course):
    measures = findings("fibrillation", course)["tilt", "dbp"].measures
    assert measures["apen"] == entropy.approximate_entropy(values(course, "dbp", 600, 1200)[25:325], m=1)
    assert measures["sampen_agrees"] == (measures["sampen_ar_low"] <= measures["sampen"] <= measures["sampen_ar_high"])


def test_the_multiscale_study_detrends_only_the_transitions(course):
    found, beats = findings("multiscale", course), np.arange(180)
    onset, after = values(course, "hr", 600, 1200)[:180], values(course, "hr", 1205, 2000)[-180:]
    for phase, series in (("onset", onset - np.polyval(np.polyfit(beats, onset, 2), beats)), ("after", after)):
        expected = entropy.multiscale_fuzzy_entropy(series, refined=True)
        assert [found[phase, "hr"].measures[f"rcmfe_{scale}"] for scale in range(1, 6)] == pytest.approx(expected)
    assert found["onset", "hr"].measures["mean"] == onset.mean()


def test_the_rest_after_a_walk_is_its_recovery(course_of):
    course = course_of(CORNERS, {0: "Rest", 300: "Walk", 660: "Rest"})
    assert (course.supine, course.upright, course.recovery[0]) == ((0, 300), (300, 660), 660)


def test_a_faint_in_a_second_tilt_makes_that_the_one_studied(course_of):
    course = course_of(CORNERS, {100: "Tilt up", 200: "Tilt down", 300: "Supine"} | MARKERS)
    assert (course.supine, course.upright) == ((300, 600), (600, 1200))


def test_output_and_resistance_follow_from_stroke_volume_where_the_device_gives_none(course_of):
    course = course_of([(0, 60, 120), (5, 60, 120)], {}, rri_ms=1000, sv_ml=80, map_mmhg=90)
    assert (course.accepted["co"][0], course.accepted["tpr"][0]) == pytest.approx((4.8, 1500))


def test_a_relative_stroke_volume_has_entropy_but_no_mean(course):
    relative = replace(course, accepted=course.accepted | {"sv": course.accepted["dbp"]}, sv_relative=True)
    assert list(findings("sliding", relative)["tilt", "sv"].measures) == ["apen", "sampen"]


def test_a_phase_that_is_short_unmarked_or_interrupted_has_no_number(course_of, course):
    lost = np.where(course.time_s > 1100, np.nan, course.accepted["sbp"])
    for changed, phase, reason in (
        (course_of(CORNERS, {100.5: "Tilt up"}), "supine", "too short: 100 of 250 beats"),
        (course_of(CORNERS, {}), "tilt", "phase not marked"),
        (replace(course, accepted=course.accepted | {"sbp": lost}), "last", "interrupted: no value for 10"),
    ):
        finding = findings("sliding", changed)[phase, "sbp"]
        assert (finding.missing[: len(reason)], finding.measures) == (reason, {})


@pytest.mark.parametrize("choice", ["baseline", "other=200", "sliding=99", "sliding=1e3", "sliding=²"])
def test_a_bad_choice_of_beats_is_refused(choice):
    with pytest.raises(InputError, match="--beats"):
        beats_from([choice])


def test_the_mean_curve_leaves_out_undefined_windows():
    series = ([1.0, 2.0, 1.0], [3.0, np.nan, np.nan], [2.0, 4.0, np.nan])
    sample = Sample([[Finding("last", "rri", series=values)] for values in series], {}, {})
    curve = sliding.mean_curve(sample, "rri", np.ones(3, bool))
    np.testing.assert_allclose(
        [curve.beats_to_end, curve.mean, curve.sem], [[-2, -1, 0], [2, 3, np.nan], [3**-0.5, 1, np.nan]]
    )


def test_tests_are_grouped_by_a_systolic_rise_of_over_5_mmhg():
    tests = [
        [
            Finding("rest", "sbp", measures={"mean": 100}),
            Finding("tilt", "sbp", measures={"mean": mean, "apen_agrees": agrees}),
        ]
        for mean, agrees in ((106, 1), (110, 0), (120, 0), (130, 0), (105, 1), (np.nan, 0))
    ]
    sample = Sample(tests, {}, {})
    sample.groups |= fibrillation.by_systolic_rise(sample)
    shares = {
        t.group: (t.result.statistic, t.result.n) for t in fibrillation.compare(sample) if t.measure == "apen_agrees"
    }
    assert shares == {"systolic rise over 5 mmHg": (0.25, 4), "no such rise": (1, 1)}
