import re
from dataclasses import replace
from math import nan

import numpy as np
import pytest
from resting_patient import WARNINGS, Run, beats, collapse, ramp, steady

from drivers.events import Beat
from monitor.validation.edits import cuff_shifted, paced, without_systolic


@pytest.mark.parametrize("length", [3, 15, 120])
@pytest.mark.parametrize("kept", ["rri sbp dbp", "rri map", "sbp dbp", "sbp"])
def test_a_collapse_alarms_with_whichever_channels_exist(length, kept):
    rri, sbp, dbp = steady()
    fall = ramp(600, length)
    events = [
        replace(beat, map_mmhg=(beat.sbp_mmhg + 2 * beat.dbp_mmhg) / 3)
        for beat in beats(rri + 400 * fall, sbp - 65 * fall, dbp - 45 * fall)
    ]
    columns = {"rri": "rri_ms", "sbp": "sbp_mmhg", "dbp": "dbp_mmhg", "map": "map_mmhg"}
    run = Run(replace(beat, **{c: nan for key, c in columns.items() if key not in kept}) for beat in events)
    alarm = run.first("presyncope")
    assert events[600].time_s < alarm.start_s < events[600 + length].time_s + 10
    assert re.match(r"(systolic|diastolic|mean pressure) down \d+ mmHg in \d+ s", alarm.text)
    assert run.first("low_pressure").start_s < events[600 + length].time_s + 10


def test_the_reasons_give_the_size_and_the_length_of_the_fall():
    rri, sbp, dbp = steady()
    events = beats(rri, sbp - 80 * ramp(600, 100), dbp - 50 * ramp(600, 100))
    alarm = Run(events).first("presyncope")
    fall_mmhg, length_s = map(int, re.match(r"systolic down (\d+) mmHg in (\d+) s", alarm.text).groups())
    since_s = alarm.start_s - events[600].time_s
    assert fall_mmhg == pytest.approx(since_s, abs=6)  # it falls by 1 mmHg a second
    assert length_s == pytest.approx(since_s, abs=8)


def test_a_slowing_heart_alarms_on_rr_alone():
    assert "heart rate down" in Run(beats(steady()[0] + 600 * ramp(600, 40))).first("presyncope").text


def test_a_warning_ends_when_the_pressure_comes_back_and_not_when_it_has_been_low_for_long():
    events = collapse(recovers=True)
    assert events[700].time_s < Run(events).first("presyncope").end_s < events[760].time_s
    low = collapse()
    again = [
        replace(beat, time_s=beat.time_s + n * (low[-1].time_s - low[699].time_s))
        for n in (1, 2, 3)
        for beat in low[700:]
    ]
    run = Run(low + again)
    assert run.readings[-1].risk < 0.2
    assert run.first("presyncope").end_s is None


@pytest.mark.parametrize(
    "lost", [["sbp_mmhg", "dbp_mmhg"], ["rri_ms"], ["sbp_mmhg"], ["rri_ms", "sbp_mmhg", "dbp_mmhg"]]
)
def test_the_warnings_hold_through_a_lost_signal(lost):
    events = collapse()
    run = Run(events[:650] + [replace(beat, **dict.fromkeys(lost, nan)) for beat in events[650:]])
    assert [run.first(name).end_s for name in WARNINGS] == [None, None]


def test_a_slide_is_still_seen_after_the_systolic_pressure_is_lost():
    events = collapse()
    assert "presyncope" in Run(events[:590] + without_systolic(events[590:])).names
    rri, sbp, dbp = steady()
    well = beats(rri, sbp + 60, dbp - 15)  # the estimate from diastolic alone is 30% lower
    assert not Run(well[:590] + without_systolic(well[590:])).names & WARNINGS


@pytest.mark.parametrize("jitter_ms", [0, 4])
def test_a_paced_heart_is_judged_by_its_pressure(jitter_ms):
    rng = np.random.default_rng(0)
    events = [replace(beat, rri_ms=beat.rri_ms + rng.normal(0, jitter_ms)) for beat in paced(collapse())]
    by_pressure = Run(replace(beat, rri_ms=nan) for beat in events)
    assert Run(events).first("presyncope").start_s == by_pressure.first("presyncope").start_s


def test_a_step_of_the_cuff_is_no_fall():
    assert not Run(cuff_shifted(beats(*steady()), 400, -25)).names & WARNINGS


def test_whoever_follows_a_long_silence_is_judged_afresh():
    rri, sbp, dbp = steady()
    first = beats(rri + 200, sbp + 30, dbp + 15)
    second = [
        replace(beat, time_s=beat.time_s + first[-1].time_s + 70) for beat in beats(rri - 170, sbp - 20, dbp - 15)
    ]
    assert not Run(first + second).names & WARNINGS


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ([], "learning the patient's baseline"),
        (beats(*steady())[:30], "learning the patient's baseline"),
        (beats(np.full(200, 857.0)), "no pressure, and the heart rate is fixed"),
        (beats(np.random.default_rng(0).normal(857, 3, 200)), "no pressure, and the heart rate is fixed"),
        (beats(857 + 10 * np.sin(1.3 * np.arange(200))), None),
        (beats(np.random.default_rng(0).uniform(450, 1100, 200)), "no pressure, and the rhythm is irregular"),
        (beats(*steady())[:100] + [Beat(time_s) for time_s in range(81, 120)], "no usable pressure or heart rate"),
        (beats(*steady())[:100], None),
    ],
)
def test_whenever_there_is_no_risk_the_pipeline_says_why(events, reason):
    pipeline = Run(events).pipeline
    assert pipeline.not_judging == reason
    assert np.isnan(pipeline.warning.risk) == bool(reason)
