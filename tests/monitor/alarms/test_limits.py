from dataclasses import replace
from itertools import cycle, islice
from math import nan
from pathlib import Path

import numpy as np
import pytest
from resting_patient import COUNT, Run, beats, ramp, steady

from drivers.errors import InputError
from drivers.events import Beat, LimitChange, Marker
from monitor.inputs.loading import load
from monitor.settings import Settings

CASES = Path(__file__).parent / "cases"
LIMIT_ALARMS = {"low_pressure", "low_rate", "high_rate"}


def limit_alarms(events, settings=None):
    return [alarm for alarm in Run(events, settings).alarms if alarm.name in LIMIT_ALARMS]


def intervals(*stretches):
    """Each stretch is a count, and the intervals that repeat in it."""
    return np.array([rri for count, *pattern in stretches for rri in islice(cycle(pattern), count)], float)


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ("block_30_a_minute", "low_rate"),
        ("low_pressure_with_stray_beats", "low_pressure"),
        ("slow_after_rr_is_lost", "low_rate"),
    ],
)
def test_trouble_raises_its_alarm_within_15_s_once_and_holds_it(case, name):
    (alarm,) = limit_alarms(load(CASES / f"{case}.csv").events())
    assert (alarm.name, alarm.end_s) == (name, None)
    assert 240 < alarm.start_s <= 255


@pytest.mark.parametrize("pattern", [(2600, 900), (2900, 1000, 1000), (1700, 1700, 1700, 1300), (1550,)])
def test_any_pattern_that_averages_below_the_rate_limit_alarms_once(pattern):
    (alarm,) = limit_alarms(beats(intervals((50, 1000), (60, *pattern))))
    assert (alarm.name, alarm.end_s) == ("low_rate", None)
    assert alarm.start_s <= 50 + 15


def test_a_fast_heart_alarms():
    assert [alarm.name for alarm in limit_alarms(beats(steady()[0] - 450 * ramp(300, 50)))] == ["high_rate"]


@pytest.mark.parametrize("strays", [(2900,), (2400, 2400), (2400, 1200, 2400), (500, 1900) * 10])
def test_missed_and_ectopic_beats_raise_no_rate_alarm(strays):
    assert not limit_alarms(beats(intervals((30, 1200), (len(strays), *strays), (30, 1200))))


def test_a_dip_shorter_than_the_delay_raises_nothing():
    rri, sbp, _ = steady()
    sbp[300:304] = 30
    assert not limit_alarms(beats(rri, sbp))
    sbp[300:330] = 60
    assert limit_alarms(beats(rri, sbp))
    assert not limit_alarms(beats(rri, sbp), Settings().changed({"limits": {"sustain_s": 30}}))


@pytest.mark.parametrize("bpm", [34, 38, 41])
@pytest.mark.parametrize("seed", range(3))
def test_slow_atrial_fibrillation_gives_one_alarm(bpm, seed):
    rri = np.clip(60_000 / bpm * np.random.default_rng(seed).gamma(20, 1 / 20, 400), 500, 2900)
    assert [(alarm.name, alarm.end_s) for alarm in limit_alarms(beats(rri))] == [("low_rate", None)]


def test_a_clear_recovery_ends_the_alarm_within_15_s():
    rri, sbp, _ = steady()
    sbp[300:400] -= 65
    events = beats(rri, sbp)
    (alarm,) = limit_alarms(events)
    assert 0 < alarm.end_s - events[400].time_s < 15


def test_a_value_that_is_only_just_inside_keeps_the_alarm_and_says_so():
    run = Run(beats(intervals((60, 800)), intervals((20, 60, 61), (40, 71, 73))))
    (alarm,) = [alarm for alarm in run.pipeline.alarms.shown if alarm.name == "low_pressure"]
    assert (alarm.state, alarm.text) == ("active", "systolic 72 mmHg, not yet clearly above 70")


def test_an_alarm_holds_through_a_lost_cuff_and_ends_only_on_a_measured_recovery():
    rri, sbp, _ = steady()
    sbp[300:320] -= 65
    sbp[320:700] = nan
    events = beats(rri, sbp)
    assert any(alarm.text.endswith("before the signal was lost") for alarm in Run(events[:600]).pipeline.alarms.shown)
    (alarm,) = limit_alarms([*events[:400], Marker(events[400].time_s, "Tilt down"), *events[400:]])
    assert 0 < alarm.end_s - events[700].time_s < 6


def test_a_rate_alarm_holds_when_no_pulse_can_be_measured():
    slow = beats(intervals((20, 1000), (20, 2000)))
    (alarm,) = limit_alarms([*slow, *(Beat(61.0 + second) for second in range(60))])
    assert alarm.end_s is None


@pytest.mark.parametrize("lost_as", [nan, 0.0])
def test_pulses_stand_in_from_the_moment_that_rr_is_lost(lost_as):
    events = beats(intervals((50, 1000), (20, 2000)), intervals((70, 120, 121)))
    (alarm,) = limit_alarms(replace(beat, rri_ms=lost_as) if beat.time_s > 50 else beat for beat in events)
    assert (alarm.name, alarm.start_s) == ("low_rate", 56)


def test_a_rate_that_halves_alarms_above_the_limit_until_it_is_back():
    rri = steady()[0] - 250
    rri[300:340] *= 2
    events = beats(rri)
    (alarm,) = limit_alarms(events)
    assert (alarm.name, alarm.text[:23]) == ("low_rate", "heart rate halved, from")
    assert alarm.start_s - events[299].time_s < 7
    assert 0 < alarm.end_s - events[339].time_s < 3


def test_a_halved_rate_that_lasts_becomes_the_patients_own():
    (alarm,) = limit_alarms(beats(intervals((50, 500), (200, 1000))))
    assert 140 < alarm.end_s < 150


@pytest.mark.parametrize(
    "rri",
    [
        550 + 550 * ramp(300, 20),
        intervals((30, 450), (9, 480, 850, 920, 1000, 1280, 1470, 1130, 1440, 1100), (30, 950)),
        intervals((100, 350), (50, 750)),
    ],
    ids=["slowly", "after a Valsalva strain", "at the end of a tachycardia"],
)
def test_a_rate_that_halves_for_a_harmless_reason_does_not_alarm(rri):
    assert "low_rate" not in Run(beats(rri)).names


def test_a_rate_may_halve_in_a_long_gap():
    later = [Beat(400 + 1.2 * i, 1200) for i in range(30)]
    assert not limit_alarms([*beats(intervals((50, 600))), *later])


def test_a_changed_limit_ends_its_alarm_at_the_next_beat_and_another_can_raise_one():
    events = beats(intervals((COUNT, 1650, 1680)))
    lower, higher = (LimitChange(events[i].time_s, {"low_rate_bpm": bpm}) for i, bpm in ((99, 35), (199, 45)))
    first, second = limit_alarms([*events[:100], lower, *events[100:200], higher, *events[200:300]])
    assert (first.end_s, second.start_s) == (events[100].time_s, events[200].time_s)
    assert second.text == "heart rate 36 bpm, limit 45"


def test_changing_one_limit_leaves_the_alarm_on_another():
    events = beats(intervals((40, 2000)))
    (alarm,) = limit_alarms([*events[:20], LimitChange(40, {"low_systolic_mmhg": 60}), *events[20:]])
    assert alarm.end_s is None


def test_a_limit_of_zero_is_off():
    off = LimitChange(0, {"low_rate_bpm": 0, "low_systolic_mmhg": 0})
    assert not limit_alarms([off, *beats(intervals((30, 1000), (30, 2500)), intervals((60, 40, 41)))])


@pytest.mark.parametrize("limits", [{"low_rate_bpm": 200}, {"low_rate": 30}, {"pause_s": nan}, {"pause_s": "3"}])
def test_a_bad_change_is_refused_whole(limits):
    pipeline = Run([]).pipeline
    with pytest.raises(InputError):
        pipeline.push(LimitChange(0, {"low_systolic_mmhg": 90, **limits}))
    assert pipeline.limits == Settings().limits


def test_a_value_just_past_the_limit_is_not_shown_as_the_limit():
    (alarm,) = limit_alarms(beats(np.full(20, 800.0), np.full(20, 69.8), np.full(20, 40.0)))
    assert alarm.text == "systolic 69 mmHg, limit 70"
