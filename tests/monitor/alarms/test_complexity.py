from dataclasses import replace
from math import nan

import numpy as np
import pytest
from resting_patient import COUNT, Run, beats, collapse, ramp, steady

from drivers.events import Marker
from monitor.settings import Settings

ALONE = Settings().changed({"complexity": {"entropy_only": True}})
SLOW = ramp(500, 30) * np.sin(np.arange(COUNT) / 12)  # large, slow waves, which lower the entropy


def regular_waves():
    rri, sbp, dbp = steady()
    return beats(rri + 220 * SLOW, sbp + 33 * SLOW, dbp)


def test_entropy_alone_names_the_signals_that_fell():
    events = regular_waves()
    alarm = Run(events, ALONE).first("falling_complexity")
    assert alarm.start_s > events[500].time_s
    assert "RR entropy down" in alarm.text
    assert "systolic entropy down" in alarm.text


def test_a_fall_in_one_signal_of_several_is_not_falling_complexity():
    rri, sbp, dbp = steady()
    assert "falling_complexity" not in Run(beats(rri + 220 * SLOW, sbp, dbp), ALONE).names


def test_by_default_a_fall_that_a_rising_pressure_explains_is_quiet():
    rri, sbp, dbp = steady()
    rise = ramp(500, 80)
    events = beats(rri - 150 * rise, sbp + 60 * rise, dbp + 35 * rise)
    assert "falling_complexity" in Run(events, ALONE).names
    assert "falling_complexity" not in Run(events).names


def test_in_a_slide_it_sounds_no_later_than_presyncope_and_names_both_reasons():
    rri, sbp, dbp = steady()
    run = Run(beats(rri, sbp - 60 * ramp(500, 200), dbp - 35 * ramp(500, 200)))
    alarm = run.first("falling_complexity")
    assert alarm.start_s <= run.first("presyncope").start_s
    assert "entropy down" in alarm.text
    assert "mmHg" in alarm.text


def test_with_no_pressure_entropy_is_judged_alone():
    events = beats(steady()[0] + 300 * SLOW)
    assert Run(events).first("falling_complexity").start_s == Run(events, ALONE).first("falling_complexity").start_s


@pytest.mark.parametrize("mishap", ["marker", "lost cuff"])
def test_an_alarm_on_entropy_alone_holds_through(mishap):
    events = regular_waves()
    start_s = Run(events, ALONE).first("falling_complexity").start_s
    before = [beat for beat in events if beat.time_s <= start_s]
    after = events[len(before) : len(before) + 40]
    if mishap == "marker":
        after = [Marker(after[0].time_s, "Tilt down"), *after]
    else:
        after = [replace(beat, sbp_mmhg=nan, dbp_mmhg=nan) for beat in after]
    assert Run(before + after, ALONE).first("falling_complexity").end_s is None


def test_it_can_be_switched_off():
    assert "falling_complexity" in Run(collapse()).names
    assert "falling_complexity" not in Run(collapse(), Settings().changed({"complexity": {"enabled": False}})).names
