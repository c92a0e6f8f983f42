import re
from dataclasses import replace
from math import nan

import pytest
from resting_patient import WARNINGS, Run, beats, ramp, steady

from drivers.events import Marker


@pytest.mark.parametrize(("marker", "direction"), [("Tilt up", -1), ("Tilt down", 1)])
def test_a_marked_change_of_posture_raises_no_warning(marker, direction):
    rri, sbp, dbp = steady()
    change = ramp(500, 15)
    events = beats(rri + direction * 200 * change, sbp - 25 * change, dbp - 15 * change)
    events.insert(500, Marker(events[500].time_s, marker))
    assert not Run(events).names & WARNINGS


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


def test_a_slow_tilt_down_raises_no_alarm_once_it_is_marked():
    rri, sbp, dbp = steady()
    down = ramp(600, 45)
    events = beats(rri + 300 * down, sbp - 30 * down, dbp - 22 * down)
    assert "presyncope" in Run(events).names
    assert "presyncope" not in Run([*events[:595], Marker(events[595].time_s, "Tilt down"), *events[595:]]).names


def test_a_slowing_heart_alarms_on_rr_alone():
    assert "heart rate down" in Run(beats(steady()[0] + 600 * ramp(600, 40))).first("presyncope").text
