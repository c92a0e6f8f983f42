from dataclasses import replace
from math import inf, isnan, nan

import numpy as np
import pytest
from resting_patient import COUNT, WARNINGS, Run, beats, ramp, steady

from monitor.entropy import sliding_sample_entropy
from monitor.settings import EntropySettings, QualitySettings, Settings


def test_without_the_filter_entropy_is_that_of_every_finite_value():
    rri, sbp, dbp = steady()
    rri[200], sbp[300], sbp[400:520], sbp[600] = 1600, 0, nan, inf
    run = Run(beats(rri, sbp, dbp), Settings(quality=QualitySettings(filter=False)))
    for key, values in (("rri", rri), ("sbp", sbp)):
        found = np.array([reading.sampen[key] for reading in run.readings])[np.isfinite(values)]
        np.testing.assert_array_equal(found[99:], sliding_sample_entropy(values[np.isfinite(values)]))


def test_step_sets_how_often_entropy_changes():
    rri = steady()[0]
    run = Run(beats(rri), Settings(EntropySettings(step=10), QualitySettings(filter=False)))
    expected = np.repeat(sliding_sample_entropy(rri)[::10], 10)[: COUNT - 99]
    np.testing.assert_array_equal([reading.sampen["rri"] for reading in run.readings[99:]], expected)


def test_the_jump_in_entropy_of_whole_mmhg_raises_no_warning():
    rng = np.random.default_rng(1)
    sbp, dbp = (np.round(level + rng.normal(size=COUNT) * (4 + 2 * ramp(450, 50))) for level in (125, 75))
    run = Run(beats(steady()[0], sbp, dbp))
    sampen = [reading.sampen["sbp"] for reading in run.readings]
    assert np.nanmedian(sampen[650:]) < 0.8 * np.nanmedian(sampen[200:450])
    assert not run.names & WARNINGS


def test_a_lost_channel_alarms_and_warms_up_again():
    rri, sbp, dbp = steady()
    sbp[300:400] = dbp[300:400] = nan
    run = Run(beats(rri, sbp, dbp))
    assert run.names == {"channel_lost"}
    assert run.first("channel_lost").text == "no systolic; no diastolic"
    assert [isnan(run.readings[i].sampen["sbp"]) for i in (305, 350, 450, 510)] == [False, True, True, False]


@pytest.mark.parametrize(
    ("values", "state", "alarm"),
    [
        (np.repeat(np.random.default_rng(0).normal(70, 4, COUNT), 5), "held", "entropy_unavailable"),
        (np.random.default_rng(0).integers(69, 72, COUNT), "coarse", "entropy_unavailable"),
        (np.random.default_rng(0).normal(70, 4, COUNT) * (np.arange(COUNT) % 3 == 0), "poor", "poor_signal"),
    ],
)
def test_a_channel_that_is_unfit_for_entropy_says_so(values, state, alarm):
    run = Run(replace(beat, sv_ml=float(sv)) for beat, sv in zip(beats(*steady()), values, strict=False))
    assert run.pipeline.channels["sv"] == state
    assert run.names == {alarm}


def test_stroke_volume_on_a_new_scale_starts_afresh_and_raises_nothing():
    sv = np.random.default_rng(0).normal(1, 0.05, COUNT)
    events = [
        replace(beat, sv_ml=sv[i] * 100) if i < 400 else replace(beat, sv_ml=sv[i] * 45, sv_body_ml=7000.0)
        for i, beat in enumerate(beats(*steady()))
    ]
    run = Run(events)
    assert not run.names
    assert not run.rejected("sv")
    assert [isnan(run.readings[i].sampen["sv"]) for i in (399, 400, 498, 499)] == [False, True, True, False]
