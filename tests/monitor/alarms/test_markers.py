"""Markers inform the early warning, and never switch it off."""

import numpy as np
import pytest
from resting_patient import WARNINGS, Run, beats, collapse, ramp, steady

from drivers.events import Marker
from drivers.manoeuvres import MANOEUVRES
from monitor.validation.edits import marked


def risks(events):
    return [reading.risk for reading in Run(events).readings]


def at(events, number, text):
    return marked(events, events[number].time_s, text)


@pytest.mark.parametrize(("marker", "direction"), [("Tilt up", -1), ("Tilt down", 1)])
def test_a_marked_change_of_posture_raises_no_warning(marker, direction):
    rri, sbp, dbp = steady()
    change = ramp(500, 15)
    events = beats(rri + direction * 200 * change, sbp - 25 * change, dbp - 15 * change)
    assert not Run(at(events, 500, marker)).names & WARNINGS


def test_a_slow_tilt_down_raises_no_alarm_once_it_is_marked():
    rri, sbp, dbp = steady()
    down = ramp(600, 45)
    events = beats(rri + 300 * down, sbp - 30 * down, dbp - 22 * down)
    assert "presyncope" in Run(events).names
    assert not Run(at(events, 595, "Tilt down")).names & WARNINGS


@pytest.mark.parametrize("again", ["Tilt up", "Stand"])
def test_a_repeated_posture_changes_nothing(again):
    events = at(collapse(), 200, "Tilt up")
    np.testing.assert_array_equal(risks(at(events, 610, again)), risks(events))


@pytest.mark.parametrize("marker", ["Tilt up", "Tilt down", *(each.marker for each in MANOEUVRES.values())])
@pytest.mark.parametrize("beats_before", [0, 30])
def test_a_collapse_after_any_marker_is_caught_within_a_minute(marker, beats_before):
    events = collapse()
    alarm = Run(at(events, 600 - beats_before, marker)).first("presyncope")
    assert events[600].time_s < alarm.start_s < events[600].time_s + 60
    assert alarm.end_s is None


@pytest.mark.parametrize("marker", ["Tilt up", "Tilt down", "Valsalva", "Stand"])
def test_no_marker_ends_a_warning(marker):
    events = collapse()
    run = Run(at(events, 660, marker))
    assert run.first("presyncope").start_s < events[660].time_s
    assert [run.first(name).end_s for name in WARNINGS] == [None, None]


@pytest.mark.parametrize("manoeuvre", MANOEUVRES.values(), ids=MANOEUVRES)
def test_a_marked_manoeuvre_raises_no_warning_and_says_so(manoeuvre):
    rri, sbp, dbp = steady()
    dip = ramp(500, 8) - ramp(516, 8)
    events = beats(rri + 400 * dip, sbp - 55 * dip, dbp - 32 * dip)
    assert "presyncope" in Run(events).names
    events = at(events, 500, manoeuvre.marker)
    assert Run(events[:510]).pipeline.not_judging == f"{manoeuvre.marker} in progress"
    run = Run(events)
    assert not run.names & WARNINGS
    assert run.pipeline.not_judging is None


def test_a_manoeuvre_key_that_is_pressed_again_and_again_does_not_pause_the_warning_for_ever():
    events = beats(*steady())
    keys = [Marker(time_s, "Valsalva") for time_s in range(100, 700, 10)]
    run = Run(sorted([*keys, *events], key=lambda event: event.time_s))
    judged_s = [reading.beat.time_s for reading in run.readings if not np.isnan(reading.risk)]
    assert np.diff(judged_s).max() < 120
